// Deletes nodes with all that hangs off them.
// $elements: their element ids
UNWIND $elements AS element
MATCH (root) WHERE elementId(root) = element
MATCH (root)<-[:OF*0..]-(n:Bikeot)
WITH DISTINCT n
DETACH DELETE n
