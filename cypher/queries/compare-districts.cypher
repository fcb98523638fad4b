// Each district's Overlap and Detour in one run, and how far they moved from another.
// Needs a published run.
// If empty: The city has only one run.
// $city (text): the city's name
// $before (run = null): null for the latest run other than `after`
// $after (run = null): null for the published run
// $limit (integer = 10000): the most rows to return
MATCH (c:Bikeot:City {name: $city})<-[:OF]-(after:Bikeot:Run {name: coalesce($after, c.published_run)})
MATCH (c)<-[:OF]-(before:Bikeot:Run)
WHERE before.name = $before OR ($before IS NULL AND before <> after)
WITH c, before, after ORDER BY before.created DESC LIMIT 1
MATCH (before)<-[:OF]-(old:Bikeot:Results)
MATCH (after)<-[:OF]-(new:Bikeot:Results)
MATCH (c)<-[:OF]-(d:Bikeot:District)
WHERE NOT isNaN(old.district_overlap[d.id] + new.district_overlap[d.id])
RETURN d.name AS district,
       new.district_overlap[d.id] AS overlap,
       new.district_overlap[d.id] - old.district_overlap[d.id] AS overlap_change,
       new.district_detour[d.id] AS detour,
       new.district_detour[d.id] - old.district_detour[d.id] AS detour_change
ORDER BY overlap_change DESC, district
LIMIT $limit
