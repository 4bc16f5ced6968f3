"""The rows of a long table that belong to one year, measure or group."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.messages import ReadError, some
from .table import Table, folded, makeup_of


def filtered(table: Table, where: Mapping[str, Any]) -> Table:
    """Keep the rows in which each column has its value, or one of its list. "" is an empty cell."""
    cells = table.cells
    so_far: list[str] = []
    for name, wanted in where.items():
        column = table.find(name)
        values = wanted if isinstance(wanted, list | tuple) else [wanted]
        part = replace(table, cells=cells[[column]])
        if twin := makeup_of(table).twins.get(column):
            part = replace(table, cells=cells[[column, twin]])
        spellings = [part.text(each).fillna("") for each in part.columns]
        keep = pd.Series(False, cells.index)
        for value in map(str, values):
            if (found := _rows_with(value, spellings)) is None:
                among = f" among the rows where {' and '.join(so_far)}" if so_far else ""
                present = some((f"'{each}'" for each in spellings[0].unique()[:1000]), 12)
                raise ReadError(
                    f"{table.name} has no '{value}' in column '{column}'{among}. It has {present}."
                )
            keep |= found
        cells = cells[keep]
        so_far.append(f"{column} is {' or '.join(map(str, values))}")
    return replace(table, cells=cells)


def _rows_with(value: str, spellings: Sequence[pd.Series]) -> pd.Series | None:
    for column in spellings:
        present = column.unique()
        alike = [each for each in present[:100_000] if _key(each) == _key(value)]
        if value in present or alike:
            return column.isin([value, *alike])
    return None


def _key(text: str) -> str:
    """2022, "2022" and 2022.0 are one value, and so are 6 and "06"."""
    whole = re.fullmatch(r"0*(\d+)(?:\.0+)?", key := folded(text))
    return whole[1] if whole else key
