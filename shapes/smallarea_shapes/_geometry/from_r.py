"""Boundaries from the data frames of R's packages sf and sp."""

from contextlib import suppress

import geopandas as gpd
from pyproj import CRS
from pyproj.exceptions import CRSError

from .._base.files import File
from .._base.limits import check_shapes
from .._base.messages import Note, ReadError, not_found
from .._tables.r_data import frames_in
from .._tables.table import Table


def read_r_layer(
    file: File, layer: str | None, encoding: str | None, notes: list[Note]
) -> tuple[gpd.GeoSeries, Table, list[str], str]:
    """The shapes and the columns of one data frame, the names of all that have shapes, and its name."""
    frames = {
        name or file.stem: frame
        for name, frame in frames_in(file, encoding, layer is not None).items()
        if frame.has_polygons
    }
    if not frames:
        raise ReadError(
            f"{file.name} holds no data frame with polygons. In R, make one with st_sf."
        )
    if layer is not None and layer not in frames:
        raise not_found(layer, "layer", file.name, frames)
    layer = layer or max(frames, key=lambda name: len(frames[name].checked().cells))
    table, shapes = frames[layer].checked(), frames[layer].shapes
    assert shapes is not None
    check_shapes(file.name, len(shapes.geometry))
    notes += table.notes
    geometry = gpd.GeoSeries(shapes.geometry, table.cells.index, _crs(shapes.crs))
    return geometry, table, list(frames), layer


def _crs(spellings: list[str]) -> CRS | None:
    for text in spellings:
        with suppress(CRSError):
            return CRS.from_user_input(text)
    return None
