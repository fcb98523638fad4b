// A city's edges as columns, in no particular order. collect() would skip nulls, hence the stand-ins.
// $city, $details: whether to include names and shapes
MATCH (u:Bikeot {city: $city})-[e:ROAD|BIKE|TRANSFER]->(v:Bikeot)
RETURN collect(e.id) AS id, collect(u.id) AS u, collect(v.id) AS v,
       collect(CASE type(e) WHEN 'ROAD' THEN 0 WHEN 'BIKE' THEN 1 ELSE 2 END) AS layer,
       collect(e.length_m) AS length, collect(e.oneway) AS oneway, collect(e.bridge) AS bridge,
       collect(e.tunnel) AS tunnel, collect(coalesce(e.has_track, false)) AS has_track,
       collect(coalesce(e.bridge_id, -1)) AS bridge_id, collect(coalesce(e.highway, '')) AS highway,
       collect(CASE WHEN $details THEN coalesce(e.name, '') END) AS name,
       collect(CASE WHEN $details THEN coalesce(e.geometry, '') END) AS geometry
