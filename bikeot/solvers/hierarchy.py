"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner) on an elimination's arcs.

Arrays are laid out [direction][arc]. Direction 0 is upward, from tail to head, and the last is downward.
Where no weight depends on direction, they are one and the same.
"""

from typing import NamedTuple

import numpy as np

from bikeot.arrays import Floats, Ints
from bikeot.solvers.elimination import Elimination
from bikeot.solvers.lanes import Index, kernel

EDGE = 2**32 - 1  # in `parts`: the arc is an edge of the network
MEASURES = 3  # cost, length and protected length


class Shortcuts(NamedTuple):
    """For each arc, the cheapest path between its ends through lower nodes."""

    price: Floats  # [direction][arc]: what paths are compared by; infinite where there is none
    measures: Floats  # [direction][arc][measure]
    parts: Index  # [direction][arc]: the arcs up from its lowest node to its tail and its head; or EDGE, edge


def empty_shortcuts(directions: int, arcs: int) -> Shortcuts:
    shape = directions, arcs
    return Shortcuts(np.empty(shape), np.empty((*shape, MEASURES)), np.empty((*shape, 2), np.uint32))


@kernel
def customize(
    elimination: Elimination, edge_price: Floats, edge_measures: Floats, out: Shortcuts, start: int, stop: int
) -> None:
    """Price the arcs up from the nodes start … stop − 1, given those of the nodes below them.

        price(j → k) = min(edges j → k, min over i below both of price(j → i) + price(i → k))

    `edge_price` and `edge_measures` are laid out [direction][edge], with direction 0 from u to v.
    """
    first, tail, head = elimination.first, elimination.tail, elimination.head
    directions = len(edge_price)
    best = np.full(len(first), np.inf)
    choice = np.full(len(first), 0)  # both parts in one word, so that choosing needs no branch
    for j in range(start, stop):
        for way in range(directions):
            back = directions - 1 - way
            price, price_back = out.price[way], out.price[back]
            for e in range(elimination.first_edge[j], elimination.first_edge[j + 1]):
                k, edge = elimination.edge_head[e], elimination.edge[e]
                offer = edge_price[way if elimination.edge_is_upward[e] else back, edge]
                if offer < best[k]:
                    best[k], choice[k] = offer, np.int64(e) << 32 | EDGE
            for b in range(elimination.first_below[j], elimination.first_below[j + 1]):
                to_j = elimination.below[b]
                for arc in range(to_j + 1, first[tail[to_j] + 1]):
                    to_k = np.uint32(arc)
                    k, offer = head[to_k], price_back[to_j] + price[to_k]
                    choice[k] ^= (choice[k] ^ (arc << 32 | to_j)) & -np.int64(offer < best[k])
                    best[k] = min(best[k], offer)

            for arc in range(first[j], first[j + 1]):
                k = head[arc]
                price[arc], best[k] = best[k], np.inf
                if price[arc] == np.inf:
                    continue
                to_j, to_k = np.uint32(choice[k] & EDGE), np.uint32(choice[k] >> 32)
                if to_j == EDGE:
                    along, to_k = way if elimination.edge_is_upward[to_k] else back, elimination.edge[to_k]
                    for m in range(MEASURES):
                        out.measures[way, arc, m] = edge_measures[along, to_k, m]
                else:
                    for m in range(MEASURES):
                        out.measures[way, arc, m] = out.measures[back, to_j, m] + out.measures[way, to_k, m]
                out.parts[way, arc, 0], out.parts[way, arc, 1] = to_j, to_k


@kernel
def unpack(parts: Index, arc_flux: Ints, edge_flux: Ints) -> None:
    """Hand each arc's flux down to its two parts, from the top, until all of it lies on edges."""
    directions, arcs = arc_flux.shape
    for arc in range(arcs - 1, -1, -1):
        for way in range(directions):
            flux = arc_flux[way, arc]
            if flux:
                to_tail, to_head = parts[way, arc, 0], parts[way, arc, 1]
                if to_tail == EDGE:
                    edge_flux[to_head] += flux
                else:
                    arc_flux[directions - 1 - way, to_tail] += flux
                    arc_flux[way, to_head] += flux
