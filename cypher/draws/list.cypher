// A run's spread for each district or bridge.
// $run: its element id; $label: District or Bridge
MATCH (r)<-[:OF]-(spread:Bikeot:Spread)-[:OF]->(place)
WHERE elementId(r) = $run AND $label IN labels(place)
RETURN place.id AS id, properties(spread) AS properties
