// A run's own node.
// $city, $run
MATCH (:Bikeot:City {name: $city})<-[:OF]-(r:Bikeot:Run {name: $run})
RETURN elementId(r) AS element, properties(r) AS properties
