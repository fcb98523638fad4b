// Hangs a Spread node off a run and off each district or bridge.
// $city; $run: its element id; $label: District or Bridge; $rows: the properties, with the place's id
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(r) WHERE elementId(r) = $run
MATCH (c)<-[:OF]-(place:Bikeot) WHERE $label IN labels(place)
WITH r, place ORDER BY place.id
WITH r, collect(place) AS places
UNWIND $rows AS row
WITH r, row, places[row.id] AS place
CREATE (r)<-[:OF]-(spread:Bikeot:Spread)-[:OF]->(place)
SET spread = row, spread.city = $city
