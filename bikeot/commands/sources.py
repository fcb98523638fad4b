"""The options that say where a city comes from, for every command that reads one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer


def _option(metavar: str, text: str, panel: str = "Source (give one)") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


# Files are text and not paths: FILE:LAYER names a layer, a sheet or an archive's member.
DistrictsOption = Annotated[str | None, _option("FILE", "Polygons of the districts.", "Districts")]
DistrictNameOption = Annotated[
    str | None, _option("COLUMN", "The column of --districts with their names.", "Districts")
]
AdminLevelOption = Annotated[
    int | None, _option("N", "Take OpenStreetMap's areas of this admin_level as districts.", "Districts")
]
CrsOption = Annotated[
    str | None, _option("EPSG:N", "The coordinate system of files that state none.", "Reading")
]


def _source_options(
    *,
    place: Annotated[
        list[str] | None, _option("NAME", "A place to download. Repeat to join several.")
    ] = None,
    osm: Annotated[
        list[str] | None, _option("FILE", "OpenStreetMap as PBF, XML or Overpass JSON. May be repeated.")
    ] = None,
    graphml: Annotated[str | None, _option("FILE", "A graph, as OSMnx saves it.")] = None,
    streets: Annotated[str | None, _option("FILE", "Lines with a column layer, or with OSM's tags.")] = None,
    roads: Annotated[str | None, _option("FILE", "Lines that are all roads; with --tracks.")] = None,
    tracks: Annotated[str | None, _option("FILE", "Lines that are all protected tracks.")] = None,
    nodes: Annotated[str | None, _option("FILE", "A table of id, lon, lat and layer; with --edges.")] = None,
    edges: Annotated[str | None, _option("FILE", "A table of u, v, layer and length_m.")] = None,
    districts: DistrictsOption = None,
    district_name: DistrictNameOption = None,
    admin_level: AdminLevelOption = None,
    boundary: Annotated[str | None, _option("FILE", "Polygons to cut the source to.", "Reading")] = None,
    rules: Annotated[
        str, _option("default|paper", "Which OpenStreetMap tags make a road or a track.", "Reading")
    ] = "default",
    crs: CrsOption = None,
    tolerance: Annotated[
        float, _option("METRES", "How near lines with no node ids must come to meet (1).", "Reading")
    ] = 1.0,
) -> None:
    """The signature that `with_sources` lends to commands."""


def with_sources(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the source options in place of its parameter `sources`, which gets them checked."""
    options = inspect.signature(_source_options).parameters

    @wraps(command)
    def run(**arguments: Any) -> None:
        from bikeot.loaders.sources import Sources

        sources = Sources(**{option: arguments.pop(option) for option in options})
        command(sources=sources, **arguments)

    own = [one for one in inspect.signature(command).parameters.values() if one.name != "sources"]
    signature = inspect.Signature([*own, *options.values()])
    vars(run)["__signature__"] = signature
    run.__annotations__ = {name: one.annotation for name, one in signature.parameters.items()}
    return run
