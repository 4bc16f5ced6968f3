"""The engine's entry points."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from .._adjustment.period_targets import refuse_without_periods
from .._base.errors import InputError, counted, suggestion
from .._base.options import Allocation, Benchmark, Columns, Model, Smoothing, Survey, Uncertainty
from .._base.types import Progress
from .._input.panel import Panel
from .._input.units import Units
from .._models import may_use_graph
from .._models.latent.effects import effects_in
from .._results.allocation import Outputs
from .._results.result import Result
from .._uncertainty.requirements import with_default_method
from .area_table import AreaTable
from .judge import judge_of
from .keywords import check_types, with_keywords
from .periods import PanelSteps, two_levels_over_time
from .records import table_of
from .solving import solved
from .stage import Stage
from .steps import Steps
from .strength import Strength

T = TypeVar("T")
_ForEach: TypeAlias = T | Mapping[str, T]

_NO_BENCHMARK = Benchmark()
_NO_ALLOCATION = Allocation()
_NO_COLUMNS = Columns()
_MODEL = Model()
_SMOOTHING = Smoothing()
_UNCERTAINTY = Uncertainty()


class Study:
    """A table of areas and their neighbours, ready for any number of what-ifs.

    Fits and factorisations are kept, so a new γ or target is quick. Threads may share a study.

    Parameters
    ----------
    table : DataFrame
        One row for each area, or for each area and period. It is never changed.
    columns : Columns
        Which of its columns holds what.
    graph : optional
        - a libpysal graph, or the neighbours from `smallarea_shapes`, aligned by id;
        - a `scipy.sparse` matrix in the order in which the areas first appear in the table;
        - a DataFrame of links: two columns of ids, and optionally one of weights;
        - a Series that gives each id a cluster, inside which all areas are neighbours.
    """

    def __init__(self, table: pd.DataFrame, columns: Columns, graph: Any = None) -> None:
        self._steps = _steps_for(AreaTable(table, columns), graph)

    def __repr__(self) -> str:
        steps = self._steps
        each = steps.panel.areas if isinstance(steps, PanelSteps) else [steps.areas]
        periods = f", {len(each)} periods" if isinstance(steps, PanelSteps) else ""
        return (
            f"Study: {counted(each[0].size, 'area')}{periods}, {counted(steps.graph.count, 'link')}"
        )

    @classmethod
    def from_records(
        cls,
        records: pd.DataFrame,
        survey: Survey,
        table: pd.DataFrame | None = None,
        columns: Columns = _NO_COLUMNS,
        graph: Any = None,
        *,
        population: pd.DataFrame | None = None,
    ) -> "Study":
        """A study whose direct estimates come from survey records, which the nested-error model
        fits.

        Parameters
        ----------
        records : DataFrame
            One row for each respondent.
        survey : Survey
            Which of their columns holds what, and what to estimate.
        table, columns, graph : optional
            As for `Study`. With no table, the areas are the population's, or else the records', and
            their ids are text.
        population : DataFrame, optional
            Each unit's area and covariates, or with `survey.population_count` their counts.
        """
        areas, warnings = table_of(Units(records, survey, population), table, columns)
        study = study_of(areas, graph)
        _of_one_period(study).areas.warnings += warnings
        return study

    def with_graph(self, graph: Any) -> "Study":
        """The same areas with another `graph`. The two studies share their fitted models."""
        other = copy(self)
        other._steps = self._steps.with_graph(graph)  # noqa: SLF001 (a Study)
        return other

    @with_keywords
    def estimate(
        self,
        *,
        model: Model | str = _MODEL,
        smoothing: Smoothing = _SMOOTHING,
        benchmark: Benchmark = _NO_BENCHMARK,
        uncertainty: Uncertainty = _UNCERTAINTY,
        regions: "Level | None" = None,
        counts: bool = False,
        allocation: Allocation = _NO_ALLOCATION,
        progress: Progress | None = None,
    ) -> Result:
        """Fit the model, smooth, benchmark, and attach uncertainty.

        Parameters
        ----------
        """
        model = _as_model(model)
        check_types(
            smoothing=smoothing, benchmark=benchmark, uncertainty=uncertainty, allocation=allocation
        )
        if not isinstance(regions, Level | None):
            raise InputError(
                f"regions must be a Level, not {regions!r}. Columns(region=…) names the column."
            )
        steps, uncertainty = self._steps, with_default_method(uncertainty, model)
        outputs = Outputs(counts, allocation)
        if isinstance(steps, PanelSteps) and regions is None:
            return steps.estimate(model, smoothing, benchmark, uncertainty, outputs, progress)
        steps = _of_one_period(self)
        refuse_without_periods(benchmark)
        steps.fit(model, progress)
        above = _upper_stage(regions) if regions else None
        own = Stage(steps, model, smoothing, benchmark, above[0] if above else None)
        strength = Strength([own], smoothing.gamma, judge_of(model, uncertainty, steps.fit))
        return solved(own, strength, smoothing, uncertainty, outputs, progress, above)

    @with_keywords
    def rank_graphs(
        self,
        graphs: Mapping[str, Any],
        *,
        model: Model | str = _MODEL,
        smoothing: Smoothing = _SMOOTHING,
        benchmark: Benchmark = _NO_BENCHMARK,
    ) -> pd.DataFrame:
        """Each candidate graph's best γ and score by both rules, with the lowest risk first.

        Parameters
        ----------
        graphs : mapping
            The candidates by name, each in any form that `Study` takes.
        """
        model = _as_model(model)
        if model.kind == "latent":  # they are ranked for smoothing, so the fit does without them
            effects = effects_in(self._steps.fit(model).summary)
            model = replace(model, effects=[name for name in effects if name != "neighbours"])
        if may_use_graph(model):
            raise InputError(
                "Graphs are ranked for smoothing, not for the spatial model.", "model.kind"
            )
        rows = []
        for name, graph in graphs.items():
            steps, flat = self._steps.with_graph(graph), Smoothing(gamma=0, loss=smoothing.loss)
            strength = Strength(
                steps.stages(model, flat, benchmark)
                if isinstance(steps, PanelSteps)
                else [Stage(steps, model, flat, benchmark)],
                0.0,
            )
            risk, cv = strength.choose("risk"), strength.choose("cv")
            rows.append((name, steps.graph.count, risk.gamma, risk.score, cv.gamma, cv.score))
        ranking = pd.DataFrame(
            rows, columns=["graph", "links", "risk_gamma", "risk", "cv_gamma", "cv"]
        )
        return ranking.sort_values(["risk", "cv"], ignore_index=True)

    def region_table(self, model: Model | str = _MODEL) -> pd.DataFrame:
        """Each region's weighted mean of the direct estimates, as id, estimate, variance, weight.

        The variances are those that the `model` reads.
        """
        steps = _of_one_period(self)
        areas, fit = steps.areas, steps.fit(_as_model(model))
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
    """The upper level of a two-level adjustment.

    The ids of its `study` are the areas' regions. Its `model` and `smoothing` are its own.
    """

    study: Study
    model: Model | str = field(default_factory=Model)
    smoothing: Smoothing = field(default_factory=Smoothing)


def _as_model(model: Model | str) -> Model:
    return Model(kind=model) if isinstance(model, str) else model


def _steps_for(table: AreaTable, graph: Any) -> Steps | PanelSteps:
    if isinstance(table.checked, Panel):
        return PanelSteps(table.checked, graph)
    return Steps(table.checked, graph)


def study_of(table: AreaTable, graph: Any = None) -> Study:
    study = Study.__new__(Study)
    study._steps = _steps_for(table, graph)  # noqa: SLF001 (kept off the public constructor)
    return study


def _steps_of(study: Study) -> Steps | PanelSteps:
    return study._steps  # noqa: SLF001 (the one way in, kept off the public class)


def _of_one_period(study: Study) -> Steps:
    steps = _steps_of(study)
    if isinstance(steps, PanelSteps):
        raise two_levels_over_time()
    return steps


def _upper_stage(level: Level) -> tuple[Stage, Strength]:
    """An error of the upper level must not point to the areas' settings."""
    steps = _of_one_period(level.study)
    try:
        stage = Stage(steps, _as_model(level.model), level.smoothing, _NO_BENCHMARK)
        return stage, Strength([stage], level.smoothing.gamma)
    except InputError as error:
        if error.option in ("smoothing.gamma", "smoothing.loss"):
            key = error.option.replace("smoothing", "regions")
            raise InputError(f"Regions: {error}", key, {key: None}) from None
        raise InputError(f"Regions: {error}", "regions.kind", {"regions.kind": "given"}) from None


@with_keywords
def estimate(
    table: pd.DataFrame,
    columns: Columns,
    graph: Any = None,
    *,
    model: Model | str = _MODEL,
    smoothing: Smoothing = _SMOOTHING,
    benchmark: Benchmark = _NO_BENCHMARK,
    uncertainty: Uncertainty = _UNCERTAINTY,
    regions: Level | None = None,
    counts: bool = False,
    allocation: Allocation = _NO_ALLOCATION,
    progress: Progress | None = None,
) -> Result:
    """Fit a model, smooth, benchmark, and attach uncertainty, once. For what-ifs, use a `Study`.

    Parameters
    ----------
    table, columns, graph
        As for `Study`.
    """
    return Study(table, columns, graph).estimate(
        model=model,
        smoothing=smoothing,
        benchmark=benchmark,
        uncertainty=uncertainty,
        regions=regions,
        counts=counts,
        allocation=allocation,
        progress=progress,
    )


@with_keywords
def estimate_many(
    table: pd.DataFrame,
    indicators: Mapping[str, Columns],
    graph: Any = None,
    *,
    model: _ForEach[Model | str] = _MODEL,
    smoothing: _ForEach[Smoothing] = _SMOOTHING,
    benchmark: _ForEach[Benchmark] = _NO_BENCHMARK,
    uncertainty: _ForEach[Uncertainty] = _UNCERTAINTY,
    regions: _ForEach[Level | None] = None,
    counts: _ForEach[bool] = False,
    allocation: _ForEach[Allocation] = _NO_ALLOCATION,
    progress: _ForEach[Progress | None] = None,
) -> dict[str, Result]:
    """Several indicators on one graph, each with its own fit, loss weights, γ and targets.

    A keyword is shared by all, or is a mapping from the indicators' names to their own.

    Parameters
    ----------
    table, graph
        As for `Study`.
    indicators : mapping
        Each one's `Columns`, by its name.
    """
    settings: dict[str, Any] = {
        "model": model,
        "smoothing": smoothing,
        "benchmark": benchmark,
        "uncertainty": uncertainty,
        "regions": regions,
        "counts": counts,
        "allocation": allocation,
        "progress": progress,
    }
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
