// A city's districts, in order.
// $city
MATCH (:Bikeot:City {name: $city})<-[:OF]-(d:Bikeot:District)
RETURN elementId(d) AS element, d.name AS name, d.geometry AS geometry
ORDER BY d.id
