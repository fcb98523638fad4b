// A city's bridges, in order.
// $city
MATCH (:Bikeot:City {name: $city})<-[:OF]-(b:Bikeot:Bridge)
RETURN b.name AS name, b.screen_line AS screen_line
ORDER BY b.id
