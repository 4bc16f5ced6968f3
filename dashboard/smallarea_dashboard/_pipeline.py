"""The one function from a scenario to a result. The dashboard, `run` and `report` all call it."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from smallarea import InputError, Result, Smoothing, Study
from smallarea._cache import Cache
from smallarea._types import Progress
from smallarea._uncertainty.requirements import AGAINST_A_TRUTH, FORMULAS, check_method
from smallarea_shapes import Neighbours, Note

from ._columns import BAD_INPUT
from ._dataset import Dataset, dataset_of
from ._graphs import neighbours_of, possible_graphs, with_graph
from ._regions import level_of
from ._scenario import Scenario, value_of
from ._sections import engine_part
from ._targets import benchmark_of

INSTANT_METHODS = FORMULAS
_studies = Cache(6)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario's result, with the account of how its files were read."""

    scenario: Scenario = field(repr=False)
    result: Result
    _dataset: Dataset = field(repr=False)
    _neighbours: Neighbours | None = field(repr=False)
    _notes: tuple[Note, ...] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each area, in the order of the input."""
        return self.result.table

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """All that may affect the results, from the readers and from the engine."""
        return (*(note.text for note in self._notes if note.warning), *self.result.warnings)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The harmless things that the readers skipped, repaired or took as missing, and the like."""
        return (*(note.text for note in self._notes if not note.warning), *self.result.notes)

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "title": self.scenario.title,
            **self.result.summary,
            "islands": list(self._neighbours.islands) if self._neighbours else [],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def _row_of(self, area: str | None) -> int | None:
        """Where an id is in the table, if it is there."""
        ids = self._dataset.join.ids
        return int(ids.get_loc(area)) if area in ids else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .xlsx, .parquet, .gpkg, .geojson, the .html report, or the .zip archive."""
        from ._export import content_for
        from ._writing import write_all

        write_all({path: content_for(self, path)})


def _study_of(dataset: Dataset, neighbours: Neighbours | None) -> Study:
    return _studies.get((dataset, neighbours), lambda: dataset.study.with_graph(neighbours))


def run_scenario(scenario: Scenario, progress: Progress | None = None) -> Outcome:
    """Read, join, fit, adjust and attach uncertainty. Steps whose input is unchanged are reused."""
    dataset, neighbours = dataset_of(scenario), neighbours_of(scenario)
    benchmark, target_notes = benchmark_of(scenario, dataset)
    study = _study_of(dataset, neighbours)
    level, level_notes = level_of(scenario, dataset, neighbours, study)
    result = study.estimate(
        model=scenario.model,
        smoothing=engine_part(scenario.smoothing, Smoothing),
        benchmark=benchmark,
        uncertainty=scenario.uncertainty,
        regions=level,
        progress=progress,
    )
    notes = (
        *dataset.notes,
        *(neighbours.notes if neighbours else ()),
        *target_notes,
        *level_notes,
        *_weight_doubts(scenario, result),
    )
    return Outcome(scenario, result, dataset, neighbours, notes)


def _weight_doubts(scenario: Scenario, result: Result) -> list[Note]:
    external = "external" in result._run.plan.targets.sources
    if not external or scenario.data.weight or scenario.survey.records:
        return []
    text = (
        "No data.weight is named, so the targets are met with every area counting equally. An "
        "official figure usually counts each area by its population."
    )
    return [Note(text, warning=True)]


def with_method(scenario: Scenario, method: str) -> Scenario:
    """The scenario with other uncertainty, and without the options that this method does not read."""
    unread = [] if method in AGAINST_A_TRUTH else ["fixed_targets"]
    if method in (*INSTANT_METHODS, "projected"):
        unread += ["replicates", "seed"]
    return scenario.changed(
        {"uncertainty.method": method} | {f"uncertainty.{name}": None for name in unread}
    )


def without_export(scenario: Scenario) -> Scenario:
    """The settings that a result depends on."""
    return scenario.changed({"export.suppress": None})


def measure_alike(first: Scenario, second: Scenario) -> bool:
    """Whether two scenarios estimate the same quantity."""
    keys = (
        "unit",
        "data.estimate",
        "survey.value",
        "survey.divide_by",
        "survey.measure",
        "survey.category",
    )
    counts = () if first.data.estimate else ("data.events",)
    return all(value_of(first, key) == value_of(second, key) for key in (*keys, *counts))


def instant(scenario: Scenario) -> Scenario:
    """The scenario with analytic uncertainty in place of a method that takes time."""
    if scenario.uncertainty.method in INSTANT_METHODS:
        return scenario
    return with_method(scenario, "analytic")


def preview(scenario: Scenario) -> Outcome:
    """The instant outcome. A slow method that would be refused is refused now, not when it is run."""
    outcome = run_scenario(instant(scenario))
    check_method(outcome.result._run, scenario.uncertainty)
    return outcome


def rank_graphs(scenario: Scenario) -> tuple[pd.DataFrame, list[str]]:
    """Every graph that the scenario's data allow, best first, and why any could not be made."""
    dataset, graphs, failures = dataset_of(scenario), {}, []
    for kind in possible_graphs(scenario):
        try:
            graphs[kind] = neighbours_of(with_graph(scenario, kind))
        except BAD_INPUT as error:
            failures.append(f"{kind}: {error}")
    if not graphs:
        raise InputError("No graph can be made: there are no boundaries, regions or covariates.")
    ranking = dataset.study.rank_graphs(
        graphs,
        model=scenario.model,
        smoothing=engine_part(scenario.smoothing, Smoothing),
        benchmark=benchmark_of(scenario, dataset)[0],
    )
    return ranking, failures
