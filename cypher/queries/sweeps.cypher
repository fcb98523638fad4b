// The city's sweeps, the one that was run last first.
// If empty: The city has no sweep. Make one with `bikeot sweep`.
// $city (text): the city's name
// $limit (integer = 10000): the most rows to return
MATCH (:Bikeot:City {name: $city})<-[:OF]-(s:Bikeot:Sweep)
RETURN s.name AS sweep, s.rows = s.solves AS finished, s.rows AS rows, s.solves AS solves,
       s.solver AS solver, s.thin_by AS thin_by, s.lambdas AS lambdas, s.repeats AS repeats,
       s.origins AS origins, s.oneway AS oneway, s.demand AS demand
ORDER BY s.used DESC
LIMIT $limit
