"""The result of a run: a table, a summary and warnings."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ._adjustment.spread import spread_of
from ._adjustment.triple_goal import scores
from ._diagnostics import Check, diagnose
from ._errors import InputError
from ._ranks import rank_range
from ._run import Run
from ._types import Array
from ._uncertainty.intervals import Distributions, range_of, shape_of
from ._uncertainty.projected import projected_draws

RELIABILITY = ("reliable", "caution", "unreliable")
_STAGES = ("sampled", "direct", "direct_se", "bayes", "bayes_rmse", "smoothed", "estimate", "rmse")
_WORDS = pd.array([*RELIABILITY, None], dtype="str")  # taking from it is the quickest way to text


class Result:
    """Final estimates with their uncertainty. Make one with `estimate` or `Study.estimate`."""

    def __init__(
        self,
        run: Run,
        mse: Array,
        interval_mse: Array,
        warnings: Sequence[str],
        regions: "Result | None" = None,
        within: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        if run.uncertainty.reliable_cv > run.uncertainty.caution_cv:
            raise InputError(
                "reliable_cv must not be above caution_cv.",
                "uncertainty.reliable_cv",
                {"uncertainty.caution_cv": run.uncertainty.reliable_cv},
                {"uncertainty.reliable_cv": run.uncertainty.caution_cv},
            )
        low, high = np.clip(range_of(run), *within)
        self._range = float(low), float(high)
        self._run, self._areas, self._fit = run, run.plan.areas, run.plan.fit
        self._mse, self._interval_mse = mse, interval_mse
        self._warnings, self._regions = tuple(warnings), regions

    def __repr__(self) -> str:
        title = f"Result: {self._areas.size:,} areas, {self._run.model.kind}, γ = {self.gamma:.3g}"
        return "\n".join([title, *(f"Warning: {warning}" for warning in self.warnings)])

    @property
    def gamma(self) -> float:
        """The smoothing strength that was used."""
        return self._run.gamma

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """Harmless things that were done to the targets."""
        return tuple(self._run.plan.notes)

    @property
    def regions(self) -> "Result | None":
        """The upper level's own result, after a two-level adjustment."""
        return self._regions

    @property
    def table(self) -> pd.DataFrame:
        """One row for each area, in the order of the input."""
        return self._table.copy(deep=False)  # pandas copies on write

    @property
    def summary(self) -> dict[str, Any]:
        """The model, the benchmarks and the warnings, as plain values that fit in JSON."""
        areas, run = self._areas, self._run
        summary = {
            "areas": areas.size,
            "sampled": int(self._fit.sampled.sum()),
            "exact": int(areas.exact.sum()),
            "links": run.tuner.graph.count,
            "islands": list(areas.ids[run.tuner.graph.degree == 0])
            if run.tuner.graph.count
            else [],
            "gamma": run.gamma,
            "gamma_rule": run.rule,
            "loss": run.loss,
            "model": deepcopy(self._fit.summary),
            "benchmarks": self._benchmarks().to_dict("records"),
            "uncertainty": run.uncertainty.method,
            "warnings": list(self.warnings),
        }
        if run.plan.spread:
            before = spread_of(self._fit.estimate, run.plan.shares)
            after = spread_of(run.final, run.plan.shares)
            summary["spread"] = {
                "target": run.plan.spread,
                "before": float(before),
                "after": float(after),
            }
        if areas.truth is not None and (known := np.isfinite(areas.truth)).any():
            summary["truth"] = {
                name: scores(values[known], areas.truth[known])
                for name, values in (("bayes", self._fit.estimate), ("estimate", run.final))
            }
        if self.regions is not None:
            summary["regions"] = self.regions.summary
        return summary

    def best_gamma(self, rule: str = "risk") -> float:
        """The γ that "risk" or "cv" chooses for these settings."""
        return self._run.choose(rule).gamma

    def gamma_curves(self) -> pd.DataFrame:
        """The scores `risk` and `cv` along the range of γ, and `true` where the truth is known."""
        if not self._run.tuner.graph.count:
            raise InputError("The γ curves need neighbours, and there are none.", "smoothing.gamma")
        return self._run.tuner.curves(self._run.plan)

    def draws(self, *, projected: bool = False) -> pd.DataFrame:
        """Posterior draws, with a column for each area. Projected ones have each been adjusted."""
        draws = projected_draws(self._run, lambda *_: None, []) if projected else self._run.draws()
        return pd.DataFrame(draws[:, self._areas.restore], columns=self._areas.given_ids)

    def diagnostics(self) -> list[Check]:
        """Checks of the smoothing, the targets and the fit, each with a plain verdict."""
        return diagnose(self._run)

    def _benchmarks(self) -> pd.DataFrame:
        targets = self._run.plan.targets
        return pd.DataFrame(
            {
                "group": targets.labels,
                "target": targets.values,
                "se": targets.se,
                "before": targets.matrix @ self._fit.estimate,
                "smoothed": targets.matrix @ self._run.smoothed,
                "after": targets.matrix @ self._run.final,
            }
        )

    def _grades(self, estimate: Array, mse: Array) -> tuple[Array, Array]:
        """The CV, and the position in RELIABILITY. An uncertain estimate of 0 has an infinite CV."""
        limits = self._run.uncertainty
        with np.errstate(divide="ignore", invalid="ignore"):
            cv = np.where(mse == 0, 0.0, np.sqrt(mse) / np.abs(estimate))
        return cv, (cv > limits.reliable_cv).astype(int) + (cv > limits.caution_cv)

    def _distributions(self, rows: Array | slice = slice(None)) -> Distributions:
        """For some rows of the table. Beta quantiles are too slow to find for all at each step."""
        areas = self._areas.restore[rows]
        mean, variance = self._run.final[areas], self._interval_mse[areas]
        # Far outside the range, the cut would leave an interval of no width.
        mean = np.clip(mean, self._range[0] - np.sqrt(variance), self._range[1] + np.sqrt(variance))
        return Distributions(mean, variance, shape_of(self._run), self._areas.per, self._range)

    def _interval(self, rows: Array | slice = slice(None)) -> tuple[Array, Array]:
        return self._distributions(rows).interval(self._run.uncertainty.level)

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        """The columns that are quick to get, in the table's order.

        `error` is the one behind the intervals, which is not `rmse` for a method of stability.
        """
        run, fit = self._run, self._fit
        cv, grade = self._grades(run.final, self._interval_mse)
        columns = {
            "sampled": fit.sampled,
            "direct": fit.direct,
            "direct_se": np.sqrt(np.where(self._areas.exact, 0.0, fit.direct_variance)),
            "bayes": fit.estimate,
            "bayes_rmse": np.sqrt(fit.mse),
            "smoothed": run.smoothed,
            "estimate": run.final,
            "rmse": np.sqrt(self._mse),
            "error": np.sqrt(self._interval_mse),
            "cv": cv,
            "reliability": grade,
        }
        if self._areas.truth is not None:
            columns["truth"] = self._areas.truth
        return {name: values[self._areas.restore] for name, values in columns.items()}

    def _rank_intervals(self) -> dict[str, Array]:
        """Ranks of the final estimates, with intervals from posterior draws moved onto them.

        A tie shares its first place, and could have any of them.
        """
        run = self._run
        tail = (1 - run.uncertainty.level) / 2
        moved = run.draws() + (run.final - self._fit.estimate)
        first, last = rank_range(np.clip(moved, *self._range, out=moved))
        rank = rank_range(run.final)[0]
        columns = {
            "rank": rank,
            "rank_lower": np.minimum(np.quantile(first, tail, axis=0, method="inverted_cdf"), rank),
            "rank_upper": np.maximum(
                np.quantile(last, 1 - tail, axis=0, method="inverted_cdf"), rank
            ),
        }
        return {name: values[self._areas.restore] for name, values in columns.items()}

    @cached_property
    def _table(self) -> pd.DataFrame:
        areas = self._areas
        regions = _WORDS.take(np.full(areas.size, -1))
        if areas.regions is not None:
            regions = areas.regions.categories.take(areas.regions.codes[areas.restore])
        numbers, uncertainty = self._numbers, self._run.uncertainty
        lower, upper = self._interval()
        columns = {
            "id": areas.given_ids,
            "name": areas.names.array.take(areas.restore),
            "region": regions,
            **{name: numbers[name] for name in _STAGES},
            "lower": lower,
            "upper": upper,
            "cv": numbers["cv"],
            "reliability": _WORDS.take(numbers["reliability"]),
        }
        if uncertainty.threshold is not None:
            columns["exceeds"] = self._distributions().chance_above(uncertainty.threshold)
        if uncertainty.ranks:
            columns |= self._rank_intervals()
        return pd.DataFrame(columns, copy=False)
