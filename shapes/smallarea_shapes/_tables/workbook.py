"""From a sheet of an xlsx, xls or ods workbook to a grid of cells."""

import io
import re

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from .._base.files import File, is_zip, open_zip
from .._base.messages import Note, ReadError, not_found, some
from .text import Grid, check_cells, check_rows, tidy


def is_workbook(file: File) -> bool:
    if not is_zip(file):
        return file.content.startswith(b"\xd0\xcf\x11\xe0")
    with open_zip(file) as archive:
        return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def workbook_grid(file: File, sheet: str | None) -> tuple[Grid, list[str], str]:
    """The grid, the names of all sheets, and that of the one read: by default the largest."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        if sheet is not None and sheet not in book.sheet_names:
            raise not_found(sheet, "sheet", file.name, book.sheet_names)
        sheets = map(book.get_sheet_by_name, book.sheet_names if sheet is None else [sheet])
        chosen = max(sheets, key=lambda each: each.height * each.width)
        check_rows(file.name, chosen.height)
        check_cells(file.name, chosen.height, chosen.width)
        rows = chosen.to_python()
    except CalamineError as error:
        raise ReadError(f"{file.name} cannot be opened as a workbook: {error}.") from None
    cells = tidy(pd.DataFrame([[_as_text(cell) for cell in row] for row in rows], dtype=str))
    cells.index += 1 + (chosen.start or (0, 0))[0]
    notes = []
    if sheet is None and len(book.sheet_names) > 1:
        text = (
            f"{file.name} has several sheets ({some(book.sheet_names)}); '{chosen.name}' was read."
        )
        notes.append(Note(text, warning=True))
    return Grid(cells, notes=notes), book.sheet_names, chosen.name


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
    # A fourth decimal tells a stored 1.234 from the text of one thousand and more.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
