"""The direction of imports (docs/architecture.md), and what starting the program loads."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLACES = ("commands", "cypher", "db", "loaders", "report")
MAY_IMPORT = {
    "model": {"model"},
    "cypher": set(),
    "db": {"db", "cypher", "errors", "limits"},
    "loaders": {"loaders", "model", "db"},
    "report": {"report", "model"},
    "commands": {"model", *PLACES},
}
IO_LIBRARIES = {"geopandas", "matplotlib", "neo4j", "osmium", "osmnx", "pathlib", "requests", "typer"}
HEAVY = {
    "geopandas",
    "matplotlib",
    "neo4j",
    "numba",
    "numpy",
    "osmnx",
    "pandas",
    "pyproj",
    "scipy",
    "shapely",
}

SOURCES = sorted(
    path.relative_to(ROOT) for top in ("bikeot", "loaders") for path in (ROOT / top).rglob("*.py")
)


def place_of(parts):
    inner = parts[1] if parts[0] == "bikeot" and len(parts) > 1 else parts[0]
    return inner if inner in PLACES else "model"


def imports_of(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("place", ["model", "db", "loaders", "report"])
def test_imports_point_one_way(place):
    files = [path for path in SOURCES if place_of(path.parts) == place]
    wrong = [
        f"{path} imports {'.'.join(name)}"
        for path in files
        for name in imports_of(path)
        if (name[0] == "bikeot" and not {place_of(name), name[1]} & MAY_IMPORT[place])
        or (place == "model" and name[0] in IO_LIBRARIES)
    ]
    assert files
    assert not wrong


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", ROOT / "cli.py", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "solve" in done.stdout
    assert "typer" in loaded
    assert not loaded & HEAVY
