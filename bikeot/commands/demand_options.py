"""The options that describe the demand, for every command that routes trips."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bikeot.commands.groups import option_group

if TYPE_CHECKING:
    from bikeot.loaders.demand import DemandRecipe


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Demand")


def _recipe(
    *,
    origins: Annotated[str | None, _option("FILE", "Node ids or points, in place of a draw.")] = None,
    grid: Annotated[int, _option("N", "Draw one origin from each tile of an N × N grid.")] = 25,
    seed: Annotated[int, _option("N", "The seed of everything random.")] = 0,
    crs: Annotated[str | None, _option("EPSG:N", "The coordinate system of files that state none.")] = None,
) -> "DemandRecipe":
    from bikeot.loaders.demand import DemandRecipe

    return DemandRecipe(origins=origins, grid=grid, seed=seed, crs=crs)


with_demand = option_group("recipe", _recipe)
