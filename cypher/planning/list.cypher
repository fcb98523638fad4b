// The nodes of one label that hang off any of a city's runs, oldest first.
// $city, $label
MATCH (:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run)<-[:OF]-(n:Bikeot)
WHERE $label IN labels(n)
RETURN elementId(n) AS element, run.name AS run, properties(n) AS properties
ORDER BY n.created
