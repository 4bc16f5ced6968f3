"""From a sheet of an xlsx, xls or ods workbook to a grid of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from .._base.files import File, check_members, is_zip, unpack
from .._base.formats import damaged
from .._base.limits import check_size
from .._base.messages import Note, ReadError, not_found, some
from .text import Grid, cell_text, tidy

_ERROR_CELL = re.compile(
    rb"""<(?:\w+:)?c\s([^>]*\bt=["']e["'][^>]*)>.{0,2000}?(#[^<]{1,15})</(?:\w+:)?v>"""
)


class _Panic(Exception):
    """The reader gave up in its own code."""


def workbook_grid(file: File, sheet: str | None) -> tuple[Grid, list[str], str]:
    """The grid, the sheets' names, and that of the one read: by default the largest visible one."""
    if is_zip(file):
        check_members(file)
    try:
        grid, sheets, chosen = _read(file, sheet)
    except _Panic:
        grid, sheets, chosen = _read_without_formats(file, sheet)
    if is_zip(file) and (errors := list(_error_cells(file, chosen))):
        text = f"{file.name}: took as missing the failed formulas {some(errors)}."
        grid.notes.append(Note(text, warning=True))
    return grid, sheets, chosen


def _read(file: File, sheet: str | None) -> tuple[Grid, list[str], str]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        if sheet is not None and sheet not in book.sheet_names:
            raise not_found(sheet, "sheet", file.name, book.sheet_names)
        visible = [
            each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        ]
        names = [sheet] if sheet is not None else visible or book.sheet_names
        if not names:
            raise damaged(file, "workbook")
        chosen = max(map(book.get_sheet_by_name, names), key=lambda each: each.height * each.width)
        check_size(file.name, chosen.height, chosen.width)
        rows = chosen.to_python()
    except ReadError:
        raise
    except (CalamineError, OSError, ValueError, OverflowError) as error:
        raise ReadError(
            f"{file.name} cannot be opened as a workbook: {error}. Save it as CSV, with no password."
        ) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # it cannot be imported
            raise _Panic from None
        raise
    cells = tidy(pd.DataFrame([[cell_text(cell) for cell in row] for row in rows], dtype=str))
    cells.index += 1 + (chosen.start or (0, 0))[0]
    notes = []
    if len(names) > 1:
        text = f"{file.name} has several sheets ({some(names)}); '{chosen.name}' was read."
        notes.append(Note(text, warning=True))
    hidden = tuple(name for name in book.sheet_names if visible and name not in visible)
    if sheet is None and hidden:
        notes.append(Note(f"{file.name}: passed over the hidden sheet {some(hidden)}."))
    return Grid(cells, notes=notes, hidden_sheets=hidden), book.sheet_names, chosen.name


def _read_without_formats(file: File, sheet: str | None) -> tuple[Grid, list[str], str]:
    """A number far outside the calendar, in a cell formatted as a date, stops the reader."""
    if not is_zip(file):
        raise damaged(file, "workbook")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member in unpack(file, hidden=True):
            if member.name != "xl/styles.xml":
                archive.writestr(member.name, member.content)
    try:
        grid, sheets, chosen = _read(File(file.name, buffer.getvalue()), sheet)
    except _Panic:
        raise damaged(file, "workbook") from None
    text = f"{file.name} has a date that is no date, so all its dates were read as plain numbers."
    grid.notes.append(Note(text, warning=True))
    return grid, sheets, chosen


def _error_cells(file: File, sheet: str) -> Iterator[str]:
    """Such as "#REF! in B5". The reader gives these as empty cells."""
    members = {member.name: member.content for member in unpack(file)}
    try:
        book = ElementTree.fromstring(members["xl/workbook.xml"])
        links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
        entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(each.get("Target", "") for each in links if each.get("Id") == link)
        content = members[target[1:] if target.startswith("/") else f"xl/{target}"]
    except (LookupError, StopIteration, ValueError, ElementTree.ParseError):
        return  # it is no xlsx
    if b't="e"' in content or b"t='e'" in content:
        for attributes, error in _ERROR_CELL.findall(content):
            place = re.search(rb"""\br=["'](\w+)""", attributes)
            yield f"{error.decode(errors='replace')} in {place[1].decode() if place else 'a cell'}"
