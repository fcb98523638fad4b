// The names of all cities.
MATCH (c:Bikeot:City)
RETURN c.name AS name
