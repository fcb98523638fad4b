// A sweep's means and standard deviations over its repeats, for each lambda and alpha.
// If empty: The city has no such finished sweep. `bikeot query sweeps` lists them, and `bikeot sweep` makes one.
// $city (text): the city's name
// $sweep (text = null): null for the finished sweep that was run last
// $limit (integer = 10000): the most rows to return
MATCH (:Bikeot:City {name: $city})<-[:OF]-(s:Bikeot:Sweep)
WHERE s.rows = s.solves AND s.name = coalesce($sweep, s.name)
WITH s ORDER BY s.used DESC LIMIT 1
MATCH (s)<-[:OF]-(row:Bikeot:SweepRow)
RETURN row.lambda AS lambda, row.alpha AS alpha, count(*) AS repeats,
       avg(row.cost_km) AS cost_km, stDev(row.cost_km) AS cost_km_sd,
       avg(row.length_road_km) AS length_road_km, stDev(row.length_road_km) AS length_road_km_sd,
       avg(row.length_bike_km) AS length_bike_km, stDev(row.length_bike_km) AS length_bike_km_sd,
       avg(row.overlap) AS overlap, stDev(row.overlap) AS overlap_sd,
       avg(row.detour) AS detour, stDev(row.detour) AS detour_sd,
       avg(row.gini_road) AS gini_road, stDev(row.gini_road) AS gini_road_sd,
       avg(row.gini_bike) AS gini_bike, stDev(row.gini_bike) AS gini_bike_sd,
       avg(row.bike_km) AS bike_km, stDev(row.bike_km) AS bike_km_sd
ORDER BY lambda, alpha
LIMIT $limit
