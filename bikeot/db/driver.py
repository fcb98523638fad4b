"""A quicker import of the Neo4j driver."""

import importlib
import sys

OPTIONAL = ("pandas", "pyarrow")


def import_lightly() -> None:
    """Import the driver as if the libraries in `OPTIONAL` were absent, unless they are loaded already.

    It imports each of them if it can, only to accept their types as parameters, which takes
    several times as long as a query.
    """
    hidden = [name for name in OPTIONAL if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail
    try:
        importlib.import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]
