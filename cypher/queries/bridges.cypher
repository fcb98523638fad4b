// The busiest bridges, with their share of all trips.
// A bridge is one row, whatever its carriageways and layers, and each crossing counts once.
// Needs a published run.
// If empty: The city's source marks no street as a bridge.
// $city (text): the city's name
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: c.published_run})
MATCH (c)<-[:OF]-(b:Bikeot:Bridge)
RETURN b.name AS name, b.flux AS flux, b.flux / run.trips AS share, b.protected AS protected,
       b.location.longitude AS lon, b.location.latitude AS lat
ORDER BY flux DESC, name
LIMIT $limit
