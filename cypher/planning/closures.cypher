// A run's closures by rank, each with the bridges that take its trips.
// $run: its element id
MATCH (run) WHERE elementId(run) = $run
MATCH (run)<-[:OF]-(closure:Bikeot:Closure)
OPTIONAL MATCH (closure)-[diverts:DIVERTS_TO]->(b:Bikeot:Bridge)
WITH closure, diverts, b ORDER BY diverts.flux DESC, b.id
RETURN elementId(closure) AS element, properties(closure) AS properties,
       collect(b.name) AS bridges, collect(diverts.flux) AS gains
ORDER BY properties.rank
