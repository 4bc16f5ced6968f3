"""A study over several periods: one fit or one for each, then a stage for each."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from .._adjustment.period_targets import by_period
from .._base.cache import Cache
from .._base.errors import InputError
from .._base.options import Benchmark, Model, Smoothing, Uncertainty
from .._base.types import Progress
from .._input.graph import aligned_graph
from .._input.panel import Panel
from .._models import fit_model, fit_over_time, may_use_graph
from .._models.fit import Fit
from .._models.over_time import FitOverTime, borrows_over_time, why_alone
from .._results.allocation import Outputs
from .._results.periods import ResultOverTime, Timeline
from .._results.result import Result
from .._uncertainty.requirements import Method
from .judge import judge_of
from .solving import solved
from .stage import Stage
from .steps import Steps
from .strength import Strength

_STEPS = 1000  # of progress


def _silent(done: int, total: int) -> None:
    pass


class PanelSteps:
    """`Steps` for each period, and the fits that span them."""

    def __init__(self, panel: Panel, graph: Any, shared_with: "PanelSteps | None" = None) -> None:
        self.panel = panel
        self.graph = aligned_graph(graph, panel.areas[0])
        self.fits: Cache = shared_with.fits if shared_with else Cache(3)
        self._benchmarks = Cache(3)
        self.each: list[Steps] = [
            Steps(
                areas,
                self.graph,
                shared_with.each[k] if shared_with else None,
                partial(self._fit_of, k),
            )
            for k, areas in enumerate(panel.areas)
        ]

    def with_graph(self, graph: Any) -> "PanelSteps":
        return PanelSteps(self.panel, graph, self)

    def _over_time(self, model: Model, progress: Progress = _silent) -> FitOverTime | None:
        if not borrows_over_time(model, self.panel):
            return None
        key: Hashable = (model, self.graph) if may_use_graph(model) else model
        return self.fits.get(key, lambda: fit_over_time(self.panel, self.graph, model, progress))

    def _fit_of(self, period: int, model: Model) -> Fit:
        if whole := self._over_time(model):
            return whole.periods[period]
        if self.panel.areas[period].exact.all() and len(self.each) > 1:
            raise InputError(
                "Every area is exact, so a model of this period alone has nothing to estimate. Leave "
                'it out with data.where, or use the latent model with the effect "time".',
                "model.kind",
                {"model.kind": "latent", "model.effects": None},
            )
        return fit_model(self.panel.areas[period], self.graph, model)

    def fit(self, model: Model) -> Fit:
        """The latest period's."""
        return self.each[-1].fit(model)

    def stages(
        self, model: Model, smoothing: Smoothing, benchmark: Benchmark, progress: Progress = _silent
    ) -> list[Stage]:
        benchmarks, _ = self._by_period(benchmark)

        def stage(k: int) -> Stage:
            progress(k, len(self.each))
            return Stage(self.each[k], model, smoothing, benchmarks[k])

        return self.panel.periods.each(stage)

    def _by_period(self, benchmark: Benchmark) -> tuple[list[Benchmark], list[str]]:
        periods, quantity = self.panel.periods, self.panel.areas[-1].quantity
        return self._benchmarks.get(benchmark, lambda: by_period(benchmark, periods, quantity))

    def estimate(
        self,
        model: Model,
        smoothing: Smoothing,
        benchmark: Benchmark,
        uncertainty: Uncertainty,
        outputs: Outputs,
        progress: Progress | None,
    ) -> ResultOverTime:
        _, about_targets = self._by_period(benchmark)
        count, report = len(self.each), progress or _silent
        # Replicates take far longer than the fit.
        fitted = 0.95 if not Method(uncertainty.method).has_replicates else 0.05
        whole = self._over_time(model, _part(report, 0, 0.85 * fitted))
        width = (1 - fitted) / count
        try:
            ready = _part(report, 0.85 * fitted if whole else 0, fitted)
            stages = self.stages(model, smoothing, benchmark, ready)
            judge = judge_of(
                model, uncertainty, lambda own: [steps.fit(own) for steps in self.each]
            )
            strength = Strength(stages, smoothing.gamma, judge)

            def result(k: int) -> Result:
                own = _part(report, fitted + k * width, fitted + (k + 1) * width)
                return solved(stages[k], strength, smoothing, uncertainty, outputs, own)

            results = self.panel.periods.each(result)
        except InputError as error:
            raise _with_period_targets(error) from None
        report(_STEPS, _STEPS)
        warnings = [*self.panel.warnings, *about_targets]
        timeline = Timeline(self.panel, results, whole is not None, self._over_time(judge or model))
        return ResultOverTime(timeline, warnings, why_alone(model, self.panel))


def _part(progress: Progress, start: float, end: float) -> Callable[[int, int], None]:
    return lambda done, total: progress(
        int(_STEPS * (start + (end - start) * done / total)), _STEPS
    )


def _with_period_targets(error: InputError) -> InputError:
    """A remedy that replaces the overall target must replace the periods' own too."""
    remedies = (
        {**each, "benchmark.periods": None} if "benchmark.target" in each else each
        for each in error.remedies
    )
    return InputError(str(error), error.option, *remedies)


def two_levels_over_time() -> InputError:
    return InputError(
        "Two levels cannot be combined with data.period. Use regional targets, or keep one period "
        "with data.where.",
        "regions.enabled",
        {"regions.enabled": False},
    )
