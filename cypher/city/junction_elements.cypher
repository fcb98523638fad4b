// The element ids of a city's junctions, in order.
// $city
MATCH (j:Bikeot {city: $city})
WHERE j:Junction
WITH j ORDER BY j.id
RETURN collect(elementId(j)) AS elements
