"""Boundaries from a file of any format, or from the layers of an archive."""

import io
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd
import shapely

from .._base.files import File, Source, decompressed, is_zip, load, unpack
from .._base.formats import format_of
from .._base.limits import check_shapes, within_memory
from .._base.messages import Note, ReadError, not_found, plural, some, with_notes
from .._tables.columnar import check_parquet
from .._tables.r_data import may_hold_polygons
from .._tables.table import Table, typed_table
from . import through_gdal as gdal
from .from_r import read_r_layer
from .kml import read_kml
from .repair import repaired
from .shapefile import AS_BYTES, Shapefile, decoded, has_polygons, shapefile_parts

_FORMATS = {
    ".shp": "a shapefile",
    ".gpkg": "a GeoPackage",
    ".geojson": "GeoJSON",
    ".topojson": "TopoJSON",
    ".geoparquet": "GeoParquet",
    ".kml": "KML",
    ".gdbtable": "a geodatabase",
}
_OF_R = (".rds", ".rda", ".rdata")
_CATALOGUE = "a00000001.gdbtable"
_GEOMETRY_IN_JSON = (b'"FeatureCollection"', b'"Topology"', b'"Feature"', b'"esriGeometry')
_DAMAGE = (RuntimeError, ValueError, LookupError, TypeError, OSError, sqlite3.Error)


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Valid, flat polygons as `geometry`, and their attributes as a `table` with the same index.

    `notes` say what was repaired or skipped. `layer` is the one that was read, of the file's
    `layers`.
    """

    geometry: gpd.GeoSeries = field(repr=False)
    table: Table
    notes: tuple[Note, ...] = ()
    layers: tuple[str, ...] = ()
    layer: str | None = None

    def __repr__(self) -> str:
        shapes = plural(len(self.geometry), "shape")
        return with_notes(
            f"Boundaries: {shapes} of {self.table.name}, with {some(self.table.columns)}",
            self.notes,
        )


def holds_boundaries(file: File) -> bool:
    """Whether a file that is no archive is one of boundaries, by its content or else its name."""
    if file.suffix == ".gdbtable":
        return PurePosixPath(file.name).name == _CATALOGUE
    if file.suffix in _FORMATS:
        return True
    with suppress(ReadError):
        if file.suffix in _OF_R:
            file = decompressed(file)
        form = format_of(file)
        if form == "r":
            return may_hold_polygons(file)
        if form == "json" or file.suffix == ".json":
            content = file.content.replace(b"\0", b"")
            return any(word in content for word in _GEOMETRY_IN_JSON)
        return form in ("geopackage", "kml") or (form == "parquet" and check_parquet(file))
    return False


def read_boundaries(
    source: Source | Sequence[File], *, layer: str | None = None, encoding: str | None = None
) -> Boundaries:
    """Read a `source`: a path or a `File`, perhaps zipped, or a list of a shapefile's loose parts.

    `layer` chooses among the layers of a GeoPackage or geodatabase, or among the files of an
    archive. `encoding` serves where the file shows none of its own.
    """
    if isinstance(source, File):
        files = [source]
    elif isinstance(source, list | tuple):
        files = list(source)
    else:
        files = [load(path) for path in shapefile_parts(Path(source))]  # type: ignore[arg-type]
    with within_memory(files[0].name):
        return _chosen_layer(files, layer, encoding)


def _chosen_layer(files: list[File], layer: str | None, encoding: str | None) -> Boundaries:
    name = files[0].name
    files[0] = decompressed(files[0])
    form = format_of(files[0])
    if is_zip(files[0]):
        files = unpack(files[0])
    mains = list(filter(holds_boundaries, files))
    if not mains:
        raise ReadError(
            f"{name} is a {form} file with no boundaries. Give a shapefile, GeoPackage, GeoJSON, "
            "TopoJSON, KML, KMZ, zipped geodatabase, GeoParquet or an R file of sf."
        )
    mains = [each for each in mains if each.suffix != ".shp" or has_polygons(each)] or mains
    layers = {file.stem: file for file in mains}
    if len(layers) == 1:
        return _read(name, mains[-1], files, layer, encoding)
    if layer is not None and layer not in layers:
        raise not_found(layer, "layer", name, layers)
    by_size = sorted(layers, key=lambda stem: -len(layers[stem].content))
    failures = []
    for stem in [layer] if layer else by_size:
        try:
            read = _read(name, layers[stem], files, None, encoding)
        except ReadError as error:
            failures.append(error)
            continue
        notes = () if layer else (_several(name, list(layers), stem),)
        return Boundaries(read.geometry, read.table, (*notes, *read.notes), tuple(layers), stem)
    raise failures[0]


def _several(name: str, layers: Sequence[str], chosen: str) -> Note:
    return Note(f"{name} has several layers ({some(layers)}); '{chosen}' was read.", warning=True)


def _read(
    name: str, main: File, files: list[File], layer: str | None, encoding: str | None
) -> Boundaries:
    notes: list[Note] = []
    layers: list[str] = []
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")  # what GDAL warns about is repaired and noted below
            if main.suffix != ".shp" and format_of(inner := decompressed(main)) == "r":
                is_chosen = layer is not None
                shapes, table, layers, layer = read_r_layer(inner, layer, encoding, notes)
                notes += [] if is_chosen or len(layers) == 1 else [_several(name, layers, layer)]
            else:
                if (frame := _without_gdal(main, notes)) is None:
                    frame, layers, layer = _with_gdal(
                        main, files, Path(folder), layer, encoding, notes
                    )
                check_shapes(name, len(frame))
                table = typed_table(name, pd.DataFrame(frame.drop(columns=frame.geometry.name)))
                shapes = frame.geometry.set_axis(table.cells.index)
                notes += table.notes
            geometry = repaired(name, shapes, notes)
    except ReadError:
        raise
    except (*_DAMAGE, shapely.errors.ShapelyError) as error:
        cause = re.sub(r"\S*[/\\]boundaries\.", "", str(error)).rstrip(".")
        raise ReadError(
            f"{name} cannot be read as boundaries: {cause}. It should be "
            f"{_FORMATS.get(main.suffix, 'GeoJSON or the like')}. Download or export it again."
        ) from None
    table = replace(table.rows(geometry.index), name=name, notes=())
    return Boundaries(geometry, table, tuple(notes), tuple(layers), layer)


def _without_gdal(main: File, notes: list[Note]) -> gpd.GeoDataFrame | None:
    if main.content.startswith(b"PAR1"):
        if not check_parquet(main, as_boundaries=True):
            raise ReadError(f"{main.name} is a Parquet table with no boundaries.")
        return gpd.read_parquet(io.BytesIO(main.content))
    return read_kml(main, notes) if main.suffix == ".kml" or format_of(main) == "kml" else None


def _with_gdal(
    main: File,
    files: list[File],
    folder: Path,
    layer: str | None,
    encoding: str | None,
    notes: list[Note],
) -> tuple[gpd.GeoDataFrame, list[str], str]:
    of_attributes = None
    if main.suffix == ".shp":
        shapefile = Shapefile.of(main, files)
        check_shapes(main.name, shapefile.count)
        address = shapefile.copy_to(folder)
        of_attributes = shapefile.encoding(encoding, notes)
    elif main.suffix == ".gdbtable":
        address = gdal.copy_geodatabase(main, files, folder)
    elif main.content.startswith(b"SQLite format 3"):
        address = gdal.copy_geopackage(main, folder)
    else:
        address = gdal.copy_json(main, folder, encoding, notes)

    about = gdal.polygon_layers(address)
    if not about:
        raise ReadError(f"{main.name} holds no polygons. Boundaries cannot be points or lines.")
    if list(about) == [gdal.OWN_LAYER]:
        about = {main.stem: about[gdal.OWN_LAYER]}
        layer = None if layer == gdal.OWN_LAYER else layer
    if layer is None:
        layer = max(about, key=lambda name: about[name]["features"])
        if len(about) > 1:
            notes.append(_several(main.name, list(about), layer))
    elif layer not in about:
        raise not_found(layer, "layer", main.name, about)
    check_shapes(main.name, about[layer]["features"])
    frame = gdal.read_layer(address, about[layer], AS_BYTES if of_attributes else None)
    if of_attributes:
        frame = decoded(frame, of_attributes, main.name, notes)
    return frame, list(about), layer
