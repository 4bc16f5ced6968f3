"""A table's columns as a guess sees them: the words of their names, and a sample of their values."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.messages import ReadError
from .._matching.spelling import words_of
from .._tables.numbers import Numbers, looks_numeric
from .._tables.table import Table, makeup_of
from .headings import ERROR_KINDS

_SAMPLE_ROWS = 4000
ID_NAME = (
    r"\b(ids?|geo ?id|fips|\w*code|key|nr|cd|cod|codigo|lor|ags|nuts|iso|statefp|countyfp|geo)\b"
    r"|locationid|^geoid"
)
AREA_NAME = (
    r"\b(area|small ?area|domain|county|cname|neighbou?rhood|tract|lor|fips|district|municipality|"
    r"municipio|commune|ward|geo|geo ?id|geography|location|region|state|prov|province|provincia|"
    r"cnty|(county|state) ?f(i?p|ips)|puma|zcta|zip|kreis|gemeinde|adm ?\d|admin ?\d|[lm]soa|lad)\b"
)
# What programs call the numbers that they give to rows.
COUNTER_NAME = (
    r"^(|x|v 1|index|row|rows|rowid|row number|row names|unnamed \d+|objectid( \d+)?|fid( \d+)?|oid|"
    r"gid|ogc fid|cartodb id|shape (leng|length|area))$"
)
_POSITION = re.compile(r" ?\(column \d+\)$")
_LARGEST = 1e100  # anything above is a code for missing, and its square would soon overflow
_NEARLY_ALL = 0.9  # of the rows have a name. Footnotes and totals may lack one
_LONGEST_NAME = 120  # characters
_MOSTLY_WORDS = 0.8  # a few places are named by a number alone


def spaced(text: str) -> str:
    """In lower case, split at punctuation and where a capital starts a word."""
    text = re.sub(
        r"(?<=[A-Za-z])(?=[A-Z][a-z]{2})|(?<=[a-z])(?=(?:ID|SE|MOE|CI|[LU]?CL)(?![A-Z]))|(?<=log)(?=[A-Z])",
        " ",
        _POSITION.sub("", text),
    )
    text = text.replace("%", " percent ").replace("±", " moe ").replace("+/-", " moe ")
    return " ".join(words_of(text).replace(",", " ").split())


class Profile:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.sample = table.rows(table.cells.index[:: max(1, len(table.cells) // _SAMPLE_ROWS)])
        twins = makeup_of(table).twins
        codes = {twin for twin in twins.values() if twin.endswith(" (code)")}
        self.columns = [column for column in table.columns if column not in codes]
        self._numbers: dict[str, Numbers | None] = {}
        self._distinct: dict[str, int] = {}

    @cached_property
    def _words(self) -> dict[str, tuple[str, str]]:
        def apart(text: str) -> str:
            return re.sub(r"(?<=\d)(?=[^\d ])|(?<=[^\d ])(?=\d)", " ", spaced(text))

        return {c: (apart(self.own_name(c)), apart(self.label(c))) for c in self.table.columns}

    def own_name(self, column: str) -> str:
        """Without what was added to tell it from a column of another table."""
        loan = makeup_of(self.table).loans.get(column)
        return loan.column if loan else column

    def label(self, column: str) -> str:
        return self.table.labels.get(column, "")

    def described(self, column: str) -> str:
        label = self.label(column).removeprefix("Estimate!!").replace("!!", " · ")
        return f"{column}: {label}" if label else column

    def is_borrowed(self, column: str) -> bool:
        return column in makeup_of(self.table).loans

    def source(self, column: str) -> str:
        """The file that it comes from."""
        loan = makeup_of(self.table).loans.get(column)
        return loan.table.name if loan else self.table.name

    def is_called(self, column: str, pattern: str) -> bool:
        """Whether its name or label fits."""
        name, label = self._words[self.table.find(column)]
        return bool(re.search(pattern, name) or (label and re.search(pattern, label)))

    def called(self, pattern: str, columns: Iterable[str] | None = None) -> list[str]:
        return [
            c for c in (self.columns if columns is None else columns) if self.is_called(c, pattern)
        ]

    def kind_of_error(self, column: str) -> str | None:
        """What its name alone says, such as "se" or "moe"."""
        return next(
            (kind for kind, name in ERROR_KINDS.items() if self.is_called(column, name)), None
        )

    def numbers(self, column: str) -> Numbers | None:
        if column not in self._numbers:
            self._numbers[column] = self._read(column)
        return self._numbers[column]

    def _read(self, column: str) -> Numbers | None:
        """Stray words and an unclear decimal mark are asked about later, and must not stop a guess."""
        if not self.sample.is_numeric(column):
            return None
        words: list[str] = []
        for _ in range(2):
            try:
                read = self.sample.numbers(column, words)
                return read if read.values.notna().any() else None
            except ReadError:
                cells = self.sample.text(column).dropna()
                words = list(cells[~looks_numeric(cells)].unique())
        text = self.sample.text(column).str.replace(",", ".")
        values = pd.to_numeric(text, errors="coerce").astype(float)
        return Numbers(values, values.isna() & False, False, ()) if values.notna().any() else None

    def values(self, column: str) -> np.ndarray:
        """In the rows of the sample. All are NaN in a column of text."""
        read = self.numbers(column)
        if read is None:
            return np.full(len(self.sample.cells), np.nan)
        values: np.ndarray = read.values.to_numpy()
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def known(self, column: str) -> np.ndarray:
        values = self.values(column)
        return np.asarray(values[np.isfinite(values)])

    def is_whole(self, column: str) -> bool:
        known = self.known(column)
        return bool(len(known) and (known == known.round()).all())

    def distinct(self, column: str) -> int:
        if column not in self._distinct:
            self._distinct[column] = self.table.text(column).nunique()
        return self._distinct[column]

    def distinct_share(self, column: str) -> float:
        return self.distinct(column) / len(self.table.cells)

    def counts_rows(self, column: str) -> bool:
        """Whether it runs 1, 2, 3, or from 0."""
        top = self.table.rows(self.table.cells.index[:200]).text(column)
        return any(top.tolist() == list(map(str, range(k, k + len(top)))) for k in (0, 1))

    def is_names(self, column: str) -> bool:
        """Whether it holds words for people to read, as codes, links and outlines are not."""
        cells = self.sample.text(column).dropna()
        if len(cells) < _NEARLY_ALL * len(self.sample.cells) or self.sample.is_numeric(column):
            return False
        wordy = cells.str.contains(r"[^\x00-@\[-`{-\x7f]{3}|[^\x00-\x7f]") & (
            cells.str.len() < _LONGEST_NAME
        )
        coded = cells.str.contains(r"^\S*\d\S*$|://|^\[")
        return bool((wordy & ~coded).mean() > _MOSTLY_WORDS)

    def is_measurement(self, column: str) -> bool:
        """Whether it could be an estimate, a count or an error, and is no label."""
        return len(np.unique(self.known(column))) > 1 and not (
            self.is_whole(column) and self._is_label(column)
        )

    def _is_label(self, column: str) -> bool:
        name = self._words[column][0]
        return (
            bool(re.search(f"{ID_NAME}|^(year|objectid|fid)$", name))
            or bool(re.fullmatch(AREA_NAME, name))
            or self.counts_rows(column)
            or bool(self.sample.text(column).str.match(r"0\d").any())
        )
