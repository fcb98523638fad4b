// Every relationship between two nodes of a city.
// $city
MATCH (a:Bikeot {city: $city})-[r]->(b:Bikeot)
WHERE b.city = a.city
RETURN type(r) AS type, elementId(a) AS start, elementId(b) AS end, properties(r) AS properties
