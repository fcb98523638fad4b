"""`db`: the local server, and moving cities between servers."""

import logging
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from bikeot.commands.cities import CityArgument, database
from bikeot.commands.output import Format, FormatOption, print_object
from bikeot.db.driver import import_lightly
from bikeot.errors import InputError

log = logging.getLogger(__name__)
app = typer.Typer(help="Run the local Neo4j, and move cities between servers.", no_args_is_help=True)


@app.command()
def start() -> None:
    """Start the local server. Any command that needs it does so too."""
    from bikeot.db.server import LocalServer

    log.info(f"The local Neo4j runs at {LocalServer().start().uri}.")
    if os.environ.get("NEO4J_URI"):
        log.warning("NEO4J_URI is set, so commands use the server that it names.")


@app.command()
def stop() -> None:
    """Stop the local server. Its data stays."""
    from bikeot.db.server import LocalServer

    log.info("Stopped the local Neo4j." if LocalServer().stop() else "The local Neo4j is not running.")


@app.command()
def status(form: FormatOption = Format.TABLE) -> None:
    """Show whether the server that commands use is running. Starts nothing."""
    import_lightly()
    from bikeot.db.status import server_status

    print_object(server_status(), form)


@app.command()
def env(form: FormatOption = Format.TABLE) -> None:
    """Print the variables that let another client in, password included."""
    with database() as db:
        variables = db.address.environment()
    if form is Format.TABLE:
        print("\n".join(f"export {key}={shlex.quote(value)}" for key, value in variables.items()))
    else:
        print_object(variables, form)


@app.command()
def browse(
    launch: Annotated[bool, typer.Option("--open/--no-open", help="Open it in your web browser.")] = True,
    form: FormatOption = Format.TABLE,
) -> None:
    """Open Neo4j Browser on the local server, and print the login."""
    import webbrowser

    from bikeot.db.address import Address
    from bikeot.db.server import LocalServer

    server, chosen = LocalServer(), Address.from_environment()
    if chosen and not server.is_at(chosen.uri):
        raise InputError(
            "`db browse` opens the local server, but NEO4J_URI names another. Use that one's Browser."
        )
    address = server.start()
    print_object(
        {"url": server.browser_url, "username": address.username, "password": address.password}, form
    )
    if launch:
        webbrowser.open(server.browser_url)


@app.command()
def dump(
    city: CityArgument, output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
) -> None:
    """Write a city with all its runs to a file."""
    with database() as db:
        from bikeot.db.dump import dump_city

        dump_city(db, city, output)
    log.info(f"Wrote {city!r} to {output}.")


@app.command()
def load(
    file: Annotated[Path, typer.Argument(help="A file from `bikeot db dump`.")],
    name: Annotated[str | None, typer.Option(help="Store the city under another name.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a city of that name.")] = False,
) -> None:
    """Store the city that a dump holds."""
    with database() as db:
        from bikeot.db.dump import load_dump

        log.info(f"Loaded {load_dump(db, file, name=name, replace=replace)!r}.")
