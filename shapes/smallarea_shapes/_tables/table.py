"""A table's cells, and its columns as text or numbers."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.messages import Note, ReadError, not_found, plural, some, with_notes
from .header import column_names
from .numbers import NO_VALUE, Numbers, decimal_marks, is_missing, looks_numeric, parse_numbers

_SAMPLE_ROWS = 500


def folded(text: str) -> str:
    """Text without its differences of case, spacing and Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


@dataclass(frozen=True, eq=False)
class Loan:
    """A column of another table, which keeps that one's dialect and row numbers."""

    table: "Table"
    column: str
    rows: pd.Series  # the other table's row for each of this one's that has any

    def numbers(self, index: pd.Index, missing: Collection[str]) -> Numbers:
        rows = self.rows[self.rows.index.isin(index)]
        read = self.table.rows(pd.Index(rows.unique())).numbers(self.column, missing)
        return replace(
            read,
            values=read.values.loc[rows].set_axis(rows.index).reindex(index),
            exact=read.exact.loc[rows].set_axis(rows.index).reindex(index, fill_value=False),
        )


@dataclass(frozen=True, eq=False)
class Makeup:
    """What a table knows beyond its cells. Its rows may be chosen freely."""

    # The same rows in another spelling: the codes behind labels, or the area in a compound key.
    twins: Mapping[str, str] = field(default_factory=dict)
    cautions: Mapping[str, Note] = field(default_factory=dict)  # told if the numbers are used
    loans: Mapping[str, Loan] = field(default_factory=dict)
    # In columns of numbers, the values that have a label, such as 98 for "Refused".
    codes: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    timeless: frozenset[str] = frozenset()  # the columns that were repeated for each period
    hidden_sheets: tuple[str, ...] = ()
    remarks: str = ""  # the title, or an empty line, and then all other text around the cells


@dataclass(frozen=True, eq=False)
class Table:
    """A file's `cells` under their headers, indexed by row. A column is interpreted when asked for.

    `name` is the file's, and `sheet` the one that was read, of its `sheets`. `labels` come from
    a second row of headers, and `notes` say what was skipped.
    """

    name: str
    cells: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict, repr=False)
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    _separator: str = ""
    _decimal: str | None = None
    _makeup: Makeup = field(default_factory=Makeup, repr=False)

    def __repr__(self) -> str:
        rows = plural(len(self.cells), "row")
        return with_notes(f"Table: {rows} of {self.name}, with {some(self.columns)}", self.notes)

    @property
    def columns(self) -> list[str]:
        """Their headers, in order."""
        return list(self.cells.columns)

    def find(self, name: str) -> str:
        """The column with this `name` or label, whatever its case and spacing."""
        for matches in self._matches(name):
            if len(matches) > 1:
                raise ReadError(
                    f"{self.name} has several columns like '{name}'. Choose from {some(matches)}."
                )
            if matches:
                return matches[0]
        raise not_found(name, "column", self.name, self.columns)

    def __contains__(self, name: str) -> bool:
        return any(self._matches(name))

    def _matches(self, name: str) -> Iterator[list[str]]:
        """Ever looser. Columns from other tables come last, so that they hide none."""
        if name in self.cells.columns:
            yield [name]
        wanted, loans = folded(name), self._makeup.loans
        for columns in ([c for c in self.columns if c not in loans], list(loans)):
            keys = {column: folded(column) for column in columns}
            yield [c for c, key in keys.items() if key == wanted]
            yield [c for c, key in keys.items() if key.replace("_", "") == wanted.replace("_", "")]
            yield [c for c in columns if c in self.labels and folded(self.labels[c]) == wanted]
            yield [c for c, key in keys.items() if key.startswith(f"{wanted}(column")]

    def text(self, name: str) -> pd.Series:
        """The column with this `name` as text, with NaN where it is empty."""
        column = self.cells[self.find(name)]
        text = column.astype(str).str.strip()
        if pd.api.types.is_float_dtype(column):
            text = text.str.removesuffix(".0")
        return text.mask(text == "")

    def numbers(self, name: str, missing: Collection[str] = ()) -> Numbers:
        """The column with this `name` as numbers, in `.values`.

        What is no number, known mark or one of `missing` is an error.
        """
        column, makeup = self.find(name), self._makeup
        if column in makeup.loans:
            read = makeup.loans[column].numbers(self.cells.index, missing)
        else:
            source = makeup.twins.get(column, column)
            cells = self.cells[source]
            if not pd.api.types.is_numeric_dtype(cells):
                cells = self.text(source).fillna("")
            where = f"{self.name}, column '{column}'"
            read = parse_numbers(
                cells, where, self._usual_marks, [each.lower() for each in missing]
            )
        if column in makeup.cautions:
            return replace(read, notes=(*read.notes, makeup.cautions[column]))
        return read

    def is_numeric(self, name: str) -> bool:
        """Whether the column with this `name` holds more numbers than words."""
        column = self.cells[self.find(name)]
        if pd.api.types.is_numeric_dtype(column):
            return True
        cells = column[:: max(1, len(column) // _SAMPLE_ROWS)].astype(str).fillna("").str.strip()
        withheld = cells.str.match(NO_VALUE) & looks_numeric(cells).any()
        return bool(looks_numeric(cells).sum() >= (~is_missing(cells) & ~withheld).sum() / 2)

    def rows(self, chosen: pd.Index) -> "Table":
        """The table with only the `chosen` labels of its index."""
        return replace(self, cells=self.cells.loc[chosen])

    @cached_property
    def _usual_marks(self) -> dict[str, str]:
        """The decimal mark that a 1.234 or a 1,234 implies in this file, where that is known."""
        if self._decimal:
            return dict.fromkeys(".,", self._decimal)
        own = self.cells[:_SAMPLE_ROWS].drop(columns=list(self._makeup.loans))
        text = own.select_dtypes(exclude=["number", "bool"]).iloc[:, :200]
        cells = pd.Series(text.astype(str).to_numpy().ravel(), dtype=str).dropna()
        cells = cells[cells.str.contains("[.,]")]
        point, comma = decimal_marks(cells)
        points, commas = (point & ~comma).any(), (comma & ~point).any()
        if points != commas:
            return dict.fromkeys(".,", "." if points else ",")
        if points or self._separator == ";":
            return {}
        return {".": ".", ",": "."} if self._separator == "," else {".": "."}


def decimal_mark_of(table: Table) -> str | None:
    """That of its cells of text, if they show one."""
    marks = set(table._usual_marks.values())  # noqa: SLF001 (Table is public, and this is not promised)
    return marks.pop() if len(marks) == 1 else None


def makeup_of(table: Table) -> Makeup:
    return table._makeup  # noqa: SLF001 (Table is public, and this is not promised)


def skipped(name: str, columns: Collection[str]) -> tuple[Note, ...]:
    listed = some((f"'{column}'" for column in columns), 12)
    text = f"{name}: skipped the column {listed}, whose cells are no single texts or numbers."
    return (Note(text),) if columns else ()


def typed_table(name: str, frame: pd.DataFrame) -> Table:
    """Typed columns as a table's cells: text names, and rows numbered from 1."""
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    frame.columns = column_names(pd.Series(list(map(str, frame.columns)), dtype=str), tidy=False)
    frame.index += 1
    nested = [column for column in frame if _is_nested(frame[column])]
    return Table(name, frame.drop(columns=nested), skipped(name, nested))


def _is_nested(column: pd.Series) -> bool:
    """Such as geometry and lists."""
    first = column.dropna()[:1] if column.dtype == object else ()
    return any(isinstance(cell, bytes | list | dict | np.ndarray) for cell in first)
