"""Counting a street once when its source lists it for each direction."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from bikeot.loaders.account import Account
from bikeot.loaders.streets import BOTH_WAYS, Streets


def merge_doubles(streets: Streets, account: Account) -> Streets:
    """One row for each pair with the same ends, shape and length, but drawn in opposite directions."""
    drawn, reverse = shapely.to_wkb(streets.geometry), shapely.to_wkb(shapely.reverse(streets.geometry))
    back = np.where(streets.u == streets.v, drawn > reverse, streets.u > streets.v)
    aligned = streets.flipped(back)
    key = {
        "u": aligned.u,
        "v": aligned.v,
        "shape": np.where(back, reverse, drawn),
        "is_road": aligned.is_road,
        "is_track": aligned.is_track,
    }
    rows = pd.DataFrame({**key, "back": back, "length": aligned.length}).sort_values("length")
    rows["turn"] = rows.groupby([*key, "back"], sort=False).cumcount()  # parallel streets pair up by length
    rows = rows.reset_index()
    pairs = rows[~rows["back"]].merge(rows[rows["back"]], on=[*key, "turn"])
    pairs = pairs[np.isclose(pairs["length_x"], pairs["length_y"], rtol=1e-3, atol=0.01)]
    kept, double = pairs["index_x"].to_numpy(), pairs["index_y"].to_numpy()
    if not len(kept):
        return streets
    account.note(f"Streets that are listed in both directions count once: {len(kept):,} of them.")

    directions = {}
    for layer in ("road_direction", "track_direction"):
        direction, common = getattr(streets, layer).copy(), getattr(aligned, layer)
        direction[kept[common[kept] != common[double]]] = BOTH_WAYS
        directions[layer] = direction
    return replace(streets, **directions)[np.delete(np.arange(len(streets)), double)]
