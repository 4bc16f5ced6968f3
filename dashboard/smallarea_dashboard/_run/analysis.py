"""The one way from a scenario to a result. The dashboard, the commands and Python all take it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smallarea import InputError, Level, Model, Result, Smoothing, Study
from smallarea._shared import (
    AreaTable,
    Array,
    Cache,
    Details,
    Progress,
    Timeline,
    details_of,
    listing,
    study_of,
    timeline_of,
)
from smallarea_shapes import Note

from .._inputs.graphs import candidate_graphs
from .._inputs.inputs import Inputs, read_inputs
from .._inputs.regions import WEIGHT
from .._scenario.edits import has_weights, instant
from .._scenario.scenario import Scenario
from .._scenario.sections import engine_part

_upper_studies = Cache(4)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A scenario, what was read for it, and its result.

    With periods, `result`, `details` and `table` are those of the one at `shown`, and `whole` has all.
    """

    scenario: Scenario
    inputs: Inputs
    whole: Result
    shown: int = -1

    @property
    def timeline(self) -> Timeline | None:
        return timeline_of(self.whole)

    @property
    def periods(self) -> list[str]:
        return list(self.timeline.periods.labels) if self.timeline else []

    @property
    def period(self) -> str | None:
        return self.periods[self.shown] if self.timeline else None

    def at(self, period: str | None) -> "Analysis":
        """The same analysis, showing this period if it has it, and otherwise the latest."""
        periods = self.periods
        shown = periods.index(period) if period in periods else len(periods) - 1
        return self if shown == self.shown else replace(self, shown=shown)

    @property
    def each_period(self) -> list["Analysis"]:
        """With no periods, it is the only one."""
        return [replace(self, shown=k) for k in range(len(self.periods))] or [self]

    @property
    def result(self) -> Result:
        return self.timeline.results[self.shown] if self.timeline else self.whole

    @property
    def details(self) -> Details:
        return details_of(self.result)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each area, in the order of the input."""
        return self.result.table

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """All that may affect the results, from the readers and from the engine."""
        return (
            *(note.text for note in self.reading_notes if note.warning),
            *self.whole.warnings,
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The harmless things that the readers skipped, repaired or took as missing, and the like."""
        return (*(note.text for note in self.reading_notes if not note.warning), *self.whole.notes)

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "title": self.scenario.title,
            **self.whole.summary,
            "islands": list(self.inputs.neighbours.islands) if self.inputs.neighbours else [],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    @cached_property
    def reading_notes(self) -> tuple[Note, ...]:
        """How the files were read, and any doubt about how they were used."""
        scenario = self.scenario
        external = any("external" in each.details.targets.sources for each in self.each_period)
        notes = (*self.inputs.notes, *self._broken_bounds())
        if not external or has_weights(scenario):
            return notes
        doubt = (
            "No data.weight is named, so the targets are met with every area counting equally. An "
            "official figure usually counts each area by its population."
        )
        return (*notes, Note(doubt, warning=True))

    def _broken_bounds(self) -> list[Note]:
        broken = []
        for (area, period), bound in self.inputs.dataset.bounds.items():
            own, row = self.at(period), self.row_of(area)
            if row is not None and bound.is_broken_by(own.details.columns["estimate"][row]):
                name = f"{own.details.rows.names[row]}{f' in {period}' if period else ''}"
                broken.append(
                    f"{name} ({'at least' if bound.is_floor else 'at most'} "
                    f"{own.details.quantity.value(bound.value, 10)})"
                )
        text = (
            f"The estimate contradicts the published bound in {listing(broken)}. The model does not "
            "use a bound, so publish that in place of the estimate."
        )
        return [Note(text, warning=True)] if broken else []

    def all_concerns(self) -> tuple[str, ...]:
        """The verdicts of the diagnostics that raise one, in every period."""
        return tuple(check.verdict for check in self.whole.diagnostics() if check.concern)

    def row_of(self, area: str | None) -> int | None:
        """Where an id is in the table, if it is there."""
        ids = self.inputs.join.ids
        return int(ids.get_loc(area)) if area in ids else None

    def rows_of(self, areas: Sequence[str]) -> Array:
        """Of those that are there."""
        rows: Array = (
            self.inputs.join.ids.get_indexer(list(areas)) if areas else np.empty(0, dtype=int)
        )
        return np.asarray(rows[rows >= 0])


def analyse(scenario: Scenario, progress: Progress | None = None) -> Analysis:
    inputs = read_inputs(scenario)
    result = inputs.study.estimate(
        model=scenario.model,
        smoothing=engine_part(scenario.smoothing, Smoothing),
        benchmark=inputs.benchmark,
        uncertainty=scenario.uncertainty,
        regions=_upper_level(scenario, inputs),
        counts=scenario.export.counts,
        allocation=scenario.allocation,
        progress=progress,
    )
    return Analysis(scenario, inputs, result).at(None)


def _upper_level(scenario: Scenario, inputs: Inputs) -> Level | None:
    section, regions = scenario.regions, inputs.regions
    if regions is None:
        return None

    def study() -> Study:
        summed = inputs.study.region_table(scenario.model).set_index("id")
        frame = summed if regions.frame is None else regions.frame
        frame = frame.assign(**{WEIGHT: summed.weight}).fillna({WEIGHT: 0})
        table = AreaTable(frame, regions.columns).with_quantity(inputs.dataset.table.facts.quantity)
        return study_of(table, regions.graph)

    # Only the means of the areas' direct estimates depend on the model, through its variances.
    key = (regions, scenario.model if regions.frame is None else None)
    smoothing = Smoothing(gamma=section.gamma, loss=section.loss)
    return Level(_upper_studies.get(key, study), Model(kind=section.kind), smoothing)


def preview(scenario: Scenario, progress: Progress | None = None) -> Analysis:
    """The instant analysis. A slow method that would be refused is refused now, not when it is run."""
    analysis = analyse(instant(scenario), progress)
    for each in analysis.each_period:
        each.details.check_uncertainty(scenario.uncertainty)
    return analysis


def rank_graphs(analysis: Analysis) -> tuple[pd.DataFrame, list[str]]:
    """Every graph that the scenario's data allow, best first, and why any could not be made."""
    scenario, inputs = analysis.scenario, analysis.inputs
    graphs, failures = candidate_graphs(scenario, inputs.join, inputs.neighbours)
    if not graphs:
        raise InputError("No graph can be made: there are no boundaries, regions or covariates.")
    ranking = inputs.study.rank_graphs(
        graphs,
        model=scenario.model,
        smoothing=engine_part(scenario.smoothing, Smoothing),
        benchmark=inputs.benchmark,
    )
    return ranking, failures
