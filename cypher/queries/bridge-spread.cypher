// Each bridge's mean flux over the draws of a run, with its spread and the ranks that it may have.
// Two bridges really differ where one's rank_worst is less than the other's rank_best.
// Needs a published run.
// If empty: The city has no bridges, or the run no draws. Make some with `bikeot solve CITY --draws 20`.
// $city (text): the city's name
// $run (run = null): null for the published run
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: coalesce($run, c.published_run)})
MATCH (run)<-[:OF]-(s:Bikeot:Spread)-[:OF]->(b:Bikeot:Bridge)
RETURN b.name AS name, s.rank AS rank, s.rank_best AS rank_best, s.rank_worst AS rank_worst,
       s.flux AS flux, s.flux_sd AS flux_sd, s.flux / run.trips AS share, s.flux_sd / run.trips AS share_sd
ORDER BY rank, name
LIMIT $limit
