// How far one district's r, Overlap and Detour lie above each other's, over the draws of a run.
// A lead is real, and no accident of the draw, by a paired t-test at 95 % confidence.
// Needs a published run.
// If empty: The run has no draws for such a district. See `bikeot query district-spread`.
// $city (text): the city's name
// $district (text): the district to compare the others with
// $run (run = null): null for the published run
// $limit (integer = 10000): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: coalesce($run, c.published_run)})
MATCH (run)<-[:OF]-(a:Bikeot:Spread)-[:OF]->(:Bikeot:District {name: $district})
MATCH (run)<-[:OF]-(b:Bikeot:Spread)-[:OF]->(other:Bikeot:District)
WHERE a <> b
UNWIND range(0, run.draws - 1) AS draw
WITH other, run.margin_per_sd AS factor, a.r_draws[draw] - b.r_draws[draw] AS r,
     a.overlap_draws[draw] - b.overlap_draws[draw] AS overlap,
     a.detour_draws[draw] - b.detour_draws[draw] AS detour
WITH other, factor, avg(r) AS r, stDev(r) AS r_sd, avg(overlap) AS overlap, stDev(overlap) AS overlap_sd,
     avg(detour) AS detour, stDev(detour) AS detour_sd
RETURN other.name AS district, r AS r_lead, abs(r) > factor * r_sd AS r_real,
       overlap AS overlap_lead, abs(overlap) > factor * overlap_sd AS overlap_real,
       detour AS detour_lead, abs(detour) > factor * detour_sd AS detour_real
ORDER BY r_lead, district
LIMIT $limit
