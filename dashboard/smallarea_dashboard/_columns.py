"""Typed columns out of a table's cells, with errors tied to the option that named them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pandas as pd

from smallarea import InputError
from smallarea._errors import listing
from smallarea_shapes import Note, ReadError, Table
from smallarea_shapes._numbers import EMPTY_WORDS
from smallarea_shapes._table import folded

# What callers catch: bad input from the engine or from the readers.
BAD_INPUT = (InputError, ReadError)
ERROR_ROLES = ("variance", "se", "moe", "cv")


@contextmanager
def blamed_on(key: str) -> Iterator[None]:
    """Tie a reader's error to the option that named the file or column."""
    try:
        yield
    except ReadError as error:
        raise InputError(str(error), key) from None


class Converter:
    """Collects typed columns of a table under the names that the scenario uses."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.columns: dict[str, pd.Series] = {}
        self.notes: list[Note] = []
        self.exact = pd.Series(False, table.cells.index)
        self.percent: set[str] = set()

    def numbers(self, name: str | None, key: str) -> None:
        if name:
            with blamed_on(key):
                read = self.table.numbers(name)
            self.columns[name] = read.values
            self.notes += read.notes
            if key.rpartition(".")[2] in ERROR_ROLES:
                self.exact |= read.exact
            if read.percent:
                self.percent.add(name)

    def text(self, name: str | None, key: str) -> None:
        if name and name not in self.columns:
            with blamed_on(key):
                self.columns[name] = text = self.table.text(name)
            if len(empty := text[text.str.lower().isin(EMPTY_WORDS)]):
                where = f"{self.table.name}, column '{name}'"
                self.notes.append(Note(f"{where}: '{empty.iloc[0]}' was kept as a label.", True))

    def labels(self, name: str | None, key: str) -> None:
        """Text that names groups. Spellings that differ only in case or spacing are one group."""
        self.text(name, key)
        if not name or pd.api.types.is_numeric_dtype(self.columns[name]):
            return
        usual: dict[str, str] = {}
        by_frequency = (
            self.columns[name]
            .value_counts()
            .sort_index()
            .sort_values(ascending=False, kind="stable")
        )
        spelling = {
            text: usual.setdefault(folded(text).rstrip("."), text) for text in by_frequency.index
        }
        if merged := [f"'{text}' as '{same}'" for text, same in spelling.items() if text != same]:
            self.columns[name] = self.columns[name].map(spelling)
            self.notes.append(
                Note(f"{self.table.name}, column '{name}': read {listing(merged, 3)}.")
            )

    def either(self, names: Iterable[str], key: str) -> None:
        for name in names:
            with blamed_on(key):
                numeric = self.table.is_numeric(name)
            (self.numbers if numeric else self.labels)(name, key)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, self.table.cells.index)
