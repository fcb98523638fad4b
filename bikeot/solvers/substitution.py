"""Kirchhoff's law where all origins have the same conductances: factorise once, then substitute."""

from bikeot.arrays import Floats
from bikeot.solvers.elimination import Elimination
from bikeot.solvers.lanes import Index, Rows, all_equal, kernel, load, splat, store, total
from bikeot.solvers.laplacian import Factors, Panels, eliminate_node
from bikeot.solvers.ledger import Block, net_arrivals

TINY = 1e-100


@kernel
def factorise(
    elimination: Elimination,
    panels: Panels,
    conductance: Floats,
    ground: Floats,
    factors: Factors,
    share: Floats,
    pivot: Floats,
) -> None:
    """Set `share` and `pivot`. The vector elimination does it, with the same numbers in every lane."""
    mesh = factors.mesh
    for j in range(len(ground)):
        store(factors.ground, j, splat(mesh, ground[j]))
        store(factors.potential, j, splat(mesh, 0))
        for e in range(elimination.first_edge[j], elimination.first_edge[j + 1]):
            k = elimination.edge_head[e]
            store(mesh, k, load(mesh, k) + splat(mesh, conductance[e]))
        eliminate_node(j, elimination, panels, factors, splat(mesh, TINY))
        pivot[j] = factors.pivot[j, 0]
        for arc in range(elimination.first[j], elimination.first[j + 1]):
            share[arc] = factors.share[arc, 0]


@kernel
def substitute(
    elimination: Elimination,
    share: Floats,
    pivot: Floats,
    conductance: Floats,
    destinations: Index,
    block: Block,
    potential: Rows,
    squares: Floats,
) -> None:
    """Add a block's Σ F², in trips, to `squares`. Its fluxes are kept too, if `block.flux` has rows."""
    first, head = elimination.first, elimination.head
    zero = splat(potential, 0)
    for lane in range(len(block.sent)):
        potential[0, lane] = block.sent[lane] ** 2
    sent_squared = load(potential, 0)

    net_arrivals(destinations, block, potential)
    for j in range(len(pivot)):
        source = load(potential, j)
        if not all_equal(source, zero):
            for arc in range(first[j], first[j + 1]):
                store(potential, head[arc], load(potential, head[arc]) + splat(zero, share[arc]) * source)

    for j in range(len(pivot) - 1, -1, -1):
        here = load(potential, j) * splat(zero, 1 / pivot[j])
        for arc in range(first[j], first[j + 1]):
            here = here + splat(zero, share[arc]) * load(potential, head[arc])
        store(potential, j, here)
        for e in range(elimination.first_edge[j], elimination.first_edge[j + 1]):
            flux = (load(potential, elimination.edge_head[e]) - here) * splat(zero, conductance[e])
            squares[e] += total(flux * flux * sent_squared)
            if len(block.flux):
                store(block.flux, e, flux)
