"""The polygons of R's packages sf and sp, and their coordinate system."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .r_objects import TEXTS, RObject


@dataclass(frozen=True)
class Shapes:
    geometry: list[Any]  # of shapely, with None for a point or a line
    crs: list[str]  # the ways in which it is written, the fullest first


def _ring(matrix: RObject) -> np.ndarray:
    """R stores all x, then all y, then any heights."""
    points = int(matrix.attributes["dim"].numbers()[0])
    return matrix.numbers()[: 2 * points].reshape(2, points).T


def _texts(*objects: RObject | None) -> list[str]:
    return [
        text
        for each in objects
        if each is not None and each.kind == TEXTS
        for text in each.texts()
        if text
    ]


def sf_shapes(column: RObject) -> Shapes:
    import shapely

    def polygons(shape: RObject) -> list[Any]:
        if shape.is_a("GEOMETRYCOLLECTION"):
            return [polygon for part in shape.items() for polygon in polygons(part)]
        parts = (
            shape.items()
            if shape.is_a("MULTIPOLYGON")
            else [shape]
            if shape.is_a("POLYGON")
            else []
        )
        rings = ([ring for ring in map(_ring, part.items()) if len(ring) > 3] for part in parts)
        return [shapely.Polygon(each[0], each[1:]) for each in rings if each]

    geometry = [
        found[0] if len(found) == 1 else shapely.MultiPolygon(found) if found else None
        for found in map(polygons, column.items())
    ]
    crs = column.attributes["crs"].named_items() if "crs" in column.attributes else {}
    codes = (
        [f"EPSG:{code:.0f}" for code in crs["epsg"].numbers() if code > 0] if "epsg" in crs else []
    )
    return Shapes(geometry, [*codes, *_texts(*map(crs.get, ("wkt", "input", "proj4string")))])


def sp_shapes(spatial: RObject) -> Shapes:
    """sp lists an area's rings with no order, so a point is inside if an odd number surround it."""
    import shapely

    def shape(area: RObject) -> Any:
        rings = (_ring(each.attributes["coords"]) for each in area.attributes["Polygons"].items())
        whole = shapely.Polygon()
        for ring in rings:
            if len(ring) > 3:
                whole = whole.symmetric_difference(
                    shapely.make_valid(
                        shapely.Polygon(ring), method="structure", keep_collapsed=False
                    )
                )
        return whole

    crs = spatial.attributes["proj4string"].attributes
    geometry = list(map(shape, spatial.attributes["polygons"].items()))
    return Shapes(geometry, _texts(crs.get("comment"), crs.get("projargs")))
