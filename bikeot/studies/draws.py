"""Repeating a run with other origins."""

from collections.abc import Callable, Iterable

import numpy as np

from bikeot.arrays import Floats
from bikeot.bridges import Bridges
from bikeot.city import City
from bikeot.demand import Demand
from bikeot.errors import InputError
from bikeot.run import Run, solve
from bikeot.solvers.base import Solver
from bikeot.studies.cluster import map_tasks
from bikeot.studies.spread import Draws, Spread


def repeat_run(
    city: City,
    run: Run,
    solver: Solver,
    demands: Iterable[Demand],
    *,
    scheduler: str | None = None,
    advance: Callable[[int], None] = lambda draws: None,
) -> Draws:
    """The spread over the run and one more like it for each demand. `solver` is the one that made the run."""
    figures = [_figures(city, run)]
    for draw in map_tasks(_draw, (city, run.alpha, solver, run.oneway), demands, scheduler=scheduler):
        figures.append(draw)
        advance(1)
    if len(figures) < 2:
        raise InputError("A spread needs at least one more draw than the run itself.")
    return Draws(**{key: Spread(np.array([draw[key] for draw in figures])) for key in figures[0]})


def bridge_flux(bridges: Bridges, flux: Floats) -> Floats:
    """The trips that cross each bridge."""
    line = bridges.screen_line
    return np.bincount(bridges.of_edge[line], flux[line], len(bridges)).astype(float)


def _draw(like: tuple[City, float, Solver, bool], demand: Demand) -> dict[str, Floats]:
    city, alpha, solver, oneway = like
    return _figures(city, solve(city, alpha=alpha, solver=solver, demand=demand, oneway=oneway))


def _figures(city: City, run: Run) -> dict[str, Floats]:
    districts = {key: values for key, values in vars(run.service).items() if key.startswith("district_")}
    return districts | {"bridge_flux": bridge_flux(city.bridges, run.flux)}
