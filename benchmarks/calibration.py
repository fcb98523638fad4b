"""`calibrate` on Copenhagen as a user runs it, and the scores that docs/counters.md gives."""

import json
from collections.abc import Iterator

from benchmarks.cities import DATA
from benchmarks.harness import Figure, bikeot, own_server

CITY = DATA / "copenhagen"
COUNTS = ("--counts", CITY / "counts.csv", "--column", "aadt_cykler", "--format", "json")


def run() -> Iterator[Figure]:
    with own_server():
        bikeot("ingest", "Copenhagen", "--streets", CITY / "streets.gpkg")
        for demand in ("uniform", "gravity"):
            bikeot("solve", "Copenhagen", "--solver", "exact", "--demand", demand)
            score = json.loads(bikeot("validate", "Copenhagen", *COUNTS).output)
            yield Figure(f"{demand} demand: Spearman", score["spearman"], "")
            yield Figure(f"{demand} demand: R²", score["r2"], "")
        calibration = bikeot("calibrate", "Copenhagen", *COUNTS)
    score = json.loads(calibration.output)
    yield Figure("calibrated, cross-validated: Spearman", score["cv_spearman"], "", at_least=0.73)
    yield Figure("calibrated, cross-validated: R²", score["cv_r2"], "", at_least=0.53)
    yield Figure("calibrate: whole command", calibration.seconds, "s", at_most=60)
    yield Figure("calibrate: peak memory", calibration.peak_mb, "MB")
