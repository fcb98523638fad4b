"""Bridges as people know them: the edges of one structure, whatever its carriageways and layers."""

from dataclasses import dataclass

import numpy as np

from bikeot.arrays import Bools, Ints
from bikeot.network import Network

NO_BRIDGE = -1


@dataclass(frozen=True, eq=False)
class Bridges:
    """`of_edge` holds each edge's bridge by position in `names`, or `NO_BRIDGE`.

    A trip that crosses a bridge rides exactly one of its `screen_line` edges.
    """

    names: tuple[str, ...]
    of_edge: Ints
    screen_line: Bools

    def __len__(self) -> int:
        return len(self.names)


def find_bridges(network: Network) -> Bridges:
    edges = np.flatnonzero(network.bridge)
    of_edge = np.full(network.n_edges, NO_BRIDGE)
    of_edge[edges] = np.arange(len(edges))
    return Bridges(tuple(f"Bridge on edge {edge}" for edge in edges), of_edge, network.bridge)
