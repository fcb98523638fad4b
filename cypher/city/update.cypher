// Sets some of a city's properties.
// $city, $properties
MATCH (c:Bikeot:City {name: $city})
SET c += $properties
