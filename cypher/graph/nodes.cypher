// Every node of a city, its own first.
// $city
MATCH (n:Bikeot {city: $city})
RETURN elementId(n) AS element, [label IN labels(n) WHERE label <> 'Bikeot'] AS labels,
       properties(n) AS properties
ORDER BY n:City DESC
