// Finds all nodes of a city.
CREATE INDEX bikeot_city IF NOT EXISTS FOR (n:Bikeot) ON (n.city)
