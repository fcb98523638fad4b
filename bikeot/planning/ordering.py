"""The order in which to build stretches: always the one that adds most for its price."""

from collections.abc import Sequence

import numpy as np

from bikeot.arrays import Ints
from bikeot.planning.search import ROUNDING, Search
from bikeot.solvers.threads import map_solves

AT_ONCE = 2  # fixed, so that the order does not depend on the thread count


def build_order(search: Search, stretches: Sequence[Ints]) -> list[Ints]:
    """Lazily greedy: a stretch is routed again when its last known rate leads, or a neighbour is built.

    Stretches that add nothing at the end are left out.
    """
    network, roads = search.before.network, search.roads
    nodes = [set(np.r_[network.u[edges], network.v[edges]].tolist()) for edges in stretches]
    rates = dict.fromkeys(range(len(stretches)), np.inf)
    order: list[Ints] = []
    saved, needed = 0.0, 0

    def saved_with(at: int) -> float:
        return search.trial([*order, stretches[at]]).saved

    while rates:
        fresh: dict[int, float] = {}
        while (leading := sorted(rates, key=lambda at: -rates[at]))[0] not in fresh:
            stale = [at for at in leading if at not in fresh][:AT_ONCE]
            fresh |= dict(zip(stale, map_solves(saved_with, stale), strict=True))
            rates |= {at: (fresh[at] - saved) / roads.price[stretches[at]].sum() for at in stale}
        chosen = leading[0]
        del rates[chosen]
        rates |= {at: np.inf for at in rates if nodes[at] & nodes[chosen]}
        order.append(stretches[chosen])
        if fresh[chosen] > saved + ROUNDING:
            needed = len(order)
        saved = fresh[chosen]
    return order[:needed]
