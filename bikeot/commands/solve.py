"""`solve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from bikeot.commands.cities import CityArgument, database
from bikeot.commands.demand_options import with_demand
from bikeot.commands.output import Format, FormatOption, Row, print_object
from bikeot.commands.solver_options import AlphaOption, OnewayOption, SolverName, with_solver

if TYPE_CHECKING:
    from bikeot.loaders.demand import DemandRecipe
    from bikeot.run import Run
    from bikeot.solvers.base import Solver

app = typer.Typer()


@app.command("solve")
@with_solver(SolverName.DYNAMICS)
@with_demand
def solve_city(
    city: CityArgument,
    *,
    alpha: AlphaOption = 0.5,
    oneway: OnewayOption = False,
    name: Annotated[str | None, typer.Option(metavar="RUN", help="The name to store the run under.")] = None,
    recipe: "DemandRecipe",
    solver: "Solver",
    form: FormatOption = Format.TABLE,
) -> None:
    """Route a city's trips, then store and publish the fluxes and metrics."""
    from bikeot.loaders.graph.load import load_city
    from bikeot.loaders.graph.runs import check_run_name, store_run
    from bikeot.run import solve
    from bikeot.weights import check_alpha

    check_alpha(alpha)
    with database() as db:
        if name is not None:
            check_run_name(db, city, name)
        stored = load_city(db, city, details=False)
        run = solve(stored, alpha=alpha, solver=solver, demand=recipe.make(stored), oneway=oneway)
        name = store_run(db, stored, run, name=name)
    print_object(run_fields(name, run), form)


def run_fields(name: str, run: "Run") -> Row:
    return {
        "run": name,
        "origins": len(run.demand.origins),
        "trips": run.demand.total,
        **vars(run.summary),
        "gap": run.flow.gap,
        "steps": run.flow.steps,
        "converged": run.flow.converged,
        "solve_seconds": run.solve_seconds,
    }
