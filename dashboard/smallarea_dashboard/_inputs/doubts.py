"""Warnings about a table that can be read, but may not mean what the scenario says."""

from collections.abc import Iterator

import pandas as pd

from smallarea._shared import AreaTable, listing
from smallarea_shapes import Note
from smallarea_shapes._shared import AreaJoin, AreaRoles, Contents

from .columns import MEASURE_ROLES
from .filtering import Wanted
from .naming import Reading, id_columns

_FEWEST_FOR_A_TOTAL = 6  # rows. Among fewer, one may well weigh as much as all the others
_ROUNDED = 1e-3


def roles_of(contents: Contents, reading: Reading) -> AreaRoles:
    named = {role: getattr(reading.data, role) for role in (*MEASURE_ROLES, "name", "weight")}
    columns = {role: name for role, name in named.items() if isinstance(name, str)}
    return AreaRoles(contents, id_columns(reading), columns)


def doubts_of(join: AreaJoin, table: AreaTable, wanted: Wanted) -> Iterator[Note]:
    data = wanted.data
    for lost, column in wanted.periods_left_out():
        yield Note(
            f"data.where keeps no row of {lost.name}, whose '{column}' has other values.", True
        )
    if not data.shapes:
        yield from _about_totals(table, data.weight)
        for name in ("shapes_id", "layer", "matches"):
            if getattr(data, name):
                yield Note(f"data.{name} has no effect without data.shapes.", warning=True)
    yield from roles_of(Contents(join.table), wanted).doubts(data.moe_level, data.limits_level)


def _about_totals(table: AreaTable, weight: str | None) -> Iterator[Note]:
    """A total is called so, or weighs as much as all the other rows of its period."""
    frame, columns = table.frame, table.columns
    names = pd.Series(frame[columns.name] if columns.name else frame.index, frame.index).astype(str)
    totals = names.str.contains(r"(?i)\b(?:total|insgesamt|united states)\b")
    if weight and len(frame) >= _FEWEST_FOR_A_TOTAL:
        whole = frame[weight].sum()
        if columns.period:
            whole = frame[weight].groupby(frame[columns.period].to_numpy()).transform("sum")
        totals |= (2 * frame[weight] / whole - 1).abs() < _ROUNDED
    if totals.any():
        listed = listing(names[totals].unique())
        text = f"These rows look like totals, but count as areas until data.leave_out lists them: {listed}."
        yield Note(text, warning=True)
