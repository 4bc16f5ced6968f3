"""Why a table has several rows for an area."""

import numpy as np
import pandas as pd

from .._base.messages import ReadError, some
from .._tables.table import Table

_AREAS = 40  # whose rows are looked at
_FEW_AREAS = 3
_MOST_LEVELS = 500
_MOST_REMEDIES = 6


def dimensions(table: Table, ids: pd.Series) -> list[str]:
    """The columns, such as year or measure, that tell an area's rows apart; the most telling first.

    Their values recur from area to area, as measurements do not.
    """
    repeated = ids[ids.duplicated()].unique()
    chosen = repeated[:: max(1, len(repeated) // _AREAS)]
    ids = ids[ids.isin(chosen)]
    part, scores = table.rows(ids.index), {}
    for column in table.columns[:300]:
        values = part.text(column).fillna("")
        levels = values.nunique()
        pairs = len(pd.MultiIndex.from_arrays([ids, values]).unique())
        if pairs <= len(chosen) or levels > _MOST_LEVELS:
            continue
        is_number = part.is_numeric(column)
        if is_number and not values.str.fullmatch(r"\d*").all():
            continue
        if is_number and len(chosen) < _FEW_AREAS and table.text(column).nunique() > 2 * levels:
            continue  # in so few areas, any count would seem to recur
        if pairs / (levels * len(chosen)) >= (0.7 if is_number else 0.25):
            wordiness = float(np.minimum(values.str.len(), 40).mean())
            scores[column] = (pairs, (values != "").all(), wordiness)
    return sorted(scores, key=scores.__getitem__, reverse=True)


def levels_of(table: Table, column: str) -> list[str | int]:
    """A dimension's values as a filter names them, with the latest of any years first."""
    values = table.text(column).fillna("").unique().tolist()[:_MOST_LEVELS]
    if all(
        each.isascii() and each.isdecimal() and each[0] != "0" and len(each) < 10 for each in values
    ):
        return sorted(map(int, values), reverse=True)
    if all(each[:4].isdecimal() for each in values):
        return sorted(values, reverse=True)
    return list(values)


def within_periods(ids: pd.Series, periods: pd.Series | None) -> pd.Series:
    """What must not repeat."""
    return ids if periods is None else ids + " in " + periods[ids.index].replace("", "no period")


def refuse_repeats(table: Table, ids: pd.Series, periods: pd.Series | None = None) -> None:
    areas, ids = ids, within_periods(ids, periods)
    repeated = ids[ids.duplicated(keep=False)]
    if not len(repeated):
        return
    rows = some(repeated.index[repeated == repeated.iloc[0]])
    rule = "area, but these ids" if periods is None else "area and period, but these"
    text = (
        f"{table.name} must have one row for each {rule} repeat: "
        f"{some(repeated.unique())}. The first is in rows {rows}."
    )
    for column in dimensions(table, ids)[:1]:
        levels = levels_of(table.rows(repeated.index), column)
        raise ReadError(
            f"{text} The rows differ in '{column}': {some(levels, 8)}. Keep one with data.where.",
            *({"where": {column: level}} for level in levels[:_MOST_REMEDIES]),
        )
    few = (
        [{"leave_out": list(areas[repeated.index].unique())}]
        if len(repeated) < len(ids) / 4
        else []
    )
    raise ReadError(f"{text} Correct the file, and give it again.", *few)
