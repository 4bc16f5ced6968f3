"""What may leave the program when a scenario suppresses its unreliable areas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from smallarea import Result
from smallarea._errors import listing
from smallarea._result import RELIABILITY
from smallarea._types import Array

from ._pipeline import Outcome
from ._scenario import Scenario

_KEPT = ("id", "name", "region", "sampled", "reliability")
_BENCHMARK_FIGURES = ["target", "se", "before", "smoothed", "after"]
ARCHIVE_CAVEAT = "The archive holds the input, from which suppressed figures can be found again."


def _unreliable(result: Result) -> Array:
    return np.asarray(result._numbers["reliability"] == RELIABILITY.index("unreliable"))


def hidden_rows(outcome: Outcome, *others: Outcome) -> Array:
    """The rows that `outcome` suppresses. Beside other results, theirs would stand in for its own."""
    unreliable = np.any([_unreliable(each.result) for each in (outcome, *others)], axis=0)
    return np.asarray(unreliable & outcome.scenario.export.suppress)


def without_rows(table: pd.DataFrame, hidden: Array) -> pd.DataFrame:
    if not hidden.any():
        return table
    figures = table.columns.difference(_KEPT)
    return table.assign(**{name: table[name].astype(float).mask(hidden) for name in figures})


def published(outcome: Outcome) -> pd.DataFrame:
    return without_rows(outcome.table, hidden_rows(outcome))


def revealing_regions(outcome: Outcome, hidden: Array) -> pd.Index:
    """Regions with just one hidden area, whose figure their mean would give away."""
    counts = outcome.table.region[hidden].value_counts()
    return counts.index[counts == 1]


def published_regions(outcome: Outcome) -> pd.DataFrame | None:
    """The upper of two levels."""
    regions = outcome.result.regions
    if regions is None or not outcome.scenario.export.suppress:
        return regions and regions.table
    revealing = regions.table.id.astype(str).isin(revealing_regions(outcome, hidden_rows(outcome)))
    return without_rows(regions.table, _unreliable(regions) | revealing.to_numpy())


def revealing_targets(outcome: Outcome) -> Array:
    """The targets of groups with just one hidden area. The overall figure is always published."""
    plan = outcome.result._run.plan
    hidden = (plan.targets.matrix != 0) @ (1 * hidden_rows(outcome)[plan.areas.order])
    return np.asarray((hidden == 1) & (plan.targets.groupings != ""))


def published_benchmarks(outcome: Outcome) -> pd.DataFrame:
    """Without the figures of a group that has just one hidden area."""
    rows = outcome.result._benchmarks()
    rows.loc[revealing_targets(outcome), _BENCHMARK_FIGURES] = np.nan
    return rows


def published_summary(outcome: Outcome) -> dict[str, Any]:
    rows = published_benchmarks(outcome).astype(object)
    return outcome.summary | {
        "benchmarks": rows.where(rows.notna(), None).to_dict("records"),
        "warnings": list(published_warnings(outcome)),
    }


def published_warnings(outcome: Outcome) -> tuple[str, ...]:
    labels = outcome.result._run.plan.targets.labels[revealing_targets(outcome)]
    warnings = list(outcome.warnings)
    if len(labels):
        warnings.append(
            f"The table of benchmarks leaves out {listing(labels)}, where just one area is suppressed. "
            "Whoever knows the target and the weights can work that area out."
        )
    if hidden_rows(outcome).sum() == 1:
        warnings.append(
            "Just one area is suppressed. Whoever knows the weights can work it out from the overall "
            "figure."
        )
    return tuple(warnings)


def published_scenario(outcome: Outcome) -> Scenario:
    """The settings for a report to quote, without the typed targets that are left out."""
    scenario, targets = outcome.scenario, outcome.result._run.plan.targets
    keys = set(targets.options[revealing_targets(outcome)])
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
