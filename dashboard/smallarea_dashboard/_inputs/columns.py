"""Typed columns out of a table's cells, with errors tied to the option that named them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from smallarea import InputError
from smallarea._shared import EVERY_COLUMN, listing
from smallarea_shapes import Note, ReadError, Table
from smallarea_shapes._shared import EMPTY_WORDS, MISSING_MARKS, id_key, makeup_of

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
NO_ANSWER = MISSING_MARKS | EMPTY_WORDS - {"none"}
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

    def labels(self, name: str | None, key: str, missing: Collection[str] = MISSING_MARKS) -> None:
        """Text that names groups. Spellings that differ only as those of an id may are one group."""
        self.text(name, key)
        if not name or pd.api.types.is_numeric_dtype(self.columns[name]):
            return
        where = f"{self.table.name}, column '{name}'"
        counts = self.columns[name].value_counts().sort_index()
        codes = self._labels_listed_as_missing(name, key)
        usual: dict[str, str] = {}
        spelling = {
            text: usual.setdefault(id_key(text.rstrip(".")), text)
            for text in counts.sort_values(ascending=False, kind="stable").index
            if text.lower() not in missing and id_key(text) not in codes
        }
        if marks := [f"'{text}'" for text in counts.index if text not in spelling]:
            self.notes.append(Note(f"{where}: took as missing {listing(marks)}."))
        if merged := [f"'{text}' as '{same}'" for text, same in spelling.items() if text != same]:
            self.notes.append(Note(f"{where}: read {listing(merged, 3)}."))
        if doubtful := [
            f"'{text}'" for text in usual.values() if text.lower() in EMPTY_WORDS - {"none"}
        ]:
            self.notes.append(
                Note(f"{where}: kept {listing(doubtful)} as a label, not as missing.", True)
            )
        self.columns[name] = self.columns[name].map(spelling).astype(str)

    def _labels_listed_as_missing(self, name: str, key: str) -> set[str]:
        """A labelled answer may be listed by its code."""
        listed = set(map(id_key, self._codes(name, key)))
        twin = makeup_of(self.table).twins.get(self.table.find(name))
        if listed and twin:
            listed |= set(
                map(id_key, self.columns[name][self.table.text(twin).isin(listed)].unique())
            )
        return listed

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
