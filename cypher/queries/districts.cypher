// How well each district is served, best first, with its lengths of road and track.
// r is the share of its junctions that beat the city's mean on both Overlap and Detour.
// Needs a published run.
// $city (text): the city's name
// $limit (integer = 10000): the most rows to return
MATCH (:Bikeot:City {name: $city})<-[:OF]-(d:Bikeot:District)
RETURN d.name AS district, d.r AS r, d.overlap AS overlap, d.detour AS detour,
       d.road_km AS road_km, d.bike_km AS bike_km, d.coverage_bike AS coverage_bike
ORDER BY coalesce(r, -1) DESC, coalesce(overlap, -1) DESC, district
LIMIT $limit
