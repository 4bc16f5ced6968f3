"""What may leave the program when a scenario suppresses its unreliable areas."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smallarea import Result
from smallarea._shared import RELIABILITY, Array, details_of, listing

from .._scenario.scenario import Scenario
from .analysis import Analysis

_KEPT = ("id", "name", "region", "sampled", "reliability", "from", "to", "group", "areas", "weight")
_BENCHMARK_FIGURES = ["target", "se", "before", "smoothed", "after"]
ARCHIVE_CAVEAT = "The archive holds the input, from which suppressed figures can be found again."


def _unreliable(result: Result) -> Array:
    return np.asarray(details_of(result).columns["reliability"] == RELIABILITY.index("unreliable"))


def hidden_rows(analysis: Analysis, *others: Analysis) -> Array:
    """The rows that `analysis` suppresses. Beside other results, theirs would stand in for its own.

    The budget less the other shares would give a lone hidden one away, so the smallest goes with it.
    """
    scenario, every = analysis.scenario, (analysis, *others)
    if not scenario.export.suppress:
        return np.zeros(analysis.details.rows.size, dtype=bool)
    hidden: Array = np.any([_unreliable(each.result) for each in every], axis=0)
    for each in every if scenario.allocation.budget else ():
        shares = each.details.allocation(scenario.allocation)
        if np.count_nonzero(shares[hidden]) == 1 and shares[~hidden].any():
            hidden[np.argmin(np.where(hidden | (shares == 0), np.inf, shares))] = True
    return hidden


def without_rows(table: pd.DataFrame, hidden: Array) -> pd.DataFrame:
    if not hidden.any():
        return table
    figures = table.columns.difference(_KEPT)
    return table.assign(**{name: table[name].astype(float).mask(hidden) for name in figures})


def published_period(analysis: Analysis) -> pd.DataFrame:
    return without_rows(analysis.table, hidden_rows(analysis))


def gives_away(analysis: Analysis, rows: Array) -> bool:
    """Whether a group's mean would reveal a suppressed area. That of all areas is always published."""
    return _gives_away(hidden_rows(analysis), analysis.details.rows.weight, rows)


def _gives_away(hidden: Array, weight: Array, rows: Array) -> bool:
    own = hidden[rows]
    if len(rows) > 1:
        own = own & (weight[rows] > 0)
    return bool(own.sum() == 1 and len(rows) < len(hidden))


def hidden_groups(analysis: Analysis, groups: Sequence[Array]) -> Array:
    """Which of some separate groups, each given by its rows, a table must leave out."""
    hidden, weight = hidden_rows(analysis), analysis.details.rows.weight
    alone = np.array([_gives_away(hidden, weight, rows) for rows in groups])
    counted = hidden & (weight > 0)
    counts = np.array([counted[rows].sum() for rows in groups])
    by_difference = revealing_groups(counts, int(counted.sum())) & (counts > 1)
    return np.asarray(alone | by_difference)


def published(analysis: Analysis) -> pd.DataFrame:
    """The whole result table, with every period."""
    tables = list(map(published_period, analysis.each_period))
    return analysis.timeline.as_given(tables) if analysis.timeline else tables[0]


def hidden_changes(analysis: Analysis, first: int, second: int) -> Array:
    """A change and one end would give the other away."""
    each = analysis.each_period
    return np.asarray(hidden_rows(each[first]) | hidden_rows(each[second]))


def published_changes(analysis: Analysis) -> pd.DataFrame | None:
    timeline = analysis.timeline
    if timeline is None or not timeline.steps:
        return None
    hidden = np.concatenate([hidden_changes(analysis, *step) for step in timeline.steps])
    return without_rows(analysis.whole.changes(), hidden)


def revealing_groups(counts: Array, total: int) -> Array:
    """Which of some separate groups to leave out, by how many of the `total` hidden areas each has.

    The mean of a group with just one would give it away. So would the whole less the other groups,
    unless a second group with hidden areas is left out.
    """
    revealing: Array = counts == 1
    if total - counts[~revealing].sum() == 1 and (counts > 1).any():
        revealing[np.argmin(np.where(counts > 1, counts, np.inf))] = True
    return revealing


def revealing_regions(analysis: Analysis, hidden: Array) -> pd.Index:
    """Those whose means would give a hidden area away."""
    counts = analysis.table.region[hidden].value_counts().sort_index()
    return counts.index[revealing_groups(counts.to_numpy(), int(hidden.sum()))]


def published_regions(analysis: Analysis) -> pd.DataFrame | None:
    """The upper of two levels."""
    regions = analysis.result.regions
    if regions is None:
        return None
    if not analysis.scenario.export.suppress:
        return regions.table
    revealing = regions.table.id.astype(str).isin(
        revealing_regions(analysis, hidden_rows(analysis))
    )
    return without_rows(regions.table, _unreliable(regions) | revealing.to_numpy())


def revealing_targets(analysis: Analysis) -> Array:
    """Those that would give a hidden area away. The overall figure is always published."""
    targets = analysis.details.targets
    revealing = np.zeros(len(targets), dtype=bool)
    if not analysis.scenario.export.suppress:
        return revealing
    hidden = hidden_rows(analysis)
    counts = (targets.matrix != 0) @ hidden.astype(int)
    for grouping in set(targets.groupings) - {""}:
        own = targets.groupings == grouping
        revealing[own] = revealing_groups(counts[own], int(hidden.sum()))
    return revealing


def published_benchmarks(analysis: Analysis) -> pd.DataFrame:
    """Without the figures that would give a hidden area away."""
    rows = analysis.result.benchmarks
    rows.loc[revealing_targets(analysis), _BENCHMARK_FIGURES] = np.nan
    return rows


def all_published_benchmarks(analysis: Analysis) -> pd.DataFrame:
    tables = list(map(published_benchmarks, analysis.each_period))
    return analysis.timeline.stacked(tables) if analysis.timeline else tables[0]


def published_summary(analysis: Analysis) -> dict[str, Any]:
    rows = all_published_benchmarks(analysis).astype(object)
    if analysis.timeline:
        rows["period"] = rows.period.astype(str)
    return analysis.summary | {
        "benchmarks": rows.where(rows.notna(), None).to_dict("records"),
        "warnings": list(published_warnings(analysis)),
    }


def published_warnings(analysis: Analysis) -> tuple[str, ...]:
    if not analysis.scenario.export.suppress:
        return analysis.warnings
    own = list(map(_what_can_be_worked_out, analysis.each_period))
    return (
        *analysis.warnings,
        *(analysis.timeline.periods.merged(own) if analysis.timeline else own[0]),
    )


def _what_can_be_worked_out(analysis: Analysis) -> list[str]:
    labels, warnings = analysis.details.targets.labels[revealing_targets(analysis)], []
    if len(labels):
        warnings.append(
            f"The table of benchmarks leaves out {listing(labels)}, since a region or group has just "
            "one suppressed area. Whoever knows the targets and the weights can work that area out."
        )
    elif len(regions := revealing_regions(analysis, hidden_rows(analysis))):
        warnings.append(
            f"The figures of {listing(regions)} would give a suppressed area away. Each table leaves out "
            "what it must, but several tables together may still do so."
        )
    if (shields := hidden_rows(analysis) & ~_unreliable(analysis.result)).any():
        warnings.append(
            f"{listing(analysis.details.rows.names[shields])} is suppressed too, or the rest of the "
            "budget would give away the one suppressed area that gets a share."
        )
    if hidden_rows(analysis).sum() == 1:
        warnings.append(
            "Just one area is suppressed. Whoever knows the weights can work it out from the overall "
            "figure."
        )
    return warnings


def published_scenario(analysis: Analysis) -> Scenario:
    """The settings for a report to quote, without the typed targets that are left out."""
    scenario = analysis.scenario
    keys = {
        key
        for each in analysis.each_period
        for key in each.details.targets.options[revealing_targets(each)]
    }
    benchmark = scenario.benchmark
    changes: dict[str, Any] = {}
    if "benchmark.regions" in keys and isinstance(benchmark.regions, Mapping):
        changes["benchmark.regions"] = "(left out)"
    if "benchmark.groups" in keys:
        changes["benchmark.groups"] = {
            column: "(left out)" if isinstance(each, Mapping) else each
            for column, each in (benchmark.groups or {}).items()
        }
    return scenario.changed(changes)
