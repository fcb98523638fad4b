// Deletes all that belongs to a city but its own node.
// $city
MATCH (n:Bikeot {city: $city})
WHERE NOT n:City
DETACH DELETE n
