// Creates a city's own node, or replaces all of its properties.
// $city, $properties
MERGE (c:Bikeot:City {name: $city})
SET c = $properties, c.name = $city, c.city = $city
