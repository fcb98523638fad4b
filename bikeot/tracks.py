"""Which roads already have a protected track."""

import numpy as np

from bikeot.arrays import Bools
from bikeot.network import Network


def roads_with_track(network: Network) -> Bools:
    """Marks the roads that share both ends with a track."""
    _, spot = np.unique(network.lonlat, axis=0, return_inverse=True)
    ends = np.sort(np.column_stack([spot[network.u], spot[network.v]]), axis=1) @ [network.n_nodes, 1]
    return network.is_road & np.isin(ends, ends[network.is_bike])
