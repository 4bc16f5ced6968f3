"""From a file of any format to a table."""

import re
from dataclasses import replace

from .._base.files import File, Source, decompressed, load, unpack
from .._base.formats import format_of
from .._base.limits import within_memory
from .._base.messages import ReadError, not_found, some
from .columnar import read_arrow, read_parquet
from .compound import with_parts
from .header import split_header
from .json_rows import json_grid
from .r_data import read_r
from .statistical import STATISTICAL_FORMATS, read_statistical
from .table import Makeup, Table
from .text import Grid, text_grid
from .workbook import workbook_grid

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".json", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".parquet", ".feather", ".arrow", ".dta", ".sav", ".zsav", ".sas7bdat", ".xpt"),
    *(".rds", ".rda", ".rdata", ".gz", ".bz2", ".xz"),
)
# What comes with a download, and describes its data.
COMPANION = re.compile(
    r"(?i)read.?me|licen[cs]e|meta.?data|table-notes|codebook|dictionary|copyright|\.md$"
)


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read text, a workbook, JSON, Parquet, or a file of Stata, SPSS, SAS or R, packed or not.

    `source` is a path or a `File`. `sheet` chooses among a workbook's sheets, an R workspace's
    tables or a zip archive's files. The `encoding` is found from the file, unless it is given.
    `decimal` decides for columns that could be read either way, such as one that holds only
    1.234.
    """
    if decimal not in (None, ".", ","):
        raise ReadError(f'The decimal mark must be "." or ",", not {decimal!r}.')
    file = load(source)
    with within_memory(file.name):
        return replace(_unpacked(decompressed(file), sheet, encoding), _decimal=decimal)


def _unpacked(file: File, sheet: str | None, encoding: str | None) -> Table:
    if format_of(file) != "zip":
        return _read(file, sheet, encoding)
    members = tables_in(file)
    if len(members) == 1:
        (member,) = members.values()
        return _read(decompressed(member), None if sheet in members else sheet, encoding)
    if not (members and sheet):
        raise ReadError(
            f"{file.name} must hold one table, but has {some(members) or 'none'}."
            + (" Choose one with data.sheet." if members else ""),
            *({"sheet": name} for name in members),
        )
    if sheet not in members:
        raise not_found(sheet, "table", file.name, members)
    table = _read(decompressed(members[sheet]), None, encoding)
    return replace(table, sheets=tuple(members), sheet=sheet)


def tables_in(archive: File) -> dict[str, File]:
    files = [file for file in unpack(archive) if file.suffix in TABLE_SUFFIXES]
    # JSON beside other tables is boundaries, or describes them.
    files = [file for file in files if file.suffix != ".json"] or files
    files = [file for file in files if not COMPANION.search(file.name)] or files
    files = [file for file in files if file.stem.endswith("-Data")] or files
    return {file.name: file for file in files}


def _read(file: File, sheet: str | None, encoding: str | None) -> Table:
    form = format_of(file)
    if form == "workbook":
        grid, sheets, sheet = workbook_grid(file, sheet)
        return replace(_from_grid(file.name, grid), sheets=tuple(sheets), sheet=sheet)
    if form == "r":
        return read_r(file, sheet, encoding)
    if sheet is not None:
        raise ReadError(f"{file.name} is no workbook, so it has no sheet '{sheet}'.")
    if form in STATISTICAL_FORMATS:
        return read_statistical(file, form, encoding)
    if form in ("parquet", "arrow"):
        return (read_parquet if form == "parquet" else read_arrow)(file)
    if form == "json":
        return _from_grid(file.name, json_grid(file, encoding))
    if form == "zip":
        raise ReadError(f"{file.name} is an archive inside another. Unpack the outer one.")
    if form != "text":
        raise ReadError(
            f"{file.name} is a {form} file, not a table. If it holds boundaries, give it as "
            "data.shapes. Otherwise save its table as CSV."
        )
    return _from_grid(file.name, text_grid(file, encoding))


def _from_grid(name: str, grid: Grid) -> Table:
    cells, labels, notes, remarks = split_header(grid, name)
    cells, twins = with_parts(cells, name, notes)
    return Table(
        name,
        cells,
        notes=(*grid.notes, *notes),
        labels=labels,
        _separator=grid.separator,
        _makeup=Makeup(twins, hidden_sheets=grid.hidden_sheets, remarks=remarks),
    )
