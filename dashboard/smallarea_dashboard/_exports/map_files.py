"""The result table with its boundaries, as GeoPackage or GeoJSON."""

import io
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import CRSError

from smallarea import InputError
from smallarea._shared import Cache
from smallarea_shapes import ReadError
from smallarea_shapes._shared import in_degrees

from .._run.analysis import Analysis

_refusals = Cache(2)


class GeoJSONWarning(UserWarning):
    """A GeoJSON file was written that other programs will misplace."""


def geojson_caveat(analysis: Analysis) -> str | None:
    """What is wrong with the GeoJSON file that can be written for this analysis, if anything."""
    geometry = analysis.inputs.join.geometry
    if geometry is None or geometry.crs is not None:
        return None
    return (
        "The boundaries have no usable coordinate system, so the GeoJSON file holds their "
        "coordinates as they are. Other programs will take them for longitude and latitude, and "
        "misplace the map. Give the boundaries a coordinate system, or use GeoPackage."
    )


def geojson_refusal(analysis: Analysis) -> str | None:
    """Why no GeoJSON file can be written, for a menu that must know before it offers one."""

    def attempt() -> str:
        try:
            _geojson_shapes(_geometry(analysis, "GeoJSON"))
        except InputError as error:
            return str(error)
        return ""

    return _refusals.get(analysis.inputs.join, attempt) or None


def with_boundaries(analysis: Analysis, table: pd.DataFrame, driver: str) -> bytes:
    geometry = _geometry(analysis, driver)
    if analysis.timeline:  # a feature for each area and period
        geometry = geometry.loc[table.id]
    table = table.replace([np.inf, -np.inf], np.nan)
    if driver != "GeoJSON":
        return _geopackage(table, geometry)
    frame = gpd.GeoDataFrame(table, geometry=_geojson_shapes(geometry))
    if caveat := geojson_caveat(analysis):
        warnings.warn(caveat, GeoJSONWarning, stacklevel=2)
    return str(frame.to_json(drop_id=True, ensure_ascii=False, allow_nan=False)).encode()


def _geometry(analysis: Analysis, driver: str) -> gpd.GeoSeries:
    geometry = analysis.inputs.join.geometry
    if geometry is None:
        raise InputError(f"{driver} needs boundaries, and this scenario has none.")
    return geometry


def _geojson_shapes(geometry: gpd.GeoSeries) -> np.ndarray:
    """By RFC 7946, outer rings run anticlockwise and holes clockwise."""
    try:
        shapes = geometry.to_numpy() if geometry.crs is None else in_degrees(geometry)
    except ReadError as error:
        raise InputError(
            f"GeoJSON needs longitude and latitude. {error} Correct it, or use GeoPackage."
        ) from None
    return np.asarray(shapely.orient_polygons(shapes))


def _geopackage(table: pd.DataFrame, geometry: gpd.GeoSeries) -> bytes:
    frame = gpd.GeoDataFrame(table, geometry=geometry.array)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            frame.to_file(buffer, driver="GPKG", layer="estimates")
        except CRSError:  # pyogrio hands it over as WKT 1, which cannot express every system
            raise InputError(
                f"The boundaries' coordinate system, '{geometry.crs.name}', cannot be written to a "
                "GeoPackage. Convert the boundaries to another."
            ) from None
    return buffer.getvalue()
