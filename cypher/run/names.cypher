// The names of a city's runs.
// $city
MATCH (:Bikeot:City {name: $city})<-[:OF]-(r:Bikeot:Run)
RETURN r.name AS name
