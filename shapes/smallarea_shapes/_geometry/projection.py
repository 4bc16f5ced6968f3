"""Boundaries on a plane: for measuring distances, and laid out for a map."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from scipy import ndimage

from .._base.messages import ReadError

_MOST_DRAWN_POINTS = 400_000
Box = tuple[float, float, float, float]


def planar(geometry: gpd.GeoSeries) -> np.ndarray:
    """The shapes in kilometres, or in their own units if they have no coordinate system.

    Degrees and Mercator go to an equal-area projection around the shapes, which also closes the
    date line. Any other projection is the owner's choice for the place, and is kept.
    """
    crs = geometry.crs
    if crs is None:
        return np.asarray(geometry.to_numpy())
    if crs.is_geographic or _is_mercator(crs):
        try:
            return np.asarray(_equal_area(geometry).to_numpy())
        except ProjError:
            raise ReadError(
                f"The boundaries' coordinate system, '{crs.name}', has no known place on Earth."
            ) from None
    factor = crs.axis_info[0].unit_conversion_factor / 1000
    return np.asarray(shapely.transform(geometry.to_numpy(), lambda points: points * factor))


def _is_mercator(crs: CRS) -> bool:
    """A system with heights or a datum shift holds its projection one level down."""
    if crs.is_bound and crs.source_crs:
        return _is_mercator(crs.source_crs)
    if crs.sub_crs_list:
        return _is_mercator(crs.sub_crs_list[0])
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    return "Mercator" in method and not ("Transverse" in method or "Oblique" in method)


def _equal_area(geometry: gpd.GeoSeries) -> gpd.GeoSeries:
    points = geometry.iloc[:: max(1, len(geometry) // 2000)].representative_point().to_crs(4326)
    direction = np.exp(1j * np.radians(points.x)).mean()
    longitude = np.round(np.degrees(np.angle(direction)), 1)
    if abs(direction) < 0.6 and points.y.abs().min() < 50:  # the whole world
        return geometry.to_crs("+proj=eqearth +units=km")
    return geometry.to_crs(
        f"+proj=laea +lat_0={points.y.median():.1f} +lon_0={longitude} +units=km"
    )


def drawing(geometry: gpd.GeoSeries) -> tuple[np.ndarray, list[Box]]:
    """Simplified shapes for a map, and the frames of its insets.

    Far-off groups of areas, such as Alaska and Hawaii, are redrawn in a row below the rest.
    """
    shapes = planar(geometry).copy()
    groups = _far_groups(shapes)
    frames: list[Box] = []
    if groups:
        main = np.setdiff1d(np.arange(len(shapes)), np.concatenate(groups))
        shapes[main] = planar(geometry.iloc[main])
        west, south, east, north = shapely.total_bounds(shapes[main])
        height, gap = (north - south) / 4, (east - west) / 60
        for group in groups:
            own = planar(geometry.iloc[group])
            box = shapely.total_bounds(own).reshape(2, 2)
            room = np.array([(east - west) / max(len(groups), 4), height]) - 2 * gap
            scale = min(*(np.maximum(room, gap) / (box[1] - box[0])), 3.0)
            corner = np.array([(frames[-1][2] + gap if frames else west) + gap, south - height])
            shapes[group] = shapely.transform(
                own, lambda p, b=box, s=scale, c=corner: (p - b[0]) * s + c
            )
            left, bottom, right, top = shapely.total_bounds(shapes[group])
            frames.append((left - gap, bottom - gap, right + gap, top + gap))
    if shapely.get_num_coordinates(shapes).sum() > max(_MOST_DRAWN_POINTS, 12 * len(shapes)):
        typical = np.sqrt(np.median(shapely.area(shapes)))
        shapes = shapely.coverage_simplify(shapes, typical / 40)
    return shapes, frames


def _far_groups(shapes: np.ndarray) -> list[np.ndarray]:
    """Groups that are cut off from most areas, and would shrink the map if they stayed in place."""
    boxes = shapely.bounds(shapes)
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    span = np.ptp(np.quantile(centres, [0.1, 0.9], axis=0), axis=0).max()
    cell = max(span / 20, np.ptp(boxes.reshape(-1, 2), axis=0).max() / 1000)
    cells = ((boxes - np.tile(boxes[:, :2].min(axis=0), 2)) / cell).astype(int)
    covered = np.zeros(cells[:, 2:].max(axis=0) + 2, dtype=bool)
    for left, bottom, right, top in np.unique(cells, axis=0):
        covered[left : right + 2, bottom : top + 2] = True
    labels = ndimage.label(covered, np.ones((3, 3)))[0][cells[:, 0], cells[:, 1]]
    counts = np.bincount(labels)
    if counts.max() < 0.7 * len(shapes):
        return []

    def frame_area(chosen: np.ndarray) -> float:
        return float(np.prod(boxes[chosen, 2:].max(axis=0) - boxes[chosen, :2].min(axis=0)))

    main = labels == counts.argmax()
    groups = [
        np.flatnonzero(labels == label)
        for label in np.flatnonzero(counts)
        if frame_area(main | (labels == label)) > 1.3 * frame_area(main)
    ]
    groups.sort(key=lambda group: -shapely.area(shapes[group]).sum())
    return groups if len(groups) <= 6 else []
