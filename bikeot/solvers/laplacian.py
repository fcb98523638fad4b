"""Kirchhoff's law for a vector of origins, each with conductances of its own, by star-mesh elimination.

Each origin is grounded, and its destinations are sources, so a potential is a distance from the origin.
Eliminating node i, whose conductances c add up to the pivot Dᵢ, gives each neighbour j its share
sᵢⱼ = cᵢⱼ / Dᵢ of all that i had:

    cⱼₖ += sᵢⱼ cᵢₖ        groundⱼ += sᵢⱼ groundᵢ        sourceⱼ += sᵢⱼ sourceᵢ

and on the way back pᵢ = sourceᵢ / Dᵢ + Σⱼ sᵢⱼ pⱼ. Nothing is ever subtracted, so potentials keep their
precision while conductances decay by many orders of magnitude, and no regularising term is needed.
"""

from typing import Any, NamedTuple

import numpy as np

from bikeot.solvers.elimination import Elimination
from bikeot.solvers.lanes import Index, Rows, inline, load, rows, splat, store

PANEL = 4
GROUND = 1e5  # a grounded node's conductance to ground; any value gives the same fluxes


class Panels(NamedTuple):
    """`Elimination.below`, split in two.

    A panel is four nodes in a row with the same neighbours above them, as separators are. Their updates go
    to the same places, so they are added in registers, and a panel is listed by its first node's arc alone.
    """

    first_single: Index
    single: Index
    first_panel: Index
    panel: Index


class Factors(NamedTuple):
    """One thread's memory, [row][lane]. Rows are nodes by rank, but arcs for `share`."""

    share: Rows
    pivot: Rows
    ground: Rows  # conductance to ground
    potential: Rows  # holds the sources until `back_substitute` reaches the node
    mesh: Rows  # the conductances of the node that is being eliminated, by head; zero in between


def find_panels(elimination: Elimination) -> Panels:
    first, head, tail, below = elimination.first, elimination.head, elimination.tail, elimination.below
    degree = np.diff(first).astype(np.int64)
    node = np.arange(len(degree))
    parent = np.append(head, 0)[first[:-1]]
    continues = np.r_[False, (parent[:-1] == node[1:]) & (degree[:-1] == degree[1:] + 1)]
    starts = np.flatnonzero(~continues)
    run = np.cumsum(~continues) - 1
    leader = node - (node - starts[run]) % PANEL
    is_whole = leader + PANEL <= np.append(starts[1:], len(node))[run]

    lower = tail[below]
    in_panel = is_whole[lower] & (head[below] >= leader[lower] + PANEL)
    lists = []
    for chosen in (~in_panel, in_panel & (leader[lower] == lower)):
        lists += [np.r_[0, np.cumsum(chosen)][elimination.first_below].astype(np.uint32), below[chosen]]
    return Panels(*lists)


def empty_factors(elimination: Elimination) -> Factors:
    return Factors(rows(len(elimination.head)), *(rows(len(elimination.rank)) for _ in range(4)))


@inline
def eliminate_node(j: int, elimination: Elimination, panels: Panels, factors: Factors, tiny: Any) -> None:
    """Gather what the nodes below pass up to j, and turn it into j's shares and pivot.

    On entry `mesh`, `ground` and `potential` hold j's own edges, ground and source. Adding `tiny` keeps
    products from becoming subnormal, which is slow, and grounds the parts that no origin reaches.
    """
    first, tail, head = elimination.first, elimination.tail, elimination.head
    share, pivot, ground, source, mesh = factors
    grounded, sourced = load(ground, j) + tiny, load(source, j) + tiny

    for b in range(panels.first_single[j], panels.first_single[j + 1]):
        a = panels.single[b]
        i, s = tail[a], load(share, a)
        grounded, sourced = grounded + s * load(ground, i), sourced + s * load(source, i)
        c = s * load(pivot, i)
        for arc in range(a + 1, first[i + 1]):
            k = head[np.uint32(arc)]
            store(mesh, k, load(mesh, k) + c * load(share, arc))

    for b in range(panels.first_panel[j], panels.first_panel[j + 1]):
        a = panels.panel[b]
        i = tail[a]
        # Each node of a panel has one arc fewer than the one before, so their lists align at the end.
        end = np.int64(first[i + 1])
        d1, d2, d3 = first[i + 2] - end, first[i + 3] - end, first[i + 4] - end
        s0, s1, s2, s3 = load(share, a), load(share, a + d1), load(share, a + d2), load(share, a + d3)
        grounded = grounded + _blend(s0, s1, s2, s3, ground, i, 1, 2, 3)
        sourced = sourced + _blend(s0, s1, s2, s3, source, i, 1, 2, 3)
        c0, c1 = s0 * load(pivot, i), s1 * load(pivot, i + 1)
        c2, c3 = s2 * load(pivot, i + 2), s3 * load(pivot, i + 3)
        for arc in range(a + 1, end):
            k = head[np.uint32(arc)]
            store(mesh, k, load(mesh, k) + _blend(c0, c1, c2, c3, share, arc, d1, d2, d3))

    whole = grounded
    for arc in range(first[j], first[j + 1]):
        whole = whole + (load(mesh, head[arc]) + tiny)
    inverse, zero = splat(whole, 1) / whole, splat(whole, 0)
    for arc in range(first[j], first[j + 1]):
        store(share, arc, (load(mesh, head[arc]) + tiny) * inverse)
        store(mesh, head[arc], zero)
    store(pivot, j, whole)
    store(ground, j, grounded)
    store(source, j, sourced)


@inline
def back_substitute(j: int, elimination: Elimination, factors: Factors) -> Any:
    """Set and return j's potential, given those of the nodes above it."""
    potential = load(factors.potential, j) / load(factors.pivot, j)
    for arc in range(elimination.first[j], elimination.first[j + 1]):
        potential = potential + load(factors.share, arc) * load(factors.potential, elimination.head[arc])
    store(factors.potential, j, potential)
    return potential


@inline
def _blend(w0: Any, w1: Any, w2: Any, w3: Any, array: Rows, row: int, d1: int, d2: int, d3: int) -> Any:
    low = w0 * load(array, row) + w1 * load(array, row + d1)
    return low + (w2 * load(array, row + d2) + w3 * load(array, row + d3))
