"""The words and codes that data.missing lists: for every column, or for one."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import pandas as pd

from smallarea._shared import EVERY_COLUMN
from smallarea_shapes import ReadError, Table

Missing = Sequence[str] | Mapping[str, Sequence[str]]


def by_column(missing: Missing) -> dict[str, tuple[str, ...]]:
    given = missing if isinstance(missing, Mapping) else {EVERY_COLUMN: missing}
    return {column: tuple(codes) for column, codes in given.items() if codes}


def with_codes(missing: Missing, column: str, codes: Iterable[str]) -> dict[str, tuple[str, ...]]:
    known = by_column(missing)
    return known | {column: tuple(dict.fromkeys([*known.get(column, ()), *codes]))}


def codes_of(missing: Missing, table: Table, name: str, *, is_an_answer: bool = True) -> list[str]:
    """Any positive number can be an area's code or a weight, so there it must be listed by name."""
    known = by_column(missing)
    codes = [
        code
        for code in known.pop(EVERY_COLUMN, ())
        if is_an_answer or not re.fullmatch(r"\d+\.?\d*", code)
    ]
    for column, own in known.items():
        with suppress(ReadError):
            codes += own if table.find(column) == table.find(name) else ()
    return codes


def lacks_a_part(missing: Missing, table: Table, names: Sequence[str]) -> pd.Series:
    """The rows in which one of the columns that make up an id has a code that is listed for it."""
    lacking = pd.Series(False, table.cells.index)
    for name in names:
        if codes := codes_of(missing, table, name, is_an_answer=False):
            texts = table.text(name).str.lstrip("0").str.lower()
            lacking |= texts.isin([code.lstrip("0").lower() for code in codes])
    return lacking
