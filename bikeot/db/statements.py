"""Reading the Cypher files."""

from functools import cache
from pathlib import Path

import bikeot.cypher

CYPHER = Path(bikeot.cypher.__file__).parent


@cache
def statement(name: str) -> str:
    """The text of `cypher/{name}.cypher`."""
    return (CYPHER / f"{name}.cypher").read_text(encoding="utf-8")
