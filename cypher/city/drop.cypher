// Deletes a city and all that belongs to it.
// $city
MATCH (n:Bikeot {city: $city})
DETACH DELETE n
