// The busiest streets of each layer, each at its busiest edge.
// Needs a published run.
// If empty: No street of that layer carries trips. The layers are road and bike.
// $city (text): the city's name
// $layer (text = null): road or bike; null for both
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: c.published_run})
MATCH (:Bikeot {city: $city})-[e:ROAD|BIKE]->(:Bikeot)
WHERE e.flux > 0 AND ($layer IS NULL OR type(e) = toUpper($layer))
WITH run, e ORDER BY e.flux DESC, e.id
WITH run, e.street AS name, type(e) AS type, collect(e)[0] AS peak
ORDER BY peak.flux DESC, name, type
LIMIT $limit
WITH run, name, type, peak, startNode(peak).location AS a, endNode(peak).location AS b
RETURN name, toLower(type) AS layer, peak.flux AS flux, peak.flux / run.trips AS share,
       (a.longitude + b.longitude) / 2 AS lon, (a.latitude + b.latitude) / 2 AS lat
ORDER BY flux DESC, name, layer
