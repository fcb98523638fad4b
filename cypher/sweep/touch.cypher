// Makes a sweep the one that was run last.
// $sweep: its element id; $used: the time
MATCH (s) WHERE elementId(s) = $sweep
SET s.used = $used
