"""All that can be asked of a run, with a row for each area in the order of the input."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._adjustment.cautions import even_method
from .._adjustment.run import Run
from .._adjustment.spread import spread_of
from .._adjustment.targets import Targets
from .._adjustment.triple_goal import scores
from .._base.errors import InputError
from .._base.options import Allocation, Uncertainty
from .._base.quantity import Quantity
from .._base.types import Array
from .._models import reads_sizes
from .._models.latent.choice import MAY_BE_PERCENTAGES
from .._models.latent.effects import effects_in
from .._models.over_time import FitOverTime
from .._uncertainty.changes import errors_of_change
from .._uncertainty.errors import Errors
from .._uncertainty.intervals import Distributions, range_of
from .._uncertainty.projected import projected_draws
from .._uncertainty.requirements import check_method
from .allocation import Outputs, allocation_interval, shared_out
from .calibration import share_inside
from .diagnostics import Check, diagnose, shows_a_pattern
from .linear import LinearForm
from .populations import Populations
from .standings import standings, truths
from .sums import Sums

RELIABILITY = ("reliable", "caution", "unreliable")


class Details:
    """What `Result` and the dashboard's pictures are made from. Each array is found when first asked for.

    `own_mse` is reported in place of the errors' own, and `within` is a further range to cut intervals to.
    """

    def __init__(
        self,
        run: Run,
        errors: Errors,
        own_mse: Array | None = None,
        within: tuple[float, float] = (-np.inf, np.inf),
        outputs: Outputs | None = None,
    ) -> None:
        if run.uncertainty.reliable_cv > run.uncertainty.caution_cv:
            raise InputError(
                "reliable_cv must not be above caution_cv.",
                "uncertainty.reliable_cv",
                {"uncertainty.caution_cv": run.uncertainty.reliable_cv},
                {"uncertainty.reliable_cv": run.uncertainty.caution_cv},
            )
        self._run, self._graded_mse = run, errors.mse
        self._mse = self._graded_mse if own_mse is None else own_mse
        doubt = np.where(errors.variance > 0, run.judge.posterior.doubt, 0.0)
        self._errors = replace(
            errors, variance=errors.variance + doubt, mixture=run.judge.posterior.mixture
        )
        self._fit, self._graph = run.plan.fit, run.tuner.graph
        self._restore, self._order = run.plan.areas.restore, run.plan.areas.order
        low, high = np.clip(range_of(run), *within)
        self.range = float(low), float(high)  # the values that the quantity can have
        self.rows = run.plan.areas.as_given
        self.quantity = self.rows.quantity
        self.outputs = outputs or Outputs()
        self.model = run.model
        self.benchmark = run.plan.benchmark
        self.uncertainty = run.uncertainty
        self.gamma, self.gamma_rule, self.loss = run.gamma, run.rule, run.loss
        self.identity: Hashable = run.plan  # the same for every γ and method of uncertainty

    # The stages of each area's figure, and their errors.

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The numbers that are quick to get. `error` is the one behind the grades."""
        run, fit = self._run, self._fit
        cv, grade = self._grades(run.final, self._graded_mse)
        stated = fit.direct_variance if fit.stated_variance is None else fit.stated_variance
        columns = {
            "sampled": fit.sampled,
            "direct": fit.direct,
            "direct_se": np.sqrt(np.where(run.plan.areas.exact, 0.0, stated)),
            "bayes": fit.estimate,
            "bayes_rmse": np.sqrt(fit.mse),
            "smoothed": run.smoothed,
            "estimate": run.final,
            "rmse": np.sqrt(self._mse),
            "error": np.sqrt(self._graded_mse),
            "cv": cv,
            "reliability": grade,
        }
        if run.plan.areas.truth is not None:
            columns["truth"] = run.plan.areas.truth
        return self._in_order(columns)

    @property
    def rmse_measures_stability(self) -> bool:
        """Whether the method's own error is too small, so that the intervals use the analytic one."""
        return self._graded_mse is not self._mse

    @property
    def survey_reliability(self) -> Array:
        """The grades that the survey alone would get. A missing figure, or error, is unreliable."""
        direct, error = self.columns["direct"], self.columns["direct_se"]
        is_known = np.isfinite(direct) & ((error > 0) | self.rows.exact)
        return np.where(
            is_known, self._grades(direct, error**2)[1], RELIABILITY.index("unreliable")
        )

    @property
    def is_rate(self) -> bool:
        return self._run.judge.is_of_a_rate(self._run.plan.areas)

    @property
    def grades_by_smaller_share(self) -> bool:
        return self.uncertainty.grade == "smaller-share" and self.is_rate

    def _grades(self, estimate: Array, mse: Array) -> tuple[Array, Array]:
        """The CV, and the position in RELIABILITY. An uncertain estimate of 0 has an infinite CV."""
        limits = self._run.uncertainty
        if self.grades_by_smaller_share:
            estimate = np.minimum(np.abs(estimate), np.abs(self.quantity.per - estimate))
        with np.errstate(divide="ignore", invalid="ignore"):
            cv = np.where(mse == 0, 0.0, np.sqrt(mse) / np.abs(estimate))
        return cv, (cv > limits.reliable_cv).astype(int) + (cv > limits.caution_cv)

    @property
    def interval_shape(self) -> str:
        return self._run.judge.posterior.shape

    def _distributions(self, rows: Array | slice) -> Distributions:
        return self._with_moments(self._errors.take(self._restore[rows]))

    def _with_moments(self, errors: Errors) -> Distributions:
        mean, variance = errors.mean, errors.variance
        # Far outside the range, the cut would leave an interval of no width.
        mean = np.clip(mean, self.range[0] - np.sqrt(variance), self.range[1] + np.sqrt(variance))
        return Distributions(
            mean,
            variance,
            self.interval_shape,
            self.quantity.per,
            self.range,
            errors.estimate,
            errors.mixture,
        )

    def interval(self, rows: Array | slice = slice(None)) -> tuple[Array, Array]:
        """Beta quantiles are too slow to find for all rows at each step of the slider."""
        return self._distributions(rows).interval(self.uncertainty.level)

    def chance_above(self, threshold: float) -> Array:
        return self._distributions(slice(None)).chance_above(threshold)

    @cached_property
    def intervals(self) -> tuple[Array, Array]:
        """Of all rows."""
        return self.interval()

    def _in_order(self, columns: Mapping[str, Array]) -> dict[str, Array]:
        return {name: values[self._restore] for name, values in columns.items()}

    def rank_intervals(self) -> dict[str, Array]:
        return {name: values for name, values in self.standings.items() if name != "top_tenth"}

    @cached_property
    def standings(self) -> dict[str, Array]:
        """Ranks and the chance of the top tenth, which agree with the intervals."""
        return self._in_order(standings(self._run, self._truths(), self.range))

    def _truths(self) -> Array:
        draws = truths(self._run, self._errors)
        return np.clip(draws, *self.range, out=draws)

    # Counts, money and groups.

    def as_counts(self, values: Array, rows: Array | slice = slice(None)) -> Array:
        return np.asarray(values * self.rows.weight[rows] / self.quantity.count_per)

    @cached_property
    def populations(self) -> Populations:
        return Populations.of(self._run.plan.areas).take(self._restore)

    def count_interval(
        self, interval: tuple[Array, Array], rows: Array | slice = slice(None)
    ) -> tuple[Array, Array]:
        """From those rows' intervals."""
        people, estimate = self.populations.take(rows), self.columns["estimate"][rows]
        lower, upper = people.limits_of_product(estimate, *interval, self.uncertainty.level)
        return lower / self.quantity.count_per, upper / self.quantity.count_per

    def allocation(self, wanted: Allocation) -> Array:
        shares = shared_out(self._run.final, self._run.plan.areas.weight, wanted)
        return np.asarray(shares[self._restore])

    @cached_property
    def allocation_intervals(self) -> tuple[Array, Array]:
        ends = allocation_interval(self._run, self._truths(), self.outputs.allocation)
        return ends[0][self._restore], ends[1][self._restore]

    @property
    def sums(self) -> Sums:
        return Sums(self._run, self._errors, self._with_moments)

    def linear_form(
        self, groups: Sequence[Array] = (), contrasts: Sequence[Array] = ()
    ) -> LinearForm:
        return LinearForm(self._run, self.sums, groups, contrasts)

    @property
    def possible(self) -> tuple[float, float]:
        """The range outside which an estimate gets a warning."""
        areas, fit = self._run.plan.areas, self._fit
        if fit.is_of_a_rate(areas):
            return 0.0, areas.quantity.per
        known = fit.direct if np.isfinite(fit.direct).any() else fit.estimate
        return -np.inf if areas.quantity.may_be_negative or np.any(known < 0) else 0.0, np.inf

    def draws(self, projected: bool) -> Array:
        draws = projected_draws(self._run, lambda *_: None, []) if projected else self._run.draws()
        return np.asarray(draws[:, self._restore])

    def change_from(
        self, earlier: "Details", periods: tuple[int, int], fit: FitOverTime | None
    ) -> Errors:
        """`fit` is the judge's over both periods, if they were not fitted apart."""
        if fit is None and self.uncertainty.method not in ("analytic", "conditional"):
            change = self.columns["estimate"] - earlier.columns["estimate"]
            return Errors.around(change, earlier.columns["error"] ** 2 + self.columns["error"] ** 2)
        runs = (earlier._run, self._run)  # noqa: SLF001 (another Details)
        return errors_of_change(runs, periods, fit).take(self._restore)

    def check_uncertainty(self, uncertainty: Uncertainty) -> None:
        """Refuse another method now, if it would be refused when run."""
        check_method(self._run, uncertainty)

    # The fit.

    @property
    def fit_summary(self) -> Mapping[str, Any]:
        return self._fit.summary

    @property
    def model_uses_graph(self) -> bool:
        return self._fit.uses_graph

    @property
    def model_quantity(self) -> Quantity:
        """That of the model's own scale, which has no unit unless it is the estimates'."""
        summary = self._fit.summary
        is_linear = (
            self._fit.posterior.shape == "normal" and summary.get("link", "identity") == "identity"
        )
        return self.quantity if is_linear else Quantity()

    def model_variance(self, variance: float, digits: int = 3) -> str:
        """Written with its unit. The beta-binomial's is that of the rates, though it fits their logits."""
        quantity = self.quantity if self.model.kind == "beta-binomial" else self.model_quantity
        return quantity.variance(variance, digits)

    @property
    def effects(self) -> list[str]:
        """Those that a latent model has used."""
        return effects_in(self._fit.summary) if "variances" in self._fit.summary else []

    @property
    def reads_sizes(self) -> bool:
        return reads_sizes(self.model)

    @property
    def may_be_percentages(self) -> bool:
        """Whether the model has asked if they are."""
        return MAY_BE_PERCENTAGES in self._fit.warnings

    @property
    def pattern(self) -> Check | None:
        """The check that finds a spatial pattern left, whether or not that is a concern."""
        return next(filter(shows_a_pattern, self.checks(smoothing=False)), None)

    @property
    def has_another_judge(self) -> bool:
        return self._run.judge is not self._fit

    @property
    def judge_summary(self) -> Mapping[str, Any]:
        return self._run.judge.summary

    @cached_property
    def stands_out(self) -> Array:
        marked = self._fit.posterior.stands_out
        return np.zeros(self.rows.size, dtype=bool) if marked is None else marked[self._restore]

    @property
    def sampling_variance(self) -> Array:
        """As the judge has it. Unlike a stated one, it is not small just because the estimate is."""
        variance = np.where(self._run.plan.areas.exact, 0.0, self._run.judge.direct_variance)
        return np.asarray(variance[self._restore])

    @property
    def has_survey(self) -> bool:
        """Whether a model was fitted to direct estimates, and so has residuals."""
        return bool(len(self._fit.residuals))

    @cached_property
    def residuals(self) -> Array:
        return self._of_sampled(self._fit.residuals.standardised)

    @cached_property
    def shrinkage(self) -> Array:
        return self._of_sampled(self._fit.residuals.shrinkage)

    @property
    def unit_residuals(self) -> Array:
        """Standardised, of a model of records."""
        return self._fit.residuals.of_units

    @property
    def unit_fitted(self) -> Array:
        return self._fit.residuals.units_fitted

    def calibration(self, levels: Array) -> list[float]:
        """For each level, the share of direct estimates inside their leave-one-out intervals."""
        chances = self._fit.residuals.chances
        return [] if chances is None else [share_inside(chances, level) for level in levels]

    def _of_sampled(self, values: Array) -> Array:
        everywhere = np.full(self.rows.size, np.nan)
        if self.has_survey:
            everywhere[self._fit.sampled] = values
        return np.asarray(everywhere[self._restore])

    def checks(self, smoothing: bool = True) -> list[Check]:
        """`smoothing` includes the one check that costs a solve."""
        return diagnose(self._run, smoothing=smoothing)

    # The graph, and γ.

    @property
    def link_count(self) -> int:
        return self._graph.count

    @property
    def islands(self) -> list[str]:
        """The ids that have no neighbour, sorted, if any area has one."""
        return list(self._run.plan.areas.ids[self._graph.degree == 0]) if self.link_count else []

    @property
    def clusters(self) -> Array | None:
        """Each row's cluster, where all in a cluster are neighbours."""
        return None if self._graph.clusters is None else self._graph.clusters[self._restore]

    def links(self) -> Array:
        """The two rows of each link. Clusters have none listed."""
        links = self._graph.similarity.tocoo()
        return np.asarray(
            self._order[np.column_stack([links.row, links.col])[links.row < links.col]]
        )

    def neighbours_of(self, row: int) -> Array:
        return np.asarray(self._order[self._graph.neighbours_of(self._restore[row])])

    @property
    def gamma_range(self) -> tuple[float, float]:
        return self._run.search.range

    def best_gamma(self, rule: str) -> float:
        return self._run.choose(rule).gamma

    @property
    def _can_score_gamma(self) -> bool:
        return bool(self.link_count) and self.model.kind != "given"

    def harmful_gamma(self, share: float = 0.0) -> float | None:
        """Above it, smoothing is estimated to add more than this share to the squared error."""
        return self._run.search.harmful(share) if self._can_score_gamma else None

    def gamma_outline(self) -> list[tuple[float, float]]:
        return self._run.search.outline if self._can_score_gamma else []

    def gamma_curves(self) -> pd.DataFrame:
        if not self.link_count:
            raise InputError("The γ curves need neighbours, and there are none.", "smoothing.gamma")
        return self._run.curves()

    # The benchmark.

    @property
    def targets(self) -> Targets:
        return self._run.plan.targets_as_given

    @property
    def has_a_far_target(self) -> bool:
        return bool(self._run.plan.gaps.are_far.any())

    @property
    def even_method(self) -> str:
        return even_method(self._run.plan)

    @property
    def bounds(self) -> tuple[float, float] | None:
        return self._run.plan.restraints.bounds

    @property
    def sets_a_spread(self) -> bool:
        """Overall, or between or within regions."""
        restraints = self._run.plan.restraints
        return bool(restraints.spread or restraints.regional_spread)

    @property
    def has_two_levels(self) -> bool:
        return self._run.plan.nodes.upper is not None

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._run.plan.areas.notes, *self._run.plan.notes)

    # Sums over areas run in the engine's order, so that not even their last digit follows the input's.

    def benchmarks(self) -> pd.DataFrame:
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

    def weighted_variance(self, stage: str = "estimate") -> float:
        return float(spread_of(self.columns[stage], self.rows.shares))

    def spread(self) -> dict[str, float] | None:
        """The wanted weighted variance, and those before and after, if one is wanted."""
        wanted = self._run.plan.restraints.spread
        shares = self._run.plan.areas.shares
        if not wanted:
            return None
        before, after = (
            float(spread_of(each, shares)) for each in (self._fit.estimate, self._run.final)
        )
        return {"target": wanted, "before": before, "after": after}

    def true_scores(self) -> dict[str, dict[str, float]] | None:
        truth = self._run.plan.areas.truth
        if truth is None or not (known := np.isfinite(truth)).any():
            return None
        stages = {"bayes": self._fit.estimate, "estimate": self._run.final}
        return {name: scores(values[known], truth[known]) for name, values in stages.items()}
