"""The rows of a long table that belong to one year, measure or group."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.messages import ReadError, some
from .table import Table, folded, makeup_of


def filtered(table: Table, where: Mapping[str, Any]) -> Table:
    """Keep the rows in which each column has its value, or one of its list. "" is an empty cell."""
    cells = table.cells
    so_far: list[str] = []
    for name, wanted in where.items():
        column = table.find(name)
        values = list(map(str, wanted if isinstance(wanted, list | tuple) else [wanted]))
        columns = [column, *filter(None, [makeup_of(table).twins.get(column)])]
        spellings = [_Values(cells[each]) for each in columns]
        keep = np.zeros(len(cells), dtype=bool)
        for value in values:
            found = next(filter(np.any, (each.rows_with(value) for each in spellings)), None)
            if found is None:
                among = f" among the rows where {' and '.join(so_far)}" if so_far else ""
                present = some((f"'{each}'" for each in spellings[0].texts[:1000]), 12)
                raise ReadError(
                    f"{table.name} has no '{value}' in column '{column}'{among}. It has {present}."
                )
            keep |= found
        cells = cells[keep]
        so_far.append(f"{column} is {' or '.join(values)}")
    return replace(table, cells=cells)


class _Values:
    """A column's distinct values, since only those need to be turned into text and compared."""

    def __init__(self, column: pd.Series) -> None:
        if column.dtype == object:
            column = column.astype(str)
        self._codes, distinct = pd.factorize(column, use_na_sentinel=False)
        self.texts = Table("", pd.DataFrame({"": distinct})).text("").fillna("").tolist()

    def rows_with(self, value: str) -> np.ndarray:
        key = value_key(value)
        return np.asarray(np.take([value_key(text) == key for text in self.texts], self._codes))


def value_key(text: str) -> str:
    """2022, "2022" and 2022.0 are one value, and so are 6 and "06"."""
    whole = re.fullmatch(r"0*(\d+)(?:\.0+)?", key := folded(text))
    return whole[1] if whole else key
