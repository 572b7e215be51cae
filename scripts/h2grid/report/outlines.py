"""Country outlines, from Natural Earth by way of the world-atlas package."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np
import pycountry

CREDIT = "Outlines: Natural Earth (public domain), by way of world-atlas."


@cache
def outlines() -> list[tuple[str, np.ndarray]]:
    """Each piece of land: its ISO-2 country, if any, and its (point, 2) degrees east and north."""
    packed = Path(__file__).with_name("countries-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    # TopoJSON stores each border once, as steps on a grid, and ~n means border n backwards.
    step, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    borders = [np.cumsum(arc, axis=0) * step + origin for arc in topology["arcs"]]
    pieces = []
    for shape in topology["objects"]["countries"]["geometries"]:
        country = pycountry.countries.get(numeric=shape.get("id", ""))
        for outer, *_ in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
            ring = np.concatenate([borders[n] if n >= 0 else borders[~n][::-1] for n in outer])
            pieces.append((country.alpha_2 if country else "", ring))
    return pieces
