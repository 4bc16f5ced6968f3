"""A study's table and columns, from survey records."""

import pandas as pd

from .._base.declaration import options_of
from .._base.errors import InputError
from .._base.options import Columns, RecordColumns
from .._input.from_records import EXACT, with_direct_estimates
from .._input.rows import ids_of
from .._input.survey import model_input
from .._input.table_columns import as_text, numbers_of
from .._input.units import Units, population_sizes

_SIZE = "(population)"


def table_of(
    units: Units, table: pd.DataFrame | None, columns: Columns
) -> tuple[pd.DataFrame, Columns, list[str]]:
    """With the warnings about the records."""
    for role in ("estimate", "events", "period"):
        if getattr(columns, role):
            advice = " Use direct_estimates(period=…), or a scenario." if role == "period" else ""
            raise InputError(
                f"Columns.{role} cannot be combined with records.{advice}", f"data.{role}"
            )
    direct = model_input(units.records, units.survey, unbiased=True)
    warnings, direct = direct.attrs["warnings"], direct.set_axis(as_text(direct.index))
    sizes = None if units.population is None else population_sizes(units.population, units.survey)
    settings = {name: getattr(columns, name) for name in options_of(Columns)}
    if table is None:
        table, settings["id"] = (
            pd.DataFrame(index=direct.index if sizes is None else sizes.index),
            None,
        )
    ids = as_text(ids_of(table, settings["id"]))
    if sizes is not None and not columns.weight:
        table, settings["weight"] = (
            table.assign(**{_SIZE: sizes.reindex(ids).fillna(0).array}),
            _SIZE,
        )
    if columns.exact:
        table = table.assign(**{EXACT: numbers_of(table, columns.exact, "data.exact") > 0})
    table, changes = with_direct_estimates(
        table,
        direct.reindex(ids),
        units.survey,
        per=columns.per or 1,
        has_design_effect=columns.design_effect is not None,
        has_weight=bool(settings["weight"]),
    )
    return table, RecordColumns(**settings | changes), warnings
