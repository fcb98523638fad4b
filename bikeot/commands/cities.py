"""`cities`, `runs`, `publish` and `drop`."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

from bikeot.commands.output import Format, FormatOption, print_rows
from bikeot.db.driver import import_lightly
from bikeot.errors import InputError

if TYPE_CHECKING:
    from bikeot.db.connection import Database

log = logging.getLogger(__name__)
app = typer.Typer()

PANEL = "Stored data"
RUN_TABLE = ("run", "published", "origins", "cost_km", "overlap", "detour", "converged")

CityArgument = Annotated[str, typer.Argument(help="The city's name.", show_default=False)]


def database() -> "Database":
    import_lightly()
    from bikeot.db.connection import connect

    return connect()


@app.command(rich_help_panel=PANEL)
def cities(form: FormatOption = Format.TABLE) -> None:
    """List the stored cities."""
    with database() as db:
        from bikeot.db.catalogue import list_cities

        rows = list_cities(db)
    print_rows(rows, form, columns=rows.columns)


@app.command(rich_help_panel=PANEL)
def runs(city: CityArgument, form: FormatOption = Format.TABLE) -> None:
    """List a city's runs. CSV and JSON have more fields, and every parameter."""
    with database() as db:
        from bikeot.db.catalogue import RUN_COLUMNS, list_runs

        rows = list_runs(db, city)
    print_rows(rows, form, columns=RUN_TABLE if form is Format.TABLE else RUN_COLUMNS)


@app.command(rich_help_panel=PANEL)
def publish(city: CityArgument, run: Annotated[str, typer.Argument(help="The run's name.")]) -> None:
    """Make an earlier run the one that queries and maps show."""
    with database() as db:
        from bikeot.db import catalogue

        catalogue.publish(db, city, run)
    log.info(f"Published run {run!r} of {city!r}.")


@app.command(rich_help_panel=PANEL)
def drop(
    city: CityArgument,
    run: Annotated[str | None, typer.Option(help="Delete only this run.", show_default=False)] = None,
    sweep: Annotated[str | None, typer.Option(help="Delete only this sweep.", show_default=False)] = None,
) -> None:
    """Delete a city with all its runs, or one run or sweep."""
    if run is not None and sweep is not None:
        raise InputError("Give --run or --sweep, not both.")
    with database() as db:
        from bikeot.db.catalogue import drop_city, drop_run

        if run is not None:
            drop_run(db, city, run)
            log.info(f"Dropped run {run!r} of {city!r}.")
        elif sweep is not None:
            from bikeot.loaders.graph.sweeps import drop_sweep

            drop_sweep(db, city, sweep)
            log.info(f"Dropped sweep {sweep!r} of {city!r}.")
        else:
            drop_city(db, city)
            log.info(f"Dropped {city!r}.")
