"""The choices that a scenario's data rule out, each with its reason, and its files by their use."""

from collections.abc import Iterable

import numpy as np

from smallarea._areas import Areas
from smallarea._cache import Cache
from smallarea._models import KINDS
from smallarea_shapes import Table
from smallarea_shapes._numbers import looks_numeric

from ._columns import BAD_INPUT
from ._dataset import dataset_of
from ._graphs import graph_kind, possible_graphs
from ._intake import role_of
from ._scenario import OPTIONS, Scenario

_SAMPLE_ROWS = 1000
_columns = Cache(8)


def unusable_choices(scenario: Scenario, key: str) -> dict[str, str]:
    """For each choice of an option that no other setting would make usable: what it needs."""
    kind = KINDS[scenario.model.kind]
    if key == "smoothing.neighbours":
        needs = {"region": "a Region column", "covariates": "covariates"}
        lacking = OPTIONS[key].choices.keys() - set(possible_graphs(scenario))
        return {name: needs.get(name, "boundaries") for name in lacking}
    if key == "model.method" and kind.uses_graph:
        return dict.fromkeys(OPTIONS[key].choices.keys() - {"reml", "ml"}, "the Fay–Herriot model")
    if key == "uncertainty.method" and kind.fit is None:
        return dict.fromkeys(OPTIONS[key].choices.keys() - {"analytic", "projected"}, "a survey")
    if key == "uncertainty.method" and kind.rates:
        return {"nonparametric": "a model with additive effects"}
    if key not in _BY_THE_DATA:
        return {}
    try:
        areas = dataset_of(scenario).study._areas
    except BAD_INPUT:
        return {}
    return _BY_THE_DATA[key](scenario, areas)


def _unless_rates(areas: Areas, choices: Iterable[str]) -> dict[str, str]:
    if not np.any((areas.direct < 0) | (areas.direct > areas.per)):
        return {}
    return dict.fromkeys(
        choices, f"rates from 0 to {areas.per:g} (see “Rate per” on the Data page)"
    )


def _kinds_for_regions(scenario: Scenario, areas: Areas) -> dict[str, str]:
    needs = _unless_rates(areas, (name for name, kind in KINDS.items() if kind.rates))
    return needs if graph_kind(scenario) else needs | {"spatial": "neighbours"}


def _kinds(scenario: Scenario, areas: Areas) -> dict[str, str]:
    needs = _kinds_for_regions(scenario, areas)
    if np.any(np.isnan(areas.direct + areas.variance) & ~areas.exact):
        needs["given"] = "an estimate and its error for every area"
    return needs


def _transforms(scenario: Scenario, areas: Areas) -> dict[str, str]:
    needs = _unless_rates(areas, ["arcsine"])
    # An area with no variance stays out of the fit, unless one is found for it.
    smoothed = scenario.model.variance_smoothing not in (None, "none")
    counted = (
        np.isfinite(areas.variance) | smoothed | areas.from_records | (not areas.has_variances)
    )
    if np.any((areas.direct <= 0) & counted & ~areas.exact):
        needs["log"] = "estimates above 0"
    return needs


def _variance_smoothings(scenario: Scenario, areas: Areas) -> dict[str, str]:
    if not areas.columns.sample_size:
        return dict.fromkeys(("pooled", "synthetic", "gvf"), "a Sample size column")
    needs = _unless_rates(areas, ["synthetic"])
    if not areas.has_variances:
        needs |= dict.fromkeys(("none", "gvf"), "a column with the estimate's error")
    return needs


_BY_THE_DATA = {
    "model.kind": _kinds,
    "regions.kind": _kinds_for_regions,
    "model.transform": _transforms,
    "model.variance_smoothing": _variance_smoothings,
}


def idle_reason(scenario: Scenario, key: str) -> str | None:
    """What an option needs before it can do anything, if that is lacking."""
    data, benchmark = scenario.data, scenario.benchmark
    overall, grouped = benchmark.target is not None, bool(benchmark.regions or benchmark.groups)
    needs = {
        "benchmark.target_se": (isinstance(benchmark.target, float), "a number as the target"),
        "benchmark.reconcile": (overall and grouped, "an overall target and regional ones"),
        "benchmark.method": (overall or grouped, "a target"),
        "model.select": (data.covariates or data.categorical, "covariates"),
        "regions.enabled": (data.region, "a Region column, on the Data page"),
        "data.design_effect": (data.sample_size or scenario.survey.records, "a Sample size column"),
    }
    met, need = needs.get(key, (True, ""))
    return None if met else need


def tidied(scenario: Scenario) -> Scenario:
    """Without the options that an edit has left with nothing to act on, and that would be refused."""
    keys = ("benchmark.target_se", "benchmark.reconcile")
    return scenario.changed({key: None for key in keys if idle_reason(scenario, key)})


def files_for(scenario: Scenario, *roles: str) -> list[str]:
    """The user's own files, which may be anything, and those of an example that suit a role."""
    sources = scenario._sources
    return [
        name
        for name in sources.names()
        if name in sources.uploads or role_of(scenario, sources.files(name)[0]) in roles
    ]


def columns_with_numbers(table: Table) -> list[str]:
    def find() -> list[str]:
        sample = table.rows(table.cells.index[:: max(1, len(table.cells) // _SAMPLE_ROWS)])
        return [
            name
            for name in table.columns
            if table.is_numeric(name) or looks_numeric(sample.text(name).dropna()).any()
        ]

    return _columns.get((table, "numbers"), find)


def positive_columns(table: Table) -> list[str]:
    def is_positive(name: str) -> bool:
        try:
            return bool((table.numbers(name).values > 0).all())
        except BAD_INPUT:
            return False

    return _columns.get(
        (table, "positive"), lambda: list(filter(is_positive, columns_with_numbers(table)))
    )
