// The road edges of a plan's projects, in order along each.
// If empty: There is no such plan. `bikeot query plans` lists them.
// $city (text): the city's name
// $plan (text = null): its name; null for the latest of the published run
// $limit (integer = 100000): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run)<-[:OF]-(plan:Bikeot:Plan)
WHERE plan.name = $plan OR ($plan IS NULL AND run.name = c.published_run)
WITH plan ORDER BY plan.created DESC LIMIT 1
MATCH (plan)<-[:OF]-(p:Bikeot:Project)
WITH collect(p) AS projects
MATCH (:Bikeot {city: $city})-[e:ROAD]->(:Bikeot)
UNWIND [p IN projects WHERE e.id IN p.edges] AS p
RETURN p.rank AS rank, p.name AS project, e.id AS edge, e.street AS street, e.highway AS highway,
       e.length_m AS length_m
ORDER BY rank, [at IN range(0, size(p.edges) - 1) WHERE p.edges[at] = e.id][0]
LIMIT $limit
