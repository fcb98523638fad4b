// Adds rows to a sweep.
// $city; $sweep: its element id; $rows: their properties
MATCH (s) WHERE elementId(s) = $sweep
SET s.rows = s.rows + size($rows)
FOREACH (row IN $rows | CREATE (s)<-[:OF]-(new:Bikeot:SweepRow) SET new = row, new.city = $city)
