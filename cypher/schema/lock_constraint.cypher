// The constraint whose index entries serve as the cities' locks. See city/lock.
CREATE CONSTRAINT bikeot_lock IF NOT EXISTS FOR (lock:BikeotLock) REQUIRE lock.city IS UNIQUE
