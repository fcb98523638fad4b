// The element ids of a city's bridges, in order.
// $city
MATCH (:Bikeot:City {name: $city})<-[:OF]-(b:Bikeot:Bridge)
RETURN elementId(b) AS element
ORDER BY b.id
