"""The result of a run: a table, a summary and warnings."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ._adjustment.spread import spread_of
from ._adjustment.triple_goal import ranks_of, scores
from ._diagnostics import Check, diagnose
from ._errors import InputError
from ._run import Run
from ._types import Array
from ._uncertainty.projected import projected_draws

RELIABILITY = ("reliable", "caution", "unreliable")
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
    ) -> None:
        if run.uncertainty.reliable_cv > run.uncertainty.caution_cv:
            raise InputError("reliable_cv must not be above caution_cv.", "uncertainty.reliable_cv")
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
            after = (
                run.plan.shares
                @ (run.final - run.plan.centre(run.final, run.plan.targets.values)) ** 2
            )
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

    def _exceeds(self, threshold: float) -> Array:
        gap, error = self._run.final - threshold, np.sqrt(self._interval_mse)
        return np.where(error > 0, ndtr(gap / np.where(error > 0, error, 1)), gap > 0)

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        """The numeric columns, in the table's order. They are quicker to get than the table."""
        run, fit = self._run, self._fit
        margin = NormalDist().inv_cdf(0.5 + run.uncertainty.level / 2) * np.sqrt(self._interval_mse)
        low, high = run.plan.bounds or (-np.inf, np.inf)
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
            "lower": np.maximum(run.final - margin, low),
            "upper": np.minimum(run.final + margin, high),
            "cv": cv,
            "reliability": grade,
        }
        if run.uncertainty.threshold is not None:
            columns["exceeds"] = self._exceeds(run.uncertainty.threshold)
        if self._areas.truth is not None:
            columns["truth"] = self._areas.truth
        return {name: values[self._areas.restore] for name, values in columns.items()}

    def _rank_intervals(self) -> dict[str, Array]:
        """Ranks of the final estimates, with intervals from posterior draws moved onto them."""
        run = self._run
        tail = (1 - run.uncertainty.level) / 2
        ranks = ranks_of(run.draws() + (run.final - self._fit.estimate))
        lower, upper = np.quantile(ranks, [tail, 1 - tail], axis=0, method="inverted_cdf")
        columns = {"rank": ranks_of(run.final), "rank_lower": lower, "rank_upper": upper}
        return {name: values[self._areas.restore] for name, values in columns.items()}

    @cached_property
    def _table(self) -> pd.DataFrame:
        areas = self._areas
        regions = _WORDS.take(np.full(areas.size, -1))
        if areas.regions is not None:
            regions = areas.regions.categories.take(areas.regions.codes[areas.restore])
        columns = {
            "id": areas.given_ids,
            "name": areas.names.array.take(areas.restore),
            "region": regions,
            **self._numbers,
            "reliability": _WORDS.take(self._numbers["reliability"]),
        }
        columns.pop("truth", None)
        return pd.DataFrame(
            columns | (self._rank_intervals() if self._run.uncertainty.ranks else {}), copy=False
        )
