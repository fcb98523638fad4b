// A sweep's rows, in order.
// $sweep: its element id
MATCH (s)<-[:OF]-(row:Bikeot:SweepRow)
WHERE elementId(s) = $sweep
RETURN properties(row) AS properties
ORDER BY row.lambda, row.repeat, row.alpha
