"""The path from a table to a result, with each step cached."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ._adjustment.cautions import cautions
from ._adjustment.gamma import Choice, Tuner
from ._adjustment.loss import loss_name, loss_weights
from ._adjustment.plan import Plan, UpperLevel
from ._adjustment.system import System
from ._adjustment.triple_goal import triple_goal
from ._areas import Areas
from ._cache import Cache
from ._errors import InputError, counted, listing, suggestion
from ._graph import aligned_graph
from ._idle_options import idle_options
from ._models import KINDS, fit_model, is_for_rates
from ._models.fit import Fit, draw_count
from ._options import Benchmark, Columns, Model, Smoothing, Uncertainty
from ._result import Result
from ._run import Run
from ._types import Array, Progress
from ._uncertainty import analytic, mean_squared_errors
from ._uncertainty.intervals import range_of, range_warnings

_NO_BENCHMARK, _MODEL, _SMOOTHING, _UNCERTAINTY = Benchmark(), Model(), Smoothing(), Uncertainty()


class Study:
    """A table of areas and their neighbours, ready for any number of what-ifs.

    `graph` is one of:

    - a libpysal graph, or the neighbours from `smallarea_shapes`, aligned by id;
    - a `scipy.sparse` matrix in the order of the table's rows;
    - a DataFrame of links: two columns of ids, and optionally one of weights;
    - a Series that gives each id a cluster, inside which all areas are neighbours.

    Fits and factorisations are kept, so a new γ or target is quick. Threads may share a study.
    """

    def __init__(self, table: pd.DataFrame, columns: Columns, graph: Any = None) -> None:
        self._areas = Areas(table, columns)
        self._fits, self._drawn = Cache(6), Cache(1)
        self._use_graph(graph)

    def _use_graph(self, graph: Any) -> None:
        self._graph = aligned_graph(graph, self._areas)
        self._tuners, self._plans, self._choices = Cache(3), Cache(3), Cache(32)

    def with_graph(self, graph: Any) -> "Study":
        """The same areas with other neighbours. The two studies share their fitted models."""
        other = copy(self)
        other._use_graph(graph)
        return other

    def estimate(
        self,
        *,
        model: Model = _MODEL,
        smoothing: Smoothing = _SMOOTHING,
        benchmark: Benchmark = _NO_BENCHMARK,
        uncertainty: Uncertainty = _UNCERTAINTY,
        regions: "Level | None" = None,
        progress: Progress | None = None,
    ) -> Result:
        """Fit the model, smooth, benchmark, and attach uncertainty.

        `regions` adds an upper level that is adjusted together with the areas. A bootstrap calls
        `progress(done, total)` between batches, and an exception raised there cancels it.
        """
        with _blamed_on_regions():
            upper = regions and _Stage(
                regions.study, regions.model, regions.smoothing, _NO_BENCHMARK
            )
        own = _Stage(self, model, smoothing, benchmark, regions)
        plan, size = own.plan, self._areas.size
        gamma = plan.gamma_by_node(own.gamma, upper.gamma if upper else 0.0)
        start = plan.nodes(self._start(model) if benchmark.start != "bayes" else plan.fit.estimate)
        smoothed = plan.system.smooth(start, gamma, once=True)
        final = plan.apply(start[None], plan.targets.values[None], gamma, smoothed=smoothed[None])[
            0
        ]

        run = own.run(uncertainty, gamma, smoothed[:size], final[:size])
        mse, interval_mse, warnings = mean_squared_errors(run, progress)
        warnings = (
            own.warnings
            + idle_options(run, smoothing)
            + range_warnings(run, interval_mse)
            + cautions(plan, own.loss, run.smoothed, run.final, is_for_rates(model))
            + warnings
        )
        upper_result = None
        if upper:
            nodes = slice(plan.own_system.size, plan.own_system.size + upper.plan.areas.size)
            upper_run = upper.run(uncertainty, upper.gamma, smoothed[nodes], final[nodes])
            assert plan.upper is not None
            estimated = np.bincount(plan.upper.codes, ~self._areas.exact) > 0
            upper_mse = analytic(upper_run) * estimated
            upper_result = Result(
                upper_run,
                upper_mse,
                upper_mse,
                upper.warnings,
                within=range_of(run),
            )
            warnings += [f"Regions: {warning}" for warning in upper.warnings]
        return Result(run, mse, interval_mse, warnings, upper_result)

    def rank_graphs(
        self,
        graphs: Mapping[str, Any],
        *,
        model: Model = _MODEL,
        smoothing: Smoothing = _SMOOTHING,
        benchmark: Benchmark = _NO_BENCHMARK,
    ) -> pd.DataFrame:
        """Each candidate graph's best γ and score by both rules, with the lowest risk first."""
        if KINDS[model.kind].uses_graph:
            raise InputError(
                "Graphs are ranked for smoothing, not for the spatial model.", "model.kind"
            )
        rows = []
        for name, graph in graphs.items():
            study = self.with_graph(graph)
            stage = _Stage(study, model, Smoothing(gamma=0, loss=smoothing.loss), benchmark)
            risk, cv = stage.choose("risk"), stage.choose("cv")
            rows.append((name, study._graph.count, risk.gamma, risk.score, cv.gamma, cv.score))
        ranking = pd.DataFrame(
            rows, columns=["graph", "links", "risk_gamma", "risk", "cv_gamma", "cv"]
        )
        return ranking.sort_values(["risk", "cv"], ignore_index=True)

    def region_table(self, model: Model = _MODEL) -> pd.DataFrame:
        """Each region's weighted mean of the direct estimates, as id, estimate, variance, weight."""
        areas, fit = self._areas, self._fit(model)
        if areas.regions is None:
            raise InputError("Regions need data.region.", "data.region")
        codes = areas.regions.codes
        y, variance = fit.direct, fit.direct_variance
        if not np.isfinite(y).any():
            y, variance = fit.estimate, fit.mse
        weight = areas.weight * np.isfinite(y)
        # An estimate of 0 with a variance of 0 is no use to a model, but belongs in a mean.
        unusable = np.where(areas.exact | (areas.sample_variance == 0), 0.0, np.nanmedian(variance))
        variance = np.where(np.isnan(variance), unusable, variance)
        covered = np.bincount(codes, weight)
        covered[covered == 0] = np.nan
        return pd.DataFrame(
            {
                "id": areas.regions.categories,
                "estimate": np.bincount(codes, weight * np.nan_to_num(y)) / covered,
                "variance": np.bincount(codes, weight**2 * variance) / covered**2,
                "weight": np.bincount(codes, areas.weight),
            }
        )

    def _fit_key(self, model: Model) -> Hashable:
        return (model, self._graph) if KINDS[model.kind].uses_graph else model

    def _fit(self, model: Model) -> Fit:
        return self._fits.get(
            self._fit_key(model), lambda: fit_model(self._areas, self._graph, model)
        )

    def _draws(self, model: Model) -> Array:
        return self._drawn.get(
            self._fit_key(model), lambda: self._drawn_by(self._fit(model).draw, model)
        )

    def _drawn_by(self, draw: Callable[[int, np.random.Generator], Array], model: Model) -> Array:
        exact = self._areas.exact
        draws = draw(draw_count(model, len(exact)), np.random.default_rng([model.seed, 1]))
        draws[:, exact] = self._areas.direct[exact]
        return draws

    def _start(self, model: Model) -> Array:
        def find() -> Array:
            fit = self._fit(model)
            return triple_goal(self._drawn_by(fit.plug_in_draw or fit.draw, model))

        return self._choices.get(("triple-goal", model), find)

    def _tuner(self, model: Model, loss: str) -> Tuner:
        def build() -> Tuner:
            areas, fit = self._areas, self._fit(model)
            system = System(loss_weights(areas, fit.mse, loss), self._graph.penalty, areas.exact)
            return Tuner(areas, fit, self._graph, system)

        return self._tuners.get((model, loss), build)


@dataclass(frozen=True)
class Level:
    """The upper level of a two-level adjustment: a study whose ids are the areas' regions."""

    study: Study
    model: Model = field(default_factory=Model)
    smoothing: Smoothing = field(default_factory=Smoothing)


class _Stage:
    """One level up to the point of solving: its fit, its plan and its γ."""

    def __init__(
        self,
        study: Study,
        model: Model,
        smoothing: Smoothing,
        benchmark: Benchmark,
        regions: Level | None = None,
    ) -> None:
        self.study, self.model, self.loss = study, model, loss_name(smoothing, benchmark)
        self.tuner = tuner = study._tuner(model, self.loss)
        self.key = (model, self.loss, benchmark)

        def posterior_draws() -> Array | None:
            return study._draws(model) if KINDS[model.kind].bayesian else None

        def plan() -> Plan:
            upper = _upper_level(tuner, self.loss, regions) if regions else None
            return Plan(
                tuner.areas, tuner.fit, tuner.system, self.loss, benchmark, posterior_draws, upper
            )

        upper_key = regions and (regions.study, regions.model, regions.smoothing.loss)
        self.plan = study._plans.get((*self.key, upper_key), plan)
        self.warnings = [*tuner.areas.warnings, *study._graph.warnings, *tuner.fit.warnings]
        self.warnings += self.plan.warnings

        linked, surveyed = study._graph.count > 0, KINDS[model.kind].fit is not None
        wanted = smoothing.gamma
        if wanted is None:
            wanted = "risk" if linked and surveyed else 0.0
        if wanted and not linked:
            raise InputError(
                "Smoothing needs neighbours, and there are none. Set γ to 0.",
                "smoothing.gamma",
                {"smoothing.gamma": 0},
            )
        self.rule = wanted if isinstance(wanted, str) else None
        choice = self.choose(wanted) if isinstance(wanted, str) else Choice(wanted, np.nan)
        self.gamma = choice.gamma
        self.warnings += choice.warnings
        if self.gamma and self.gamma > 1e8 * tuner.range[1]:
            raise InputError(
                f"γ = {self.gamma:g} is too large to compute with. The estimates are already flat "
                f"at about {tuner.range[1]:.3g}.",
                "smoothing.gamma",
                {"smoothing.gamma": None},
            )
        if self.rule == "risk" and not surveyed:
            self.warnings.append(
                'With the "given" model, "risk" treats the estimates as unshrunken. If they come '
                "from a model, it smooths too much."
            )
        if self.rule == "risk" and tuner.is_approximate:
            self.warnings.append("With so many areas, γ was chosen with an approximate trace.")

    def choose(self, rule: str) -> Choice:
        if rule == "cv":
            if not self.tuner.graph.count:
                raise InputError(
                    'γ by "cv" needs neighbours, and there are none.', "smoothing.gamma"
                )
            return self.study._choices.get(self.key, lambda: self.tuner.by_cv(self.plan))
        if rule != "risk":
            raise InputError(f"There is no rule '{rule}' for γ. {suggestion(rule, ['risk', 'cv'])}")
        # The spatial model has used the graph already.
        return Choice(0.0, np.nan) if KINDS[self.model.kind].uses_graph else self.tuner.by_risk

    def run(
        self, uncertainty: Uncertainty, gamma: Array | float, smoothed: Array, final: Array
    ) -> Run:
        return Run(
            self.model, uncertainty, self.tuner, self.plan, self.loss, self.gamma, self.rule, gamma,
            smoothed, final, lambda: self.study._draws(self.model), self.choose,
        )  # fmt: skip


@contextmanager
def _blamed_on_regions() -> Iterator[None]:
    """An error of the upper level must not point to the areas' settings."""
    try:
        yield
    except InputError as error:
        if error.option in ("smoothing.gamma", "smoothing.loss"):
            key = error.option.replace("smoothing", "regions")
            raise InputError(f"Regions: {error}", key, {key: None}) from None
        raise InputError(f"Regions: {error}", "regions.kind", {"regions.kind": "given"}) from None


def _upper_level(below: Tuner, loss: str, level: Level) -> UpperLevel:
    areas = below.areas
    if areas.regions is None:
        raise InputError("Two levels need data.region.", "data.region")
    upper, names = level.study._areas, areas.regions.categories
    if len(lacking := names.difference(upper.ids)):
        raise InputError(
            f"The table of regions has no row for {listing(lacking)}.", "regions.table"
        )
    codes = upper.ids.get_indexer(names)[areas.regions.codes]
    totals = np.bincount(codes, areas.weight, upper.size)
    if (totals == 0).any():
        regions = counted(int((totals == 0).sum()), "region")
        raise InputError(
            f"No area with a weight lies in {regions}: {upper.named(totals == 0)}.", "regions.table"
        )
    upper.refuse(
        upper.exact,
        "Two levels cannot hold a region exact",
        "regions.table",
        "Use a regional target.",
    )
    upper_loss = loss_name(level.smoothing, _NO_BENCHMARK)
    tuner = level.study._tuner(level.model, upper_loss)
    system = tuner.system
    if (loss == "inverse-mse") != (upper_loss == "inverse-mse"):
        # Only 1 ÷ MSE follows the data's unit. Giving both levels the same expected loss for each
        # member keeps the unit from deciding which gives way.
        factor = below.expected_loss / tuner.expected_loss
        system = System(factor * tuner.loss, factor * system.penalty, upper.exact)
    return UpperLevel(system, tuner.fit.estimate, tuner.fit.mse, codes)


def estimate(table: pd.DataFrame, columns: Columns, graph: Any = None, **settings: Any) -> Result:
    """`Study(table, columns, graph).estimate(**settings)`, for a single run."""
    return Study(table, columns, graph).estimate(**settings)


def estimate_many(
    table: pd.DataFrame, indicators: Mapping[str, Columns], graph: Any = None, **settings: Any
) -> dict[str, Result]:
    """Several indicators on one graph, each with its own fit, loss weights, γ and targets.

    A setting is shared by all, or is a mapping from the indicators' names to their own.
    """
    own = {key: value for key, value in settings.items() if isinstance(value, Mapping)}
    for key, by_name in own.items():
        for name in by_name.keys() - indicators.keys():
            raise InputError(f"{key} names no indicator '{name}'. {suggestion(name, indicators)}")
    shared = {key: value for key, value in settings.items() if key not in own}
    return {
        name: estimate(
            table,
            columns,
            graph,
            **shared,
            **{key: own[key][name] for key in own if name in own[key]},
        )
        for name, columns in indicators.items()
    }
