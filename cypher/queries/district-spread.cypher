// Each district's means over the draws of a run, with their spread and the ranks by r that it may have.
// Two districts really differ where one's rank_worst is less than the other's rank_best.
// Needs a published run.
// If empty: The run has no draws for these districts. Make some with `bikeot solve CITY --draws 20`.
// $city (text): the city's name
// $run (run = null): null for the published run
// $limit (integer = 10000): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: coalesce($run, c.published_run)})
MATCH (run)<-[:OF]-(s:Bikeot:Spread)-[:OF]->(d:Bikeot:District)
RETURN d.name AS district, s.rank AS rank, s.rank_best AS rank_best, s.rank_worst AS rank_worst,
       s.r AS r, s.r_sd AS r_sd, s.overlap AS overlap, s.overlap_sd AS overlap_sd,
       s.detour AS detour, s.detour_sd AS detour_sd
ORDER BY rank, overlap DESC, district
LIMIT $limit
