// Gives each bridge the flux across its screen line. An empty list removes it.
// $city, $flux: by edge id
MATCH (:Bikeot:City {name: $city})<-[:OF]-(b:Bikeot:Bridge)
SET b.flux = CASE WHEN size($flux) > 0 THEN reduce(sum = 0.0, id IN b.screen_line | sum + $flux[id]) END
