// Writes a run's flux onto the edges. An empty list removes it.
// $city, $flux: by edge id
MATCH (:Bikeot {city: $city})-[e:ROAD|BIKE|TRANSFER]->(:Bikeot)
SET e.flux = $flux[e.id]
