"""Where the report's optional base map comes from."""

import re
from dataclasses import dataclass

from bikeot.errors import InputError

OSM_CREDIT = "© OpenStreetMap contributors"
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"

_ADDRESS = re.compile(r"(https?://([A-Za-z0-9.-]+)(?::\d+)?)/\S+")


@dataclass(frozen=True)
class BaseMap:
    origin: str  # the one place that the page may fetch from
    credit: str


def base_map(tiles: str) -> BaseMap:
    """Check the address of a tile server. One that is not OpenStreetMap's is credited by its host's name."""
    address = _ADDRESS.fullmatch(tiles)
    if not address or set(re.findall(r"\{(.*?)\}", tiles)) - {"r"} != {"x", "y", "z"}:
        raise InputError(f"The address of the tiles must look like {OSM_TILES}, and {tiles!r} does not.")
    return BaseMap(address[1], OSM_CREDIT if tiles == OSM_TILES else address[2])
