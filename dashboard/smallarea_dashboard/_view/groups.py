"""Figures by group, to start the tables in which targets are typed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from smallarea._shared import Cache, region_column

from .._run.analysis import Analysis
from .._run.period_targets import family_on_screen

_MOST_GROUPS = 100
_columns = Cache(4)


def group_columns(analysis: Analysis) -> list[str]:
    """The table's columns, other than the region, that have few enough values to be groups."""
    table = analysis.inputs.join.table
    most = min(_MOST_GROUPS, len(table.cells) // 3)
    found = _columns.get(
        table,
        lambda: [
            name for name in table.columns if 2 <= table.text(name).nunique(dropna=False) <= most
        ],
    )
    data = analysis.scenario.data
    taken = {table.find(name) for name in (data.region, data.period) if name and name in table}
    return [name for name in found if name not in taken]


def _weighted(analysis: Analysis, column: str) -> pd.DataFrame:
    details = analysis.details
    groups = details.rows.labels(column)
    weight, bayes = details.rows.weight, details.columns["bayes"]
    parts = pd.DataFrame({"weight": weight, "sum": weight * bayes, "squares": weight * bayes**2})
    return parts[:0] if groups is None else parts.groupby(groups.to_numpy()).sum()


def group_figures(analysis: Analysis, column: str, wanted: Any) -> pd.DataFrame:
    """Each group's figure by the model, and its target and that target's error, if it has one."""
    sums, targets = _weighted(analysis, column), analysis.details.targets
    scale, quantity = analysis.scenario.benchmark.scale, analysis.details.quantity
    model = sums["sum"] / sums.weight * quantity.per_mean(scale, sums.weight)
    wanted = family_on_screen(wanted, analysis)
    if isinstance(wanted, Mapping):
        pairs = {
            name: (each["target"], each["se"]) if isinstance(each, Mapping) else (each, 0)
            for name, each in wanted.items()
        }
    else:
        rows = np.flatnonzero((targets.groupings == column) & bool(wanted))
        pairs = {
            targets.labels[k].removeprefix(f"{column}: "): (targets.values[k], targets.se[k])
            for k in rows
        }
    given = pd.DataFrame.from_dict(pairs, "index", float, ["Target", "Error"]).replace(
        {"Error": {0: np.nan}}
    )
    return model.to_frame("Model").join(given, how="outer").rename_axis("Group").reset_index()


def group_spreads(analysis: Analysis, wanted: Mapping[str, float]) -> pd.DataFrame:
    sums = _weighted(analysis, region_column(analysis.scenario.data) or "")
    present = sums.squares / sums.weight - (sums["sum"] / sums.weight) ** 2
    rows = (
        present.clip(lower=0).to_frame("Model").assign(Wanted=pd.Series(dict(wanted), dtype=float))
    )
    return rows.rename_axis("Region").reset_index()
