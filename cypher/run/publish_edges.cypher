// Writes a run's flux onto the edges, also as bicycles_per_day if that is its unit. An empty list removes both.
// $city, $run; $flux: by edge id
OPTIONAL MATCH (:Bikeot:City {name: $city})<-[:OF]-(daily:Bikeot:Run {name: $run, unit: 'bicycles a day'})
MATCH (:Bikeot {city: $city})-[e:ROAD|BIKE|TRANSFER]->(:Bikeot)
SET e.flux = $flux[e.id], e.bicycles_per_day = CASE WHEN daily IS NOT NULL THEN $flux[e.id] END
