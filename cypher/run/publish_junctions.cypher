// Writes a run's values onto the junctions. Empty lists remove them.
// $city; $overlap, $detour, $is_origin: by junction id
MATCH (j:Bikeot {city: $city})
WHERE j:Junction
SET j.overlap = $overlap[j.id], j.detour = $detour[j.id], j.is_origin = $is_origin[j.id]
