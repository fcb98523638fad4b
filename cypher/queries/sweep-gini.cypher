// For each lambda of a sweep, the alpha at which tracks are used most evenly: the lowest mean Gini.
// It is a valley if the sweep has both a lower and a higher alpha.
// If empty: The city has no such finished sweep. `bikeot query sweeps` lists them, and `bikeot sweep` makes one.
// $city (text): the city's name
// $sweep (text = null): null for the finished sweep that was run last
// $limit (integer = 10000): the most rows to return
MATCH (:Bikeot:City {name: $city})<-[:OF]-(s:Bikeot:Sweep)
WHERE s.rows = s.solves AND s.name = coalesce($sweep, s.name)
WITH s ORDER BY s.used DESC LIMIT 1
MATCH (s)<-[:OF]-(row:Bikeot:SweepRow)
WITH s, row.lambda AS lambda, row.alpha AS alpha, avg(row.gini_bike) AS gini,
     avg(row.length_bike_km) AS ridden
WHERE ridden > 0
WITH * ORDER BY gini, alpha
WITH s, lambda, head(collect(alpha)) AS alpha, min(gini) AS gini_bike
RETURN lambda, alpha, gini_bike, head(s.alphas) < alpha < last(s.alphas) AS valley
ORDER BY lambda
LIMIT $limit
