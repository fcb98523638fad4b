// A run's arrays.
// $run: its element id
MATCH (r)<-[:OF]-(results:Bikeot:Results)
WHERE elementId(r) = $run
RETURN properties(results) AS properties
