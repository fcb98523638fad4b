// Where to widen: the tracks whose peak hour most exceeds their capacity.
// Each street is one row, at its busiest edge. km is its length of track above capacity.
// Needs a published run.
// If empty: No track exceeds the capacity, or the published run is not in bicycles a day: `bikeot calibrate` makes one that is.
// $city (text): the city's name
// $capacity (number = 2000): bicycles an hour that a street's tracks carry, both directions together
// $peak_share (number = 0.12): the share of a day's bicycles that ride in the peak hour
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(:Bikeot:Run {name: c.published_run, unit: 'bicycles a day'})
MATCH (:Bikeot {city: $city})-[e:BIKE]->(:Bikeot)
WHERE e.flux * $peak_share > $capacity
WITH e ORDER BY e.flux DESC, e.id
WITH e.street AS name, collect(e)[0] AS peak, sum(e.length_m) / 1000 AS km
WITH name, km, peak.flux AS daily, startNode(peak).location AS a, endNode(peak).location AS b
RETURN name, toInteger(round(daily)) AS bicycles_per_day, toInteger(round(daily * $peak_share)) AS peak_hour,
       $capacity AS capacity, toInteger(ceil(daily * $peak_share - $capacity)) AS excess, km,
       (a.longitude + b.longitude) / 2 AS lon, (a.latitude + b.latitude) / 2 AS lat
ORDER BY daily DESC, name
LIMIT $limit
