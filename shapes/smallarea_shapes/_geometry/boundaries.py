"""Boundaries from shapefiles, GeoPackage, GeoJSON, TopoJSON and GeoParquet.

GDAL sees only private copies, under names made here, of files whose kind has been checked. So no
file can make it open another, or an address.
"""

import io
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from .._base.files import File, Source, is_zip, load, unpack
from .._base.messages import Note, ReadError, not_found, plural, some
from .._tables.table import Table, check_parquet, numbered
from .._tables.text import decode

MOST_SHAPES = 500_000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
BOUNDARY_SUFFIXES = (".shp", ".gpkg", ".geojson", ".topojson", ".json", ".geoparquet")


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Valid, flat polygons, and their attributes as a table with the same index."""

    geometry: gpd.GeoSeries = field(repr=False)
    table: Table
    notes: tuple[Note, ...] = ()
    layers: tuple[str, ...] = ()
    layer: str | None = None


def shapefile_parts(path: Path) -> list[Path]:
    """A file, and if it is a .shp the parts that lie beside it."""
    if path.suffix.lower() != ".shp" or not path.is_file():
        return [path]
    beside = (
        each for each in sorted(path.parent.iterdir()) if each.stem.lower() == path.stem.lower()
    )
    return [path, *(each for each in beside if each.suffix.lower() in SHAPEFILE_PARTS[1:])]


def read_boundaries(source: Source | Sequence[File], *, layer: str | None = None) -> Boundaries:
    """Read a file or a zip archive. A shapefile's loose parts may be given as a list of files.

    `layer` chooses among a GeoPackage's layers, or among the shapefiles of an archive.
    """
    if isinstance(source, File):
        files = [source]
    elif isinstance(source, list | tuple):
        files = list(source)
    else:
        files = [load(path) for path in shapefile_parts(Path(source))]  # type: ignore[arg-type]
    name = files[0].name
    if is_zip(files[0]):
        files = unpack(files[0])
    mains = {file.stem: file for file in files if file.suffix in (*BOUNDARY_SUFFIXES, ".parquet")}
    if not mains:
        raise ReadError(
            f"{name} has no boundaries. Give a shapefile, GeoPackage, GeoJSON, TopoJSON or GeoParquet."
        )

    notes: list[Note] = []
    several = len(mains) > 1
    if several:
        sizes = {stem: len(file.content) for stem, file in mains.items()}
        layer = _choose_layer(name, sizes, layer, notes)
    main = mains[layer] if several and layer else next(iter(mains.values()))
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")  # what GDAL warns about is repaired and noted below
            frame, layers, inner = _read(
                main, files, Path(folder), None if several else layer, notes
            )
    except (RuntimeError, ValueError, sqlite3.Error, shapely.errors.ShapelyError, OSError) as error:
        if isinstance(error, ReadError):
            raise
        cause = re.sub(r"\S*[/\\]boundaries\.", "", str(error))
        raise ReadError(f"{name} cannot be read as boundaries: {cause}") from None
    attributes = numbered(pd.DataFrame(frame.drop(columns=frame.geometry.name)))
    geometry = _repaired(name, frame.geometry.set_axis(attributes.index), notes)
    table = Table(name, attributes.loc[geometry.index])
    return Boundaries(
        geometry, table, tuple(notes), tuple(mains if several else layers), layer or inner
    )


def _choose_layer(name: str, sizes: dict[str, int], layer: str | None, notes: list[Note]) -> str:
    if layer is not None and layer not in sizes:
        raise not_found(layer, "layer", name, sizes)
    if layer is None:
        layer = max(sizes, key=sizes.__getitem__)
        if len(sizes) > 1:
            notes.append(
                Note(f"{name} has several layers ({some(sizes)}); '{layer}' was read.", True)
            )
    return layer


def _check_count(name: str, count: int) -> None:
    if count > MOST_SHAPES:
        raise ReadError(f"{name} has {count:,} shapes; the limit is {MOST_SHAPES:,}.")


def _read(
    main: File, files: list[File], folder: Path, layer: str | None, notes: list[Note]
) -> tuple[gpd.GeoDataFrame, list[str], str | None]:
    if main.content.startswith(b"PAR1"):
        if not check_parquet(main):
            raise ReadError(f"{main.name} is a Parquet table with no boundaries.")
        frame = gpd.read_parquet(io.BytesIO(main.content))
        _check_count(main.name, len(frame))
        return frame, [], None
    encoding = None
    if main.suffix == ".shp":
        address, encoding = _copy_shapefile(main, files, folder, notes)
    elif main.content.startswith(b"SQLite format 3"):
        address = _copy_geopackage(main, folder)
    else:
        address = _copy_json(main, folder)

    about = {
        str(name): pyogrio.read_info(address, layer=name)
        for name, kind in pyogrio.list_layers(address)
        if kind and not re.search("Point|Line", kind)
    }
    if not about:
        raise ReadError(f"{main.name} holds no polygons. Boundaries cannot be points or lines.")
    if list(about) == ["boundaries"]:
        about = {main.stem: about["boundaries"]}
        layer = None if layer == "boundaries" else layer
    layer = _choose_layer(
        main.name, {name: each["features"] for name, each in about.items()}, layer, notes
    )
    _check_count(main.name, about[layer]["features"])
    frame = gpd.read_file(
        address, layer=about[layer]["layer_name"], encoding=encoding, on_invalid="fix"
    )
    return frame, list(about), layer


def _copy_shapefile(
    main: File, files: list[File], folder: Path, notes: list[Note]
) -> tuple[str, str | None]:
    parts = {
        f.suffix: f.content
        for f in files
        if f.stem.lower() == main.stem.lower() and f.suffix in SHAPEFILE_PARTS
    }
    if missing := [main.stem + suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        advice = "" if ".prj" in parts else f" Add {main.stem}.prj too, if there is one."
        raise ReadError(
            f"A shapefile is several files, and {main.name} came without {' and '.join(missing)}. "
            f"Give them together, or as one zip archive.{advice}"
        )
    if not main.content.startswith(b"\x00\x00\x27\x0a"):
        raise ReadError(f"{main.name} is not a shapefile.")
    _check_count(main.name, (len(parts[".shx"]) - 100) // 8)
    for suffix, content in parts.items():
        (folder / f"boundaries{suffix}").write_bytes(content)
    encoding, dbf = None, parts[".dbf"]
    # Byte 29 names a code page, but 0 and 87 mean only "the writer's own".
    if ".cpg" not in parts and dbf[29:30] in (b"\x00", b"\x57"):
        encoding = "utf-8"
        try:
            dbf[int.from_bytes(dbf[8:10], "little") :].decode()
        except UnicodeDecodeError:
            encoding = "cp1252"
            notes.append(
                Note(f"{main.stem}.dbf names no encoding and is not UTF-8: read as Windows-1252.")
            )
    return str(folder / "boundaries.shp"), encoding


def _copy_geopackage(file: File, folder: Path) -> str:
    path = folder / "boundaries.gpkg"
    path.write_bytes(file.content)
    with closing(sqlite3.connect(path)) as database:
        statements = database.execute(
            "select sql from sqlite_master where sql is not null"
        ).fetchall()
    if any(
        re.search(r"(?i)virtual(ogr|shape|text|xl|dbf)|ogr_datasource_load", sql)
        for (sql,) in statements
    ):
        raise ReadError(f"{file.name} refers to other files, which is not allowed.")
    return f'GPKG:"{path}"'


def _copy_json(file: File, folder: Path) -> str:
    text = decode(file)[0].lstrip()
    if not text.startswith("{"):
        raise ReadError(
            f"{file.name} is not a shapefile, GeoPackage, GeoJSON, TopoJSON or GeoParquet."
        )
    plain = re.sub(r"\\u00([0-7][0-9a-fA-F])", lambda found: chr(int(found[1], 16)), text)
    if re.search(r'(?i)"crs"\s*:', plain) and re.search(r'(?i)"type"\s*:\s*"(link|url)', plain):
        raise ReadError(
            f"{file.name} links to its coordinate system elsewhere, which is not allowed."
        )
    path = folder / "boundaries.json"
    path.write_text(text, encoding="utf-8")
    is_topology = re.search(r'"type"\s*:\s*"Topology"', text)
    return f"{'TopoJSON' if is_topology else 'GeoJSON'}:{path}"


def _polygons_in(shape: shapely.Geometry) -> list[shapely.Geometry]:
    """Collections may hold collections, and `get_parts` opens only the outermost."""
    if isinstance(shape, shapely.GeometryCollection):
        return [polygon for part in shape.geoms for polygon in _polygons_in(part)]
    return [shape] if shape.area > 0 else []


def _repaired(name: str, geometry: gpd.GeoSeries, notes: list[Note]) -> gpd.GeoSeries:
    shapes = geometry.to_numpy().copy()
    if shapely.has_z(shapes).any():
        notes.append(Note(f"{name}: dropped the heights (Z values)."))
    if (shapely.get_coordinate_dimension(shapes) > 2).any():  # heights, or measures (M values)
        shapes = shapely.force_2d(shapes)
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
    west, south, east, north = shapely.total_bounds(shapes[usable])
    degrees = west >= -360 and east <= 360 and south >= -90 and north <= 90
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
