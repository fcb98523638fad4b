// The streets whose flux differs most between two runs, each at the edge where it does.
// Needs a published run.
// If empty: The city has only one run, or the two runs load every street alike.
// $city (text): the city's name
// $before (run = null): null for the latest run other than `after`
// $after (run = null): null for the published run
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(after:Bikeot:Run {name: coalesce($after, c.published_run)})
MATCH (c)<-[:OF]-(before:Bikeot:Run)
WHERE before.name = $before OR ($before IS NULL AND before <> after)
WITH c, before, after ORDER BY before.created DESC LIMIT 1
MATCH (before)<-[:OF]-(old:Bikeot:Results)
MATCH (after)<-[:OF]-(new:Bikeot:Results)
WITH old.flux AS old, new.flux AS new
MATCH (:Bikeot {city: $city})-[e:ROAD|BIKE]->(:Bikeot)
WITH e, old[e.id] AS before, new[e.id] AS after
WHERE abs(after - before) > 1e-9 * (after + before)
WITH e, before, after ORDER BY abs(after - before) DESC, e.id
WITH e.street AS name, type(e) AS type, collect({edge: e, before: before, after: after})[0] AS peak
ORDER BY abs(peak.after - peak.before) DESC, name, type
LIMIT $limit
WITH name, type, peak, startNode(peak.edge).location AS a, endNode(peak.edge).location AS b
RETURN name, toLower(type) AS layer, peak.before AS before, peak.after AS after,
       peak.after - peak.before AS change,
       (a.longitude + b.longitude) / 2 AS lon, (a.latitude + b.latitude) / 2 AS lat
ORDER BY abs(change) DESC, name, layer
