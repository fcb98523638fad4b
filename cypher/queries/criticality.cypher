// The bridges that would be missed most: by the trips that closing one cuts off, then by the extra cost.
// Needs a published run.
// If empty: `bikeot criticality CITY` closes each bridge in turn for the published run.
// $city (text): the city's name
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(:Bikeot:Run {name: c.published_run})<-[:OF]-(x:Bikeot:Closure)
OPTIONAL MATCH (x)-[diverts:DIVERTS_TO]->(other:Bikeot:Bridge)
WITH x, diverts, other ORDER BY diverts.flux DESC, other.id
WITH x, collect(other.name)[0] AS bridge, max(diverts.flux) AS gain
RETURN x.rank AS rank, x.name AS name, x.flux AS flux, x.trips_cut_off AS trips_cut_off,
       x.extra_km AS extra_km, x.extra_cost_km AS extra_cost_km, x.extra_cost_share AS extra_cost_share,
       bridge AS to_bridge, gain AS to_bridge_flux, x.street AS to_street
ORDER BY rank
LIMIT $limit
