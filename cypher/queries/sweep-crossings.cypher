// For each lambda of a sweep, the alpha below which more is ridden on tracks than on roads.
// It is interpolated between the means at two alphas, and null where the lengths do not cross.
// If empty: The city has no such finished sweep. `bikeot query sweeps` lists them, and `bikeot sweep` makes one.
// $city (text): the city's name
// $sweep (text = null): null for the finished sweep that was run last
// $limit (integer = 10000): the most rows to return
MATCH (:Bikeot:City {name: $city})<-[:OF]-(s:Bikeot:Sweep)
WHERE s.rows = s.solves AND s.name = coalesce($sweep, s.name)
WITH s ORDER BY s.used DESC LIMIT 1
MATCH (s)<-[:OF]-(row:Bikeot:SweepRow)
WITH row.lambda AS lambda, row.alpha AS alpha, avg(row.bike_km) AS bike_km,
     avg(row.length_bike_km - row.length_road_km) AS lead
ORDER BY alpha
WITH lambda, avg(bike_km) AS bike_km, collect(alpha) AS alphas, collect(lead) AS leads
WITH *, last([i IN range(0, size(leads) - 2) WHERE leads[i] > 0 AND leads[i + 1] <= 0]) AS i
RETURN lambda, bike_km, i IS NOT NULL AS crosses,
       alphas[i] + (alphas[i + 1] - alphas[i]) * leads[i] / (leads[i] - leads[i + 1]) AS alpha
ORDER BY lambda
LIMIT $limit
