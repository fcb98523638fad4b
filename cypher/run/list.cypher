// A city's runs, oldest first.
// $city
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(r:Bikeot:Run)
RETURN properties(r) AS properties, r.name = coalesce(c.published_run, '') AS published
ORDER BY r.created
