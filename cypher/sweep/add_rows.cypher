// Adds to a sweep those rows that it lacks: another process may be running the same one.
// $city; $sweep: its element id; $rows: their properties, all of one lambda and repeat
MATCH (s) WHERE elementId(s) = $sweep
WITH s, COLLECT {
  MATCH (s)<-[:OF]-(old:Bikeot:SweepRow {lambda: $rows[0].lambda, repeat: $rows[0].repeat})
  RETURN old.alpha
} AS solved
WITH s, [row IN $rows WHERE NOT row.alpha IN solved] AS rows
SET s.rows = s.rows + size(rows)
FOREACH (row IN rows | CREATE (s)<-[:OF]-(new:Bikeot:SweepRow) SET new = row, new.city = $city)
