// Joins nodes by element id: an index is very slow on nodes that the same transaction made.
// $type, $rows: each a list of start, end and properties
UNWIND $rows AS row
MATCH (a) WHERE elementId(a) = row[0]
MATCH (b) WHERE elementId(b) = row[1]
CREATE (a)-[r:$($type)]->(b)
SET r = row[2]
