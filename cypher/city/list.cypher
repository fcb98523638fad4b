// All cities, in brief.
MATCH (c:Bikeot:City)
RETURN c.name AS city, c.nodes AS nodes, c.road_km AS road_km, c.bike_km AS bike_km,
       c.districts AS districts, COUNT { (c)<-[:OF]-(:Bikeot:Run) } AS runs, c.published_run AS published
ORDER BY city
