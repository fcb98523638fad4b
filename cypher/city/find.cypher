// A city's own node.
// $city
MATCH (c:Bikeot:City {name: $city})
RETURN elementId(c) AS element, properties(c) AS properties
