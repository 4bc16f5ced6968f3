"""The formats that GDAL reads.

It sees only private copies, under names made here, of files whose kind has been checked. So no file
can make it open another, or an address.
"""

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio

from .._base.files import File
from .._base.limits import check_shapes
from .._base.messages import Note, ReadError
from .._tables.table import folded
from .._tables.text import decode

OWN_LAYER = "boundaries"  # what GDAL calls the layer of a copy that has no name of its own
FEATURE_ID = "(feature id)"
_NO_DATE = "\u2063"  # invisible; GDAL would read a code such as 11-01-01 as a date
_LIKE_A_DATE = re.compile(r'(:\s*")(?=\d{1,4}[-/:]\d{1,2}[-/:]?\d{0,4}(?:[T ][\d:.+Z-]*)?")')
_GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]|gdb|timestamps")


def copy_geopackage(file: File, folder: Path) -> str:
    path = folder / "boundaries.gpkg"
    path.write_bytes(file.content)
    with closing(sqlite3.connect(path)) as database:
        statements = database.execute(
            "select sql from sqlite_master where sql is not null"
        ).fetchall()
    if any(
        re.search(r"(?i)virtual(ogr|shape|text|xl|dbf)|ogr_datasource_load", str(sql))
        for (sql,) in statements
    ):
        raise ReadError(f"{file.name} refers to other files, which is not allowed.")
    return f'GPKG:"{path}"'


def copy_geodatabase(catalogue: File, files: Sequence[File], folder: Path) -> str:
    """`catalogue` is the geodatabase's first table, and its others lie beside that."""
    (path := folder / "boundaries.gdb").mkdir()
    for file in files:
        own = PurePosixPath(file.name)
        if own.parent == PurePosixPath(catalogue.name).parent and _GEODATABASE_FILE.fullmatch(
            own.name
        ):
            (path / own.name).write_bytes(file.content)
    return str(path)


def copy_json(file: File, folder: Path, encoding: str | None, notes: list[Note]) -> str:
    is_topology = b'"Topology"' in file.content
    check_shapes(file.name, file.content.count(b'Polygon"' if is_topology else b'"Feature"'))
    text, about_encoding = decode(file, None if file.content.isascii() else encoding)
    notes += (note for note in about_encoding if note.warning)
    text = text.lstrip()
    if not text.startswith("{"):
        raise ReadError(
            f"{file.name} is not a shapefile, GeoPackage, GeoJSON, TopoJSON, KML or GeoParquet. "
            "Convert it to one of these, as QGIS can."
        )
    plain = re.sub(r"\\u00([0-7][0-9a-fA-F])", lambda found: chr(int(found[1], 16)), text)
    if re.search(r'(?i)"crs"\s*:', plain) and re.search(r'(?i)"type"\s*:\s*"(link|url)', plain):
        raise ReadError(
            f"{file.name} links to its coordinate system elsewhere, which is not allowed."
        )
    if '"esriGeometry' in text[:10_000]:
        raise ReadError(f"{file.name} is Esri JSON. Ask the service for GeoJSON, with f=geojson.")
    path = folder / "boundaries.json"
    path.write_text(_LIKE_A_DATE.sub(rf"\1{_NO_DATE}", text), encoding="utf-8")
    driver = "TopoJSON" if re.search(r'"type"\s*:\s*"Topology"', text) else "GeoJSON"
    return f"{driver}:{path}"


def polygon_layers(address: str) -> dict[str, dict[str, Any]]:
    return {
        str(name): pyogrio.read_info(address, layer=name)
        for name, kind in pyogrio.list_layers(address)
        if kind and not re.search("Point|Line", kind)
    }


def read_layer(address: str, about: dict[str, Any], encoding: str | None) -> gpd.GeoDataFrame:
    frame = gpd.read_file(
        address, layer=about["layer_name"], encoding=encoding, on_invalid="fix", fid_as_index=True
    )
    if "JSON" in about["driver"]:
        for column in frame.select_dtypes("str"):
            frame[column] = frame[column].str.removeprefix(_NO_DATE)
    return _with_feature_ids(frame, about).reset_index(drop=True)


def _with_feature_ids(frame: gpd.GeoDataFrame, about: dict[str, Any]) -> gpd.GeoDataFrame:
    """A GeoPackage's key and GeoJSON's numeric ids are no attributes, but may be the areas' codes."""
    ids = frame.index.to_numpy()
    name = about["fid_column"]
    if about["driver"] == "GeoJSON" and not np.array_equal(ids, np.arange(len(ids))):
        name = "id"
    if not name or (name in frame and frame[name].tolist() == ids.tolist()):
        return frame
    if folded(name) in (folded(str(column)).replace("_", "") for column in frame):
        name = FEATURE_ID
    return frame.assign(**{name: ids})
