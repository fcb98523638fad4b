"""The driver's graph, point and time values as dicts, lists and text."""

from typing import Any

from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point, WGS84Point


def plain(value: Any) -> Any:
    if isinstance(value, Node):
        return {"labels": sorted(value.labels), "properties": plain(dict(sorted(value.items())))}
    if isinstance(value, Relationship):
        return {"type": value.type, "properties": plain(dict(sorted(value.items())))}
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return plain([value.start_node, *(part for step in steps for part in step)])
    if isinstance(value, Point):
        axes = ("lon", "lat", "height") if isinstance(value, WGS84Point) else ("x", "y", "z")
        return dict(zip(axes, value, strict=False))
    if hasattr(value, "iso_format"):  # dates, times and durations
        return value.iso_format()
    if isinstance(value, bytes | bytearray):
        return f"<{len(value):,} bytes>"
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value
