"""Tables, as people and offices save them."""

import io
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from .._base.files import MOST_UNPACKED_BYTES, File, Source, is_zip, load, unpack
from .._base.messages import Note, ReadError, not_found, some
from .header import split_header
from .numbers import Numbers, decimal_marks, is_missing, looks_numeric, parse_numbers
from .text import check_rows, text_grid
from .workbook import is_workbook, workbook_grid

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_SAMPLE_ROWS = 500


def folded(text: str) -> str:
    """Text without its differences of case, spacing and Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells under their headers, indexed by row. A column is interpreted when asked for."""

    name: str
    cells: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict, repr=False)  # from a second header row
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    _separator: str = ""
    _decimal: str | None = None

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, name: str) -> str:
        """The column with this name or label, whatever its case and spacing."""
        if name in self.cells.columns:
            return name
        wanted = folded(name)
        for matches in (
            [column for column in self.columns if folded(column) == wanted],
            [c for c in self.columns if folded(c).replace("_", "") == wanted.replace("_", "")],
            [column for column, label in self.labels.items() if folded(label) == wanted],
            [column for column in self.columns if folded(column).startswith(f"{wanted}(column")],
        ):
            if len(matches) > 1:
                raise ReadError(
                    f"{self.name} has several columns like '{name}'. Choose from {some(matches)}."
                )
            if matches:
                return matches[0]
        raise not_found(name, "column", self.name, self.columns)

    def text(self, name: str) -> pd.Series:
        """A column as text, with NaN where it is empty."""
        column = self.cells[self.find(name)]
        text = column.astype(str).str.strip()
        if pd.api.types.is_float_dtype(column):
            text = text.str.removesuffix(".0")
        return text.mask(text == "")

    def numbers(self, name: str, missing: Collection[str] = ()) -> Numbers:
        """A column as numbers. What is no number, known mark or one of `missing` is an error."""
        column = self.find(name)
        cells = self.cells[column]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = self.text(column).fillna("")
        return parse_numbers(
            cells,
            f"{self.name}, column '{column}'",
            self._usual_marks,
            [word.lower() for word in missing],
        )

    def is_numeric(self, name: str) -> bool:
        """Whether a column holds more numbers than words."""
        column = self.cells[self.find(name)]
        if pd.api.types.is_numeric_dtype(column):
            return True
        cells = column[:: max(1, len(column) // _SAMPLE_ROWS)].astype(str).fillna("").str.strip()
        return bool(looks_numeric(cells).sum() >= (~is_missing(cells)).sum() / 2)

    def rows(self, chosen: pd.Index) -> "Table":
        return replace(self, cells=self.cells.loc[chosen])

    @cached_property
    def _usual_marks(self) -> dict[str, str]:
        """The decimal mark that a 1.234 or a 1,234 implies in this file, where that is known."""
        if self._decimal:
            return dict.fromkeys(".,", self._decimal)
        text = self.cells[:_SAMPLE_ROWS].select_dtypes(exclude=["number", "bool"]).iloc[:, :200]
        cells = pd.Series(text.astype(str).to_numpy().ravel(), dtype=str).dropna()
        point, comma = decimal_marks(cells)
        points, commas = (point & ~comma).any(), (comma & ~point).any()
        if points != commas:
            return dict.fromkeys(".,", "." if points else ",")
        if points or self._separator == ";":
            return {}
        return {".": ".", ",": "."} if self._separator == "," else {".": "."}


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read CSV, TSV, spaced text, xlsx, xls, ods or Parquet, or a zip archive with one of them.

    The encoding is found from the file, unless it is given. `decimal` decides for columns that
    could be read either way, such as one that holds only 1.234.
    """
    file = load(source)
    if decimal not in (None, ".", ","):
        raise ReadError(f'The decimal mark must be "." or ",", not {decimal!r}.')
    if is_zip(file) and not is_workbook(file):
        file = _only_table(file)
    sheets: list[str] = []
    if is_workbook(file):
        grid, sheets, sheet = workbook_grid(file, sheet)
    elif sheet is not None:
        raise ReadError(f"{file.name} is no workbook, so it has no sheet '{sheet}'.")
    elif file.content.startswith(b"PAR1"):
        return Table(file.name, _read_parquet(file), _decimal=decimal)
    else:
        grid = text_grid(file, encoding)
    cells, labels, notes = split_header(grid, file.name)
    return Table(
        file.name,
        cells,
        notes=(*grid.notes, *notes),
        labels=labels,
        sheets=tuple(sheets),
        sheet=sheet,
        _separator=grid.separator,
        _decimal=decimal,
    )


def _only_table(archive: File) -> File:
    tables = [file for file in unpack(archive) if file.suffix in TABLE_SUFFIXES]
    # The Census Bureau's downloads add notes and metadata to the one file of data.
    tables = [file for file in tables if file.stem.endswith("-Data")] or tables
    if len(tables) != 1:
        names = some(file.name for file in tables) or "none"
        raise ReadError(f"{archive.name} must hold one table, but has {names}.")
    return tables[0]


def check_parquet(file: File) -> bool:
    """Refuse a Parquet file that is past the limits, and tell whether it has boundaries."""
    import pyarrow
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(file.content))
    except (pyarrow.ArrowException, OSError):
        raise ReadError(f"{file.name} is a damaged Parquet file.") from None
    check_rows(file.name, about.num_rows)
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    if max(size, 8 * about.num_rows * about.num_columns) > MOST_UNPACKED_BYTES:
        raise ReadError(
            f"{file.name} unpacks to more than the limit, {MOST_UNPACKED_BYTES / 1e9:g} GB."
        )
    return b"geo" in (about.metadata or {})


def _read_parquet(file: File) -> pd.DataFrame:
    import pyarrow

    check_parquet(file)
    try:
        return numbered(pd.read_parquet(io.BytesIO(file.content)))
    except (pyarrow.ArrowException, OSError):
        raise ReadError(f"{file.name} is a damaged Parquet file.") from None


def numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Typed columns as a table's cells: text names, and rows numbered from 1."""
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    frame = (
        (frame.reset_index(levels) if levels else frame).reset_index(drop=True).rename(columns=str)
    )
    # Geometry and other binary columns are neither text nor numbers.
    frame = frame.drop(
        columns=[name for name in frame if pd.api.types.infer_dtype(frame[name]) == "bytes"]
    )
    frame.index += 1
    return frame
