// The blocks of a run's trip matrix. Uniform demand has none.
// $run: its element id
MATCH (r)<-[:OF]-(block:Bikeot:Trips)
WHERE elementId(r) = $run
RETURN block.first_row AS first_row, block.data AS data
