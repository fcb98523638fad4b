// Creates nodes that belong to a city, and returns their element ids in order.
// $city, $labels, $rows: each node's properties
UNWIND $rows AS row
CREATE (n:Bikeot:$($labels))
SET n = row, n.city = $city
RETURN collect(elementId(n)) AS elements
