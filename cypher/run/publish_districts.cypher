// Writes a run's values onto the districts. Empty lists remove them.
// $city; $overlap, $detour, $r: by district id
MATCH (:Bikeot:City {name: $city})<-[:OF]-(d:Bikeot:District)
SET d.overlap = $overlap[d.id], d.detour = $detour[d.id], d.r = $r[d.id]
