"""Targets as means, counts or totals, each converted so that it keeps its meaning."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from smallarea._shared import Details, region_column

from .._scenario.scenario import Scenario
from .analysis import Analysis
from .period_targets import with_period_targets


def _times(target: Any, factor: float) -> Any:
    if isinstance(target, Mapping):
        return {name: _times(value, factor) for name, value in target.items()}
    return float(f"{target * factor:.14g}") if isinstance(target, float) else target


def _converted(details: Details, scale: str, region: str) -> dict[str, Any]:
    """One period's targets, with those from files among them."""
    benchmark, rows = details.benchmark, details.rows

    def factor(weight: float) -> float:
        return float(
            rows.quantity.per_mean(scale, weight) / rows.quantity.per_mean(benchmark.scale, weight)
        )

    def family(wanted: Any, column: str) -> Any:
        if not isinstance(wanted, Mapping):
            return wanted
        weights = pd.Series(rows.weight).groupby(np.asarray(rows.labels(column))).sum()
        return {name: _times(target, factor(weights[name])) for name, target in wanted.items()}

    whole = factor(float(rows.weight.sum()))
    return {
        "target": _times(benchmark.target, whole),
        "target_se": _times(benchmark.target_se, whole),
        "regions": family(benchmark.regions, region),
        "groups": {name: family(each, name) for name, each in (benchmark.groups or {}).items()}
        or None,
    }


def _over_periods(families: Mapping[str, Any]) -> Any:
    """From each period's targets for some groups, to each group's targets by period."""
    merged: dict[str, Any] = {}
    for period, family in families.items():
        if isinstance(family, str):
            return family
        for name, target in (family or {}).items():
            merged.setdefault(name, {})[period] = target
    return merged


def with_scale(scenario: Scenario, analysis: Analysis | None, scale: str) -> Scenario:
    """`analysis` must be that of the scenario's own targets, or they are left as they are."""
    scaled = scenario.changed({"benchmark.scale": scale})
    if analysis is None or analysis.scenario.benchmark != scenario.benchmark:
        return scaled
    region = region_column(scenario.data) or ""
    each = {
        own.period or "": _converted(own.details, scale, region) for own in analysis.each_period
    }
    if not analysis.periods:
        return scaled.changed({f"benchmark.{name}": value for name, value in each[""].items()})
    overall = {
        period: {"target": own["target"], "se": own["target_se"]}
        if own["target_se"]
        else own["target"]
        for period, own in each.items()
        if own["target"] is not None
    }
    groups = {
        name: _over_periods({period: own["groups"][name] for period, own in each.items()})
        for name in scenario.benchmark.groups or ()
    }
    return with_period_targets(scaled, overall).changed(
        {
            "benchmark.regions": _over_periods({p: own["regions"] for p, own in each.items()})
            or None,
            "benchmark.groups": groups or None,
        }
    )
