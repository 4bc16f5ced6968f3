"""The engine's entry points."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._adjustment.cautions import cautions
from .._adjustment.run import Run
from .._base.errors import InputError, suggestion
from .._base.options import Benchmark, Columns, Model, Smoothing, Uncertainty
from .._base.types import Array, Progress
from .._input.areas import Areas
from .._input.facts import Facts
from .._models import may_use_graph
from .._results.details import Details
from .._results.idle_options import idle_options
from .._results.result import Result
from .._uncertainty import analytic, mean_squared_errors
from .._uncertainty.intervals import range_of, range_warnings
from .._uncertainty.requirements import with_default_method
from .stage import Stage
from .steps import Steps

_NO_BENCHMARK = Benchmark()
_MODEL = Model()
_SMOOTHING = Smoothing()
_UNCERTAINTY = Uncertainty()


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
        self._steps = Steps(Areas(table, columns), graph)

    def with_graph(self, graph: Any) -> "Study":
        """The same areas with other neighbours. The two studies share their fitted models."""
        other = copy(self)
        other._steps = Steps(self._steps.areas, graph, self._steps)  # noqa: SLF001 (a Study)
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
        uncertainty = with_default_method(uncertainty, model)
        above = _upper_stage(regions) if regions else None
        own = Stage(self._steps, model, smoothing, benchmark, above)
        plan, size = own.plan, self._steps.areas.size
        gamma = plan.nodes.gamma(own.gamma, above.gamma if above else 0.0)
        start = (
            plan.fit.estimate
            if benchmark.start == "bayes"
            else self._steps.triple_goal_start(model)
        )
        (smoothed,), (final,) = plan.apply(start[None], plan.targets.values[None], gamma)

        run = own.run(uncertainty, gamma, smoothed[:size], final[:size])
        mse, interval_mse, about_errors = mean_squared_errors(run, progress)
        warnings = [
            *own.warnings,
            *idle_options(run, smoothing),
            *range_warnings(run, interval_mse),
            *cautions(run),
            *about_errors,
        ]
        upper = None
        if above:
            upper = _upper_result(
                above, run, plan.nodes.of_regions(smoothed), plan.nodes.of_regions(final)
            )
            warnings += [f"Regions: {warning}" for warning in above.warnings]
        return Result(Details(run, mse, interval_mse), warnings, upper)

    def rank_graphs(
        self,
        graphs: Mapping[str, Any],
        *,
        model: Model = _MODEL,
        smoothing: Smoothing = _SMOOTHING,
        benchmark: Benchmark = _NO_BENCHMARK,
    ) -> pd.DataFrame:
        """Each candidate graph's best γ and score by both rules, with the lowest risk first."""
        if model.kind == "latent":  # they are ranked for smoothing, so the fit does without them
            model = replace(
                model,
                effects=[
                    each
                    for each in self._steps.fit(model).summary["variances"]
                    if each not in ("own", "neighbours")
                ],
            )
        if may_use_graph(model):
            raise InputError(
                "Graphs are ranked for smoothing, not for the spatial model.", "model.kind"
            )
        rows = []
        for name, graph in graphs.items():
            steps = Steps(self._steps.areas, graph, self._steps)
            stage = Stage(steps, model, Smoothing(gamma=0, loss=smoothing.loss), benchmark)
            risk, cv = stage.choose("risk"), stage.choose("cv")
            rows.append((name, steps.graph.count, risk.gamma, risk.score, cv.gamma, cv.score))
        ranking = pd.DataFrame(
            rows, columns=["graph", "links", "risk_gamma", "risk", "cv_gamma", "cv"]
        )
        return ranking.sort_values(["risk", "cv"], ignore_index=True)

    def region_table(self, model: Model = _MODEL) -> pd.DataFrame:
        """Each region's weighted mean of the direct estimates, as id, estimate, variance, weight."""
        areas, fit = self._steps.areas, self._steps.fit(model)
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


@dataclass(frozen=True)
class Level:
    """The upper level of a two-level adjustment: a study whose ids are the areas' regions."""

    study: Study
    model: Model = field(default_factory=Model)
    smoothing: Smoothing = field(default_factory=Smoothing)


def _steps_of(study: Study) -> Steps:
    return study._steps  # noqa: SLF001 (the one way in, kept off the public class)


def facts_of(study: Study) -> Facts:
    return Facts.of(_steps_of(study).areas)


def _upper_stage(level: Level) -> Stage:
    """An error of the upper level must not point to the areas' settings."""
    try:
        return Stage(_steps_of(level.study), level.model, level.smoothing, _NO_BENCHMARK)
    except InputError as error:
        if error.option in ("smoothing.gamma", "smoothing.loss"):
            key = error.option.replace("smoothing", "regions")
            raise InputError(f"Regions: {error}", key, {key: None}) from None
        raise InputError(f"Regions: {error}", "regions.kind", {"regions.kind": "given"}) from None


def _upper_result(above: Stage, below: Run, smoothed: Array, final: Array) -> Result:
    assert below.plan.nodes.upper is not None
    run = above.run(below.uncertainty, above.gamma, smoothed, final)
    estimated = np.bincount(below.plan.nodes.upper.codes, ~below.plan.areas.exact) > 0
    mse = np.where(estimated, analytic(run), 0.0)
    return Result(Details(run, mse, mse, within=range_of(below)), above.warnings)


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
