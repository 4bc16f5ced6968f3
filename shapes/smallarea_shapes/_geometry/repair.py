"""Valid, flat polygons in a known coordinate system, out of whatever a file holds."""

import geopandas as gpd
import numpy as np
import shapely

from .._base.messages import Note, ReadError, plural, some
from .degrees import cut_at_date_line


def _polygons_in(shape: shapely.Geometry) -> list[shapely.Geometry]:
    """Collections may hold collections, and `get_parts` opens only the outermost."""
    if isinstance(shape, shapely.GeometryCollection):
        return [polygon for part in shape.geoms for polygon in _polygons_in(part)]
    return [shape] if shape.area > 0 else []


def _could_be_degrees(shapes: np.ndarray) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all())


def repaired(name: str, geometry: gpd.GeoSeries, notes: list[Note]) -> gpd.GeoSeries:
    shapes = geometry.to_numpy().copy()
    if shapely.has_z(shapes).any():
        notes.append(Note(f"{name}: dropped the heights (Z values)."))
    if (shapely.get_coordinate_dimension(shapes) > 2).any():  # heights, or measures (M values)
        shapes = shapely.force_2d(shapes)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise ReadError(f"{name} has coordinates that are no numbers. Export it again.")
    in_degrees = geometry.crs is None or geometry.crs.is_geographic
    if in_degrees and _could_be_degrees(shapes) and (count := cut_at_date_line(shapes)):
        notes.append(Note(f"{name}: cut {plural(count, 'shape')} at the date line."))
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        notes.append(Note(f"{name}: repaired {plural(int(invalid.sum()), 'invalid shape')}."))
    for row in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        shapes[row] = shapely.union_all(_polygons_in(shapes[row]))
    usable = shapely.area(shapes) > 0
    if not usable.any():
        raise ReadError(f"{name} holds no polygons. Boundaries cannot be points or lines.")
    if not usable.all():
        notes.append(
            Note(
                f"{name}: left out row {some(geometry.index[~usable])}, which has no polygon.", True
            )
        )

    crs = geometry.crs
    degrees = _could_be_degrees(shapes[usable])
    if crs is not None and crs.is_geographic and not degrees:
        crs = None
        notes.append(
            Note(f"{name} claims degrees, but its coordinates are too large: drawn as they are.")
        )
    elif crs is None:
        crs = "EPSG:4326" if degrees else None
        taken = "taken as longitude and latitude" if degrees else "drawn as they are"
        notes.append(Note(f"{name} has no coordinate system, so its coordinates are {taken}."))
    return gpd.GeoSeries(shapes, geometry.index, crs)[usable]
