// A run's validation with its counters in order. No row if it has none.
// $run: its element id
MATCH (r)<-[:OF]-(v:Bikeot:Validation)<-[:OF]-(c:Bikeot:Counter)
WHERE elementId(r) = $run
WITH v, c ORDER BY c.id
RETURN elementId(v) AS element, properties(v) AS properties, collect(properties(c)) AS counters
