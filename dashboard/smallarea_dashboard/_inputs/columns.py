"""Typed columns out of a table's cells, with errors tied to the option that named them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from smallarea import InputError
from smallarea._shared import EVERY_COLUMN, listing
from smallarea_shapes import Note, ReadError, Table
from smallarea_shapes._shared import read_labels

from .missing import Missing, codes_of, with_codes

# What callers catch: bad input from the engine or from the readers.
BAD_INPUT = (InputError, ReadError)
ERROR_ROLES = ("variance", "se", "moe", "cv", "lower", "upper", "unit_sd")
MEASURE_ROLES = (
    "estimate",
    *ERROR_ROLES,
    "denominator",
    "denominator_moe",
    "sample_size",
    "events",
    "expected",
)
PERIOD, RECORD_AREA = "(period)", "(id)"
# The columns that place or weight a row, and in which 7 or 99 is therefore a value like any other.
_NO_ANSWERS = (
    *("survey.area", "survey.weight", "survey.replicates", "survey.fpc", "survey.population_count"),
    *("data.region", "benchmark.groups"),
)
_SHEET_KEYS = {"data.table": "data.sheet", "survey.records": "survey.sheet"}


@contextmanager
def blamed_on(
    key: str, missing: Missing = (), where: Mapping[str, Any] | None = None
) -> Iterator[None]:
    """Tie a reader's error to the option that named the file or column.

    Its remedies add to the `missing` and `where` that are in use.
    """

    def settings(remedy: Mapping[str, Any]) -> dict[str, Any] | None:
        if "sheet" in remedy:
            return {_SHEET_KEYS[key]: remedy["sheet"]} if key in _SHEET_KEYS else None
        if "leave_out" in remedy and key != "data.id":
            return None
        if "missing" in remedy:
            return {"data.missing": with_codes(missing, EVERY_COLUMN, remedy["missing"])}
        if "where" in remedy:
            return {"data.where": {**(where or {}), **remedy["where"]}}
        return {f"data.{name}": value for name, value in remedy.items()}

    try:
        yield
    except ReadError as error:
        raise InputError(str(error), key, *map(settings, error.remedies)) from None


class Converter:
    """Collects typed columns of a table under the names that the scenario uses."""

    def __init__(self, table: Table, missing: Missing) -> None:
        self.table = table
        self.missing = missing
        self.columns: dict[str, pd.Series] = {}
        self.notes: list[Note] = []
        self.exact = pd.Series(False, table.cells.index)
        self.percent: set[str] = set()

    def _codes(self, name: str, key: str) -> list[str]:
        return codes_of(self.missing, self.table, name, is_an_answer=key not in _NO_ANSWERS)

    def numbers(self, name: str | None, key: str) -> None:
        if name:
            with blamed_on(key, self.missing):
                read = self.table.numbers(name, self._codes(name, key))
            self.columns[name] = read.values
            self.notes += read.notes
            if key.rpartition(".")[2] in ERROR_ROLES:
                self.exact |= read.exact
            if read.percent:
                self.percent.add(name)

    def text(self, name: str | None, key: str) -> None:
        if name and name not in self.columns:
            with blamed_on(key):
                self.columns[name] = self.table.text(name)

    def labels(self, name: str | None, key: str, *, are_answers: bool = False) -> None:
        """Text that names groups. A column that is in use as numbers stays so."""
        self.text(name, key)
        if name and not pd.api.types.is_numeric_dtype(self.columns[name]):
            codes = self._codes(name, key)
            self.columns[name], notes = read_labels(
                self.table, name, codes, are_answers=are_answers
            )
            self.notes += notes

    def periods(self, name: str) -> None:
        """As whole numbers if they all are, so that a result's column is of numbers too."""
        with blamed_on("data.period"):
            texts = period_texts(self.table, name)
        if texts.hasnans:
            rows = listing(texts.index[texts.isna()])
            raise InputError(f"{self.table.name} has no '{name}' in row {rows}.", "data.period")
        is_whole = pd.Series(texts.unique()).str.fullmatch(r"0|-?[1-9][0-9]{0,14}").all()
        self.columns[PERIOD] = texts.astype("int64") if is_whole else texts

    def either(self, names: Iterable[str], key: str) -> None:
        for name in names:
            with blamed_on(key):
                numeric = self.table.is_numeric(name)
            (self.numbers if numeric else self.labels)(name, key)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, self.table.cells.index)


def period_texts(table: Table, name: str) -> pd.Series:
    """Years that a program wrote as 2020.0 are those that another wrote as 2020."""
    texts = table.text(name)
    are_years = pd.Series(texts.dropna().unique(), dtype="str").str.fullmatch(r"[0-9]+\.0").all()
    return texts.str.removesuffix(".0") if are_years else texts
