"""One time step of the adaptation equations for a vector of origins.

Units are chosen so that each origin sends one unit of mass and a typical trip costs 1.
"""

from typing import NamedTuple

from bikeot.solvers.elimination import Elimination
from bikeot.solvers.lanes import Index, Rows, kernel, load, maximum, minimum, splat, store
from bikeot.solvers.laplacian import GROUND, Factors, Panels, back_substitute, eliminate_node
from bikeot.solvers.ledger import Block

DECAY_LIMIT = 0.7  # extrapolation shrinks a capacity by this factor at most, so that it can still recover


class Rule(NamedTuple):
    """How capacities change in one step."""

    euler_step: float  # or 0 to extrapolate
    momentum: bool  # False at the first step, which has no flux before it: μ ← |F|
    floor: float  # the least capacity
    tiny: float  # a conductance far below the floor's, whose square this precision can hold


@kernel
def advance(
    elimination: Elimination,
    panels: Panels,
    destinations: Index,
    weight: Rows,
    inverse_weight: Rows,
    rule: Rule,
    block: Block,
    capacity: Rows,
    factors: Factors,
    progress: Rows,
) -> None:
    """Solve Kirchhoff's law for F = μ Δp / w, then adapt the capacities by one of

        μ ← μ + Δt (F² / μ − μ)                 Euler's step
        μ ← |F| max(|F| / |F before|, 0.7)      a step to |F|, extrapolated in log μ as Nesterov does

    Both rest exactly where μ = |F|. `progress` gets two rows: Σ w |F|, and the largest change of a μ.
    """
    first_edge, edge_head = elimination.first_edge, elimination.edge_head
    flux, mesh, potential = block.flux, factors.mesh, factors.potential
    nodes = len(elimination.rank)
    zero, one, tiny = splat(flux, 0), splat(flux, 1), splat(flux, rule.tiny)
    for j in range(nodes):
        store(potential, j, zero)
        store(factors.ground, j, zero)
    for row, j in enumerate(destinations):
        store(potential, j, load(block.arrivals, row))
    for lane, j in enumerate(block.origin):
        factors.ground[j, lane] = GROUND

    for j in range(nodes):
        for e in range(first_edge[j], first_edge[j + 1]):
            k = edge_head[e]
            store(mesh, k, load(mesh, k) + load(capacity, e) * splat(one, inverse_weight[e]))
        eliminate_node(j, elimination, panels, factors, tiny)

    floor, step, limit = splat(one, rule.floor), splat(one, rule.euler_step), splat(one, DECAY_LIMIT)
    cost, change = zero, zero
    for j in range(nodes - 1, -1, -1):
        here = back_substitute(j, elimination, factors)
        for e in range(first_edge[j], first_edge[j + 1]):
            old = load(capacity, e)
            slope = (load(potential, edge_head[e]) - here) * splat(one, inverse_weight[e])
            size = abs(old * slope)
            if rule.euler_step:
                new = old + step * (size * abs(slope) - old)
            elif rule.momentum:
                new = minimum(size * maximum(size / maximum(abs(load(flux, e)), floor), limit), one)
            else:
                new = size
            new = maximum(new, floor)
            store(capacity, e, new)
            store(flux, e, old * slope)
            cost, change = cost + size * splat(one, weight[e]), maximum(change, abs(new - old))
    store(progress, 0, cost)
    store(progress, 1, change)
