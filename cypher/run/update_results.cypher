// Replaces some of a run's arrays.
// $city, $run, $properties
MATCH (:Bikeot:City {name: $city})<-[:OF]-(:Bikeot:Run {name: $run})<-[:OF]-(results:Bikeot:Results)
SET results += $properties
