"""Ways and relations from a PBF file, through libosmium."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import osmium

from bikeot.errors import InputError
from bikeot.limits import MAX_NODES, MAX_UNPACKED_BYTES
from bikeot.loaders.osm.elements import Element
from bikeot.loaders.osm.extract import WORLD, Bounds, Extract, covers, is_wanted, too_large, unique_id

_BYTES_PER_NODE = 500  # of the network: a generous measure of all that a file holds around one junction
_IN_MEMORY_BYTES = 100 * 2**20  # a larger file's node positions are kept on disk


def is_pbf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(15)[4:] == b"\n\tOSMHeader"


def add_ways(extract: Extract, path: Path, file: int, bounds: Bounds | None, ids: set[int] | None) -> None:
    size = path.stat().st_size
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} is over {MAX_UNPACKED_BYTES / 2**30:g} GB, the limit. Use a smaller extract."
        )
    if not (bounds or ids) and size > _BYTES_PER_NODE * MAX_NODES:
        raise too_large(f"{path} takes {size / 2**20:,.0f} MB")

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        store = "flex_mem" if size < _IN_MEMORY_BYTES else f"sparse_file_array,{folder}/nodes"
        locate = osmium.NodeLocationsForWays(osmium.index.create_map(store))
        locate.ignore_errors()  # a clipped file lacks some nodes
        with osmium.io.Reader(_source(path), osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locate)  # a pass of its own, since ways may come first

        wanted = [osmium.filter.KeyFilter("highway", "man_made")] if ids is None else []
        has_new_nodes = False
        for way in _objects(path, osmium.osm.WAY, *wanted, locate):
            way_id = unique_id(way.id, file)
            if not is_wanted(way_id, way.tags, ids):
                continue
            points = [(node.ref, node.x / 1e7, node.y / 1e7) for node in way.nodes]
            known = [point for point in points if covers(bounds or WORLD, point[1], point[2])]
            is_new = any(ref < 0 for ref, _, _ in points)
            if known or is_new or not bounds:
                has_new_nodes |= is_new
                extract.add_way(way_id, way.tags, (unique_id(ref, file) for ref, _, _ in points))
                for point in known:
                    extract.add_node(*point)

    if has_new_nodes:  # libosmium's index holds no negative ids
        for node in _objects(path, osmium.osm.NODE):
            if node.id < 0 and covers(
                bounds or WORLD, lon := node.location.x / 1e7, lat := node.location.y / 1e7
            ):
                extract.add_node(unique_id(node.id, file), lon, lat)


def relations(path: Path, key: str, value: str) -> Iterator[Element]:
    """The relations with the given tag, and their member ways."""
    for relation in _objects(path, osmium.osm.RELATION, osmium.filter.TagFilter((key, value))):
        members = [{"type": "way", "ref": m.ref, "role": m.role} for m in relation.members if m.type == "w"]
        yield {"type": "relation", "id": relation.id, "tags": dict(relation.tags), "members": members}


def _source(path: Path) -> osmium.io.File:
    # Absolute, since libosmium takes "-" for standard input and downloads what starts with "http:".
    return osmium.io.File(path.absolute(), "pbf")


def _objects(path: Path, kind: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(_source(path), kind) as reader:
        yield from osmium.OsmFileIterator(reader, *handlers)
