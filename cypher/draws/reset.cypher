// Deletes a run's spread, and notes how many draws the next one has.
// $run: its element id; $draws; $margin_per_sd: turns a deviation into half a confidence interval
MATCH (r) WHERE elementId(r) = $run
SET r.draws = $draws, r.margin_per_sd = $margin_per_sd
WITH r
MATCH (r)<-[:OF]-(spread:Bikeot:Spread)
DETACH DELETE spread
