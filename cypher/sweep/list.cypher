// A city's sweeps, the one that was run last first.
// $city
MATCH (:Bikeot:City {name: $city})<-[:OF]-(s:Bikeot:Sweep)
RETURN elementId(s) AS element, properties(s) AS properties
ORDER BY s.used DESC
