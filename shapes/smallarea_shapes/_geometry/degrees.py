"""Boundaries in longitude and latitude, as RFC 7946 wants them for GeoJSON."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj.exceptions import ProjError
from shapely.affinity import translate

from .._base.messages import ReadError

_LONGEST_EDGE = 270  # degrees; one that seems longer goes the short way round
_ROUNDING = 1e-6  # degrees, about 10 cm


def in_degrees(geometry: gpd.GeoSeries) -> np.ndarray:
    """Shapes that have a coordinate system, in WGS 84 and cut at the date line."""
    crs = geometry.crs
    unplaced = f"The boundaries' coordinate system, '{crs.name}', has no known place on Earth."
    if not (crs.is_geographic or crs.is_projected):
        raise ReadError(unplaced)
    try:
        shapes = np.array(geometry.to_crs(4326).to_numpy())
    except ProjError:
        raise ReadError(unplaced) from None
    # PROJ gives infinity, and no error, for a point that it cannot convert.
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise ReadError(f"Some boundaries lie outside their coordinate system, '{crs.name}'.")
    for row in np.flatnonzero(_may_cross(shapes)):
        parts = shapely.get_parts(shapes[row])
        if _may_cross(parts).any():
            shapes[row] = shapely.union_all([_cut(part, crs.is_geographic) for part in parts])
    return shapes


def cut_at_date_line(shapes: np.ndarray) -> int:
    """Cut, in place, the shapes in degrees that have an edge across 180°, and count them.

    Left whole, such a shape would reach the long way round the Earth.
    """
    west, _, east, _ = shapely.bounds(shapes).T
    count = 0
    for row in np.flatnonzero(east - west > 180):
        parts = shapely.get_parts(shapes[row])
        parts = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
        if any(map(_jumps, shapely.get_rings(parts))):
            shapes[row] = shapely.union_all([_cut(part, True) for part in parts])
            count += 1
    return count


def _jumps(ring: shapely.LinearRing) -> bool:
    steps = np.abs(np.diff(shapely.get_coordinates(ring)[:, 0]))
    return bool(((steps > _LONGEST_EDGE) & (steps < 360 - _ROUNDING)).any())


def _may_cross(shapes: np.ndarray) -> np.ndarray:
    west, _, east, _ = shapely.bounds(shapes).T
    return np.asarray((east - west > 180) | (np.maximum(-west, east) > 180 + _ROUNDING))


def _cut(polygon: shapely.Polygon, was_in_degrees: bool) -> shapely.Geometry:
    outer, *holes = (_enclosed(ring, was_in_degrees) for ring in shapely.get_rings(polygon))
    return outer.difference(shapely.union_all(holes)) if holes else outer


def _enclosed(ring: shapely.LinearRing, was_in_degrees: bool) -> shapely.Geometry:
    """What a ring encloses, in pieces between 180° west and 180° east."""
    points = shapely.get_coordinates(ring)
    steps = np.diff(points[:, 0])
    turns = np.round(steps / 360)  # an edge goes the short way round
    if was_in_degrees:  # but one drawn from −180 to 180 is meant, as at the foot of Antarctica
        turns[np.abs(np.abs(steps) - 360) < _ROUNDING] = 0
    points[1:, 0] -= 360 * np.cumsum(turns)
    if turns.sum():  # the ring goes round a pole
        pole = np.copysign(90, points[:, 1].mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    whole = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    first, last = np.round(np.array([points[:, 0].min(), points[:, 0].max()]) / 360).astype(int)
    world = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts(
        [translate(whole, -360 * turn).intersection(world) for turn in range(first, last + 1)]
    )
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
