// The streets that gain or lose most trips in a scenario, each at the edge where it does.
// If empty: There is no such scenario, or it moves no trip. `bikeot query scenarios` lists them.
// $city (text): the city's name
// $scenario (text = null): its name; null for the latest of the published run
// $limit (integer = 20): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(run:Bikeot:Run)<-[:OF]-(s:Bikeot:Scenario)
WHERE s.name = $scenario OR ($scenario IS NULL AND run.name = c.published_run)
WITH s ORDER BY s.created DESC LIMIT 1
MATCH (s)<-[:OF]-(street:Bikeot:StreetChange)
RETURN street.name AS name, street.layer AS layer, street.before AS before, street.after AS after,
       street.change AS change, street.lon AS lon, street.lat AS lat
ORDER BY abs(change) DESC, street.rank
LIMIT $limit
