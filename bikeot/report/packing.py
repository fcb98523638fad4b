"""The map's data as one compact string, which assets/scripts/unpack.js reads."""

import base64
import gzip
import json
from typing import Any

import numpy as np
import shapely

from bikeot.arrays import Floats, Ints, Objects

WORLD = 2**28  # steps around the equator: 15 cm each
MAX_LATITUDE = 85.05  # where Web Mercator ends


def pack(data: object) -> str:
    """Base64 of gzip of: the JSON's length in 4 bytes, the JSON, and then the bytes of its NumPy arrays.

    Arrays become 32-bit numbers, and `{"$array": [type, offset, count]}` stands for each in the JSON.
    """
    blob = bytearray()

    def set_aside(array: Any) -> dict[str, Any]:
        kind = "f4" if array.dtype.kind == "f" else "i4"
        place = [kind, len(blob), array.size]
        blob.extend(array.astype(f"<{kind}").tobytes())
        return {"$array": place}

    text = json.dumps(data, default=set_aside, allow_nan=False, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)  # typed arrays start at a multiple of their width
    whole = len(text).to_bytes(4, "little") + text + blob
    return base64.b64encode(gzip.compress(whole, compresslevel=6, mtime=0)).decode()


def shapes(geometries: Objects, *, near: float) -> dict[str, Ints]:
    """Points, lines or rings in Web Mercator: the `sizes` of each, and the `steps` from vertex to vertex.

    Longitudes stay within 180° of `near`, which keeps a city on the antimeridian in one piece.
    """
    lon, lat = shapely.get_coordinates(geometries).T
    east = (near + (lon - near + 180) % 360 - 180) / 360
    north = np.arcsinh(np.tan(np.radians(lat.clip(-MAX_LATITUDE, MAX_LATITUDE)))) / (2 * np.pi)
    xy = np.rint(WORLD * np.column_stack([0.5 + east, 0.5 - north])).astype(np.int64)
    sizes = shapely.get_num_coordinates(geometries).astype(np.int64)
    return {"sizes": sizes, "steps": np.diff(xy, axis=0, prepend=0)}


def coded(texts: Objects) -> dict[str, list[str] | Ints]:
    """Text that repeats, as its distinct `words` and each row's `codes` among them. None becomes ""."""
    words: dict[str, int] = {}
    codes = [words.setdefault(text or "", len(words)) for text in texts]
    return {"words": list(words), "codes": np.array(codes, dtype=np.int64)}


def coarse(shares: Floats) -> Floats:
    """Shares to a tenth of a point, which is all that the map shows of them, and which compresses well."""
    return shares.round(3)
