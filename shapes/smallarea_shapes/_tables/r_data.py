"""Data frames saved by R, alone (.rds) or in a workspace (.RData), with any boundaries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import pandas as pd

from .._base.apart import read_apart
from .._base.files import File
from .._base.limits import check_rows, check_shapes, check_size
from .._base.messages import Note, ReadError, not_found, some
from .header import column_names
from .labelled import Column, labelled_table
from .r_columns import columns_of, row_count, row_names, width_of
from .r_objects import LIST, RObject
from .r_parser import Parser
from .r_shapes import Shapes, sf_shapes, sp_shapes
from .table import Table, skipped
from .text import check_encoding

_ROW_NAMES = "(row names)"
_DEEPEST = 2  # lists within lists, in which data frames are looked for
_POLYGONS = re.compile(rb"sfc_(?:(?:MULTI)?POLYGON|GEOMETRY)|SpatialPolygonsDataFrame")
# How R stores a data frame's number of rows, and the class of each shape of sf.
_ROW_COUNT, _ONE_SHAPE = re.compile(rb"(?s)\0\0\0\x0d\0\0\0\x02\x80\0\0\0(.{4})"), b"\0\0\0\x03sfg"


@dataclass(frozen=True)
class Frame:
    size: int  # in cells
    table: Table | ReadError
    shapes: Shapes | None = None

    @property
    def has_polygons(self) -> bool:
        return bool(self.shapes and any(self.shapes.geometry))

    def checked(self) -> Table:
        if isinstance(self.table, ReadError):
            raise ReadError(str(self.table))
        return self.table


# A workspace is asked for each of its tables in turn, and each reading starts a process.
_read: WeakKeyDictionary[File, dict[str | None, dict[str, Frame]]] = WeakKeyDictionary()


def may_hold_polygons(file: File) -> bool:
    return bool(_POLYGONS.search(file.content))


def frames_in(file: File, encoding: str | None, is_chosen: bool) -> dict[str, Frame]:
    """Unless one `is_chosen`, the largest is meant, so a file that states too large a one is not read."""
    if not is_chosen:
        for found in _ROW_COUNT.finditer(file.content):
            check_rows(file.name, abs(int.from_bytes(found[1], signed=True)))
        check_shapes(file.name, file.content.count(_ONE_SHAPE))
    known, named = _read.setdefault(file, {}), check_encoding(encoding) if encoding else None
    if named not in known:
        known[named] = read_apart(_frames, file, "R file", named)
    if not known[named]:
        raise ReadError(
            f"{file.name} is an R file with no data frame. In R, save one with saveRDS or write.csv."
        )
    return known[named]


def read_r(file: File, sheet: str | None, encoding: str | None) -> Table:
    frames = frames_in(file, encoding, sheet is not None)
    if sheet is not None and sheet not in frames:
        raise not_found(sheet, "data frame", file.name, frames)
    chosen = sheet or max(frames, key=lambda name: frames[name].size)
    table = frames[chosen].checked()
    notes = list(table.notes)
    if frames[chosen].shapes:
        notes.append(Note(f"{file.name} has shapes too, which are read only as data.shapes."))
    if len(frames) == 1:
        return replace(table, notes=tuple(notes))
    if not sheet:
        text = f"{file.name} has several data frames ({some(frames)}); '{chosen}' was read."
        notes.insert(0, Note(text, warning=True))
    return replace(table, notes=tuple(notes), sheets=tuple(frames), sheet=chosen)


def _frames(file: File, encoding: str | None) -> dict[str, Frame]:
    parser = Parser(file, encoding)
    text = f"{file.name} is not UTF-8, and was read as Windows-1252. Set the encoding if need be."
    notes = (Note(text, warning=True),) if parser.has_guessed_encoding else ()
    return {name: _frame(file.name, own, notes) for name, own in _data_frames(parser.objects)}


def _data_frames(objects: Mapping[str, RObject], depth: int = 0) -> Iterator[tuple[str, RObject]]:
    """Those in a plain list are named as R would reach them, as in results$areas."""
    for name, own in objects.items():
        if own.is_a("data.frame", "SpatialPolygonsDataFrame"):
            yield name, own
        elif own.kind == LIST and not own.words("class") and depth < _DEEPEST:
            inner = {f"{name}${key}".lstrip("$"): each for key, each in own.named_items().items()}
            yield from _data_frames(inner, depth + 1)


def _frame(file: str, own: RObject, notes: tuple[Note, ...]) -> Frame:
    frame = own if own.is_a("data.frame") else own.attributes["data"]
    rows, width = row_count(frame), width_of(frame)
    try:
        check_size(file, rows, width)
        outlines = {name: each for name, each in frame.named_items().items() if each.is_a("sfc")}
        active = next(
            (name for name in (*frame.words("sf_column"), *outlines) if name in outlines), None
        )
        shapes = (
            sp_shapes(own) if own is not frame else sf_shapes(outlines[active]) if active else None
        )
        found = [(name, column) for name, column in columns_of(frame) if name != active]
        if names := row_names(frame):
            found.insert(0, (_ROW_NAMES, Column(pd.Series(names, dtype=str))))
        headings = column_names(pd.Series([name for name, _ in found], dtype=str), tidy=False)
        columns = {name: each for name, (_, each) in zip(headings, found, strict=True) if each}
        table = labelled_table(file, columns) if columns or not shapes else _bare(file, rows)
    except ReadError as error:
        return Frame(rows * width, error)
    notes += (*table.notes, *skipped(file, [name for name, each in found if each is None]))
    return Frame(rows * width, replace(table, notes=notes), shapes)


def _bare(file: str, rows: int) -> Table:
    return Table(file, pd.DataFrame(index=pd.RangeIndex(1, rows + 1)))
