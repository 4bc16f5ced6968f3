"""A study's table and columns, from survey records."""

from dataclasses import replace

import pandas as pd

from .._base.errors import InputError
from .._base.options import Columns
from .._input.rows import ids_of
from .._input.table_columns import as_text, numbers_of
from .._input.units import Units
from .area_table import AreaTable

_SIZE = "(population)"


def table_of(
    units: Units, table: pd.DataFrame | None, columns: Columns
) -> tuple[AreaTable, list[str]]:
    """With the warnings about the records."""
    for role in ("estimate", "events", "period"):
        if getattr(columns, role):
            advice = " Use direct_estimates(period=…), or a scenario." if role == "period" else ""
            raise InputError(
                f"Columns.{role} cannot be combined with records.{advice}", f"data.{role}"
            )
    direct = units.direct_estimates(unbiased=True)
    warnings, direct = direct.attrs["warnings"], direct.set_axis(as_text(direct.index))
    sizes = None if units.population is None else units.sizes()
    if table is None:
        table = pd.DataFrame(index=direct.index if sizes is None else sizes.index)
        columns = replace(columns, id=None)
    ids, areas = as_text(ids_of(table, columns.id)), AreaTable(table, columns, units)
    if sizes is not None and not columns.weight:
        areas = areas.with_column("weight", _SIZE, sizes.reindex(ids).fillna(0).array)
    if columns.exact:
        areas = areas.with_exact(numbers_of(table, columns.exact, "data.exact") > 0)
    return areas.with_direct_estimates(
        direct.reindex(ids), units.survey, columns.per or 1
    ), warnings
