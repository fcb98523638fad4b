// Counted beside modelled bicycles: unmatched sites first, then the largest errors.
// Needs a published run.
// If empty: The published run has not been compared with counts. `bikeot validate` does that.
// $city (text): the city's name
// $limit (integer = 10000): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run {name: c.published_run})
MATCH (run)<-[:OF]-(:Bikeot:Validation)<-[:OF]-(site:Bikeot:Counter)
RETURN site.street AS street, site.observed AS observed, site.modelled AS modelled,
       site.modelled - site.observed AS error,
       site.location.longitude AS lon, site.location.latitude AS lat
ORDER BY abs(error) DESC, lon, lat
LIMIT $limit
