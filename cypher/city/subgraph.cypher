// A city's districts, each with its junctions, and the edges that leave those. Null stands for no district.
// $city, $districts: names, or null for the whole city
MATCH (j:Bikeot {city: $city})
WHERE j:Junction
OPTIONAL MATCH (j)-[:IN_DISTRICT]->(d:Bikeot)
WITH j, d
WHERE $districts IS NULL OR d.name IN $districts
WITH d, collect({
  properties: properties(j),
  edges: [(j)-[e:ROAD|BIKE|TRANSFER]->(v:Bikeot) | {type: type(e), to: v.id, properties: properties(e)}]
}) AS junctions
RETURN properties(d) AS district, junctions
