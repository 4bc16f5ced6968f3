"""The result of a run over several periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Array
from .._input.panel import Panel
from .._input.periods import Periods
from .._models.over_time import FitOverTime
from .._uncertainty.errors import Errors
from .._uncertainty.intervals import chance_of_more
from .details import Details
from .diagnostics import Check
from .result import Result, details_of

_OF_ONE_PERIOD = ("sampled", "exact", "model", "spread", "truth")
_EVIDENCE = ("unclear", "inferred", "surveyed")


@dataclass(frozen=True, eq=False)
class Change:
    """Of each area between two periods, in the order of the areas in `Details`."""

    errors: Errors
    level: float
    widest: float  # of the values' range
    of_the_survey: Array  # the change in the area's own direct estimates, in its standard errors

    @property
    def change(self) -> Array:
        return self.errors.estimate

    @property
    def _z(self) -> float:
        return NormalDist().inv_cdf(0.5 + self.level / 2)

    @cached_property
    def interval(self) -> tuple[Array, Array]:
        mean, margin = self.errors.mean, self._z * np.sqrt(self.errors.variance)
        lower, upper = np.clip([mean - margin, mean + margin], -self.widest, self.widest)
        return np.minimum(lower, self.change), np.maximum(upper, self.change)

    @property
    def direction(self) -> Array:
        """1 for a clear rise, −1 for a clear fall, and 0 where the interval holds 0."""
        return np.asarray(1 * (self.interval[0] > 0) - (self.interval[1] < 0))

    @property
    def is_surveyed(self) -> Array:
        """Whether the area's own surveys show a clear change too. Otherwise it is partly the common trend."""
        return np.asarray(self.direction * self.of_the_survey > self._z)

    @property
    def chance_of_rise(self) -> Array:
        return chance_of_more(self.errors.mean, np.sqrt(self.errors.variance))


class Timeline:
    """What the dashboard draws from: a result for each period, and the changes between them."""

    def __init__(
        self, panel: Panel, results: Sequence[Result], is_one_fit: bool, judge: FitOverTime | None
    ) -> None:
        self.periods: Periods = panel.periods
        self.results, self._order, self._judge = tuple(results), panel.order, judge
        self.is_one_fit, self.has_joint_errors = is_one_fit, judge is not None

    @property
    def steps(self) -> list[tuple[int, int]]:
        """Each period and the next, then the first and the last."""
        count = len(self.results)
        return [*pairwise(range(count)), *([(0, count - 1)] if count > 2 else [])]

    def change(self, first: int, second: int) -> Change:
        before, after = (details_of(self.results[k]) for k in (first, second))
        errors = after.change_from(before, (first, second), self._judge)
        gap = after.columns["direct"] - before.columns["direct"]
        with np.errstate(divide="ignore", invalid="ignore"):  # two exact values have no error
            scores = gap / np.sqrt(before.sampling_variance + after.sampling_variance)
        return Change(
            errors, after.uncertainty.level, float(np.ptp(after.range)), np.nan_to_num(scores)
        )

    def change_table(self, first: int, second: int, evidence: bool) -> pd.DataFrame:
        found, rows = self.change(first, second), details_of(self.results[-1]).rows
        columns = {
            "id": rows.given_ids,
            "name": rows.names.array,
            "from": self.periods.values[first],
            "to": self.periods.values[second],
            "change": found.change,
            "rmse": np.sqrt(found.errors.mse),
            "lower": found.interval[0],
            "upper": found.interval[1],
            "chance_of_rise": found.chance_of_rise,
        }
        if evidence:
            columns["evidence"] = np.take(_EVIDENCE, np.abs(found.direction) + found.is_surveyed)
        return pd.DataFrame(columns)

    def stacked(self, tables: Sequence[pd.DataFrame], place: int = 0) -> pd.DataFrame:
        """A table for each period as one, with the period as the column at `place`."""
        whole = pd.concat(tables, ignore_index=True)
        whole.insert(place, "period", self.periods.values.repeat(list(map(len, tables))))
        return whole

    def as_given(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """The periods' result tables as one, in the order of the input."""
        return self.stacked(tables, 3).take(self._order).reset_index(drop=True)

    def by_row(self, values: Sequence[Any]) -> Array:
        """The periods' arrays, each with the areas along its last axis, in the order of the input."""
        return np.asarray(np.concatenate(values, axis=-1)[..., self._order])


class ResultOverTime(Result):
    """Whatever has a value for each area has one for each area and period here."""

    def __init__(self, timeline: Timeline, warnings: Sequence[str], notes: Sequence[str]) -> None:
        self._timeline, self._own_notes = timeline, tuple(notes)
        merged = timeline.periods.merged(each.warnings for each in timeline.results)
        super().__init__(details_of(timeline.results[-1]), [*warnings, *merged])

    def _title(self) -> str:
        return f"{super()._title()}, {len(self._timeline.results)} periods"

    def _of_period(self, period: object) -> tuple[Details, object]:
        timeline = self._timeline
        position = -1 if period is None else timeline.periods.find(period)
        return details_of(timeline.results[position]), timeline.periods.values[position]

    @property
    def coefficients(self) -> pd.DataFrame:
        """By period too, where each was fitted alone."""
        timeline = self._timeline
        each = [result.coefficients for result in timeline.results]
        if timeline.is_one_fit:
            return each[-1]
        return pd.concat(each, keys=list(timeline.periods.values), names=["period"])

    @property
    def notes(self) -> tuple[str, ...]:
        timeline = self._timeline
        return (*self._own_notes, *timeline.periods.merged(each.notes for each in timeline.results))

    @property
    def summary(self) -> dict[str, Any]:
        timeline = self._timeline
        labels, each = timeline.periods.labels, [result.summary for result in timeline.results]
        summary = {name: part for name, part in each[-1].items() if name not in _OF_ONE_PERIOD}
        own = [name for name in _OF_ONE_PERIOD if not (name == "model" and timeline.is_one_fit)]
        return summary | {
            "sampled": sum(part["sampled"] for part in each),
            "exact": sum(part["exact"] for part in each),
            "model": each[-1]["model"]
            if timeline.is_one_fit
            else {"kind": self._details.model.kind},
            "periods": {
                label: {name: part[name] for name in own if name in part}
                for label, part in zip(labels, each, strict=True)
            },
            "benchmarks": [
                {"period": label, **row}
                for label, part in zip(labels, each, strict=True)
                for row in part["benchmarks"]
            ],
            "warnings": list(self.warnings),
        }

    @property
    def benchmarks(self) -> pd.DataFrame:
        return self._timeline.stacked([each.benchmarks for each in self._timeline.results])

    @property
    def weights(self) -> pd.Series:
        return self._by_row(lambda each: each.weights)

    @property
    def residuals(self) -> pd.Series:
        return self._by_row(lambda each: each.residuals)

    @property
    def shrinkage(self) -> pd.Series:
        return self._by_row(lambda each: each.shrinkage)

    def chance_above(self, threshold: float) -> pd.Series:
        return self._by_row(lambda each: each.chance_above(threshold))

    def _by_row(self, of_period: Callable[[Result], pd.Series]) -> pd.Series:
        parts = list(map(of_period, self._timeline.results))
        return pd.Series(self._timeline.by_row(parts), self._rows, name=parts[0].name)

    @property
    def _rows(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(self._table[["id", "period"]])

    def draws(self, *, projected: bool = False) -> pd.DataFrame:
        parts = [details_of(each).draws(projected) for each in self._timeline.results]
        if not self._timeline.is_one_fit:  # separate fits share a seed, and must not move together
            rng, count = np.random.default_rng(self._details.model.seed), min(map(len, parts))
            parts = [rng.permutation(each)[:count] for each in parts]
        return pd.DataFrame(self._timeline.by_row(parts), columns=self._rows)

    def diagnostics(self) -> list[Check]:
        """The check of the smoothing comes once, since all periods share γ."""
        timeline = self._timeline
        shared = [check for check in self._details.checks() if check.name == "smoothing"]
        return shared + [
            replace(check, title=f"{label}: {check.title}", verdict=f"In {label}: {check.verdict}")
            for label, result in zip(timeline.periods.labels, timeline.results, strict=True)
            for check in details_of(result).checks(smoothing=False)
        ]

    def groups(self, labels: pd.Series) -> pd.DataFrame:
        return self._timeline.stacked([each.groups(labels) for each in self._timeline.results], 1)

    def changes(
        self, between: Sequence[object] | None = None, *, evidence: bool = False
    ) -> pd.DataFrame:
        timeline = self._timeline
        steps = timeline.steps
        if between is not None:
            is_pair = pd.api.types.is_list_like(between)
            found = list(map(timeline.periods.find, between)) if is_pair else []
            if len(found) != 2 or found[0] == found[1]:
                raise InputError(f"A change is between two different periods, not {between!r}.")
            steps = [(found[0], found[1])]
        if not steps:
            only = timeline.periods.labels[0]
            raise InputError(f"Changes need two periods, and there is only {only}.", "data.period")
        return pd.concat(
            [timeline.change_table(*step, evidence) for step in steps], ignore_index=True
        )

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._timeline.as_given([each.table for each in self._timeline.results])


def timeline_of(result: Result) -> Timeline | None:
    if isinstance(result, ResultOverTime):
        return result._timeline  # noqa: SLF001 (the one way in, kept off the public class)
    return None
