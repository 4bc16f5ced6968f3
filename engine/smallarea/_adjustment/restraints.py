"""What an adjustment must keep besides its targets: the bounds and the spreads."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.options import Benchmark
from .._base.types import Array
from .._input.areas import Areas
from .._models.fit import Fit
from .bounds import Infeasible, check_reach, explain_infeasible
from .constrained import Constrained
from .spread import RegionalSpread, Unreachable, posterior_spread
from .system import System
from .targets import Targets


class Restraints:
    """`posterior_draws` gives None for a model whose spread has a formula."""

    def __init__(
        self,
        areas: Areas,
        fit: Fit,
        targets: Targets,
        benchmark: Benchmark,
        posterior_draws: Callable[[], Array | None],
    ) -> None:
        self._areas, self._fit, self._targets = areas, fit, targets
        self._of_targets = areas.quantity.of_targets(benchmark.scale)
        bounds: Any = benchmark.bounds
        self.bounds: tuple[float, float] | None = bounds
        if self.bounds:
            outside = (fit.estimate < self.bounds[0]) | (fit.estimate > self.bounds[1])
            areas.refuse(
                areas.exact & outside,
                "An exact estimate is out of bounds",
                "benchmark.bounds",
                "",
                {"benchmark.bounds": None},
            )
            check_reach(targets, self.bounds, areas.exact, fit.estimate, self._of_targets)

        self.spread: float | None = None
        self._mean_is_fixed = targets.fix_the_mean(areas.weight)
        if benchmark.spread and not (self._mean_is_fixed or targets.has_overall):
            raise InputError(
                "benchmark.spread is measured about the overall mean, which these targets leave "
                "open. Add an overall target.",
                "benchmark.spread",
                {"benchmark.spread": None},
            )
        if isinstance(benchmark.spread, str):
            self.spread = posterior_spread(fit.estimate, fit.mse, areas.shares, posterior_draws())
        elif benchmark.spread is not None:
            self.spread = benchmark.spread
        self.regional_spread = None
        if benchmark.spread_between is not None or benchmark.spread_within is not None:
            self.regional_spread = RegionalSpread(
                areas, fit.estimate, fit.mse, posterior_draws(), benchmark
            )

    def __bool__(self) -> bool:
        return bool(self.bounds or self.spread or self.regional_spread)

    def check_gamma(self, gamma: Array | float) -> None:
        if self.regional_spread is not None and np.any(gamma):
            option = self.regional_spread.option
            raise InputError(
                f"{option} cannot be combined with smoothing. Set γ to 0.",
                option,
                {"smoothing.gamma": 0},
                {option: None},
            )

    def limits(self, system: System) -> Array:
        """Each node's lowest value, then its highest."""
        limits = np.array([[-np.inf], [np.inf]]).repeat(system.size, axis=1)
        if self.bounds:
            limits[:, : self._areas.size] = np.array(self.bounds)[:, None]
            limits[:, system.held] = [[-np.inf], [np.inf]]
        return limits

    def apply(self, problem: Constrained, linear: Array, values: Array) -> Array:
        """Add the bounds and the spread to one linear solution, which meets the targets' `values`."""
        if self.regional_spread is not None:
            stretched = self.regional_spread.apply(problem.start[: self._areas.size])
            if len(values):
                overall = self._targets.matrix
                stretched += (values[0] - overall @ stretched) / overall.sum()
            return problem.system.padded(stretched)
        if self.spread is None:
            return problem.within_bounds(linear)
        return problem.with_spread(linear, self.spread, self._areas.shares, self._mean_is_fixed)

    def explain(self, error: InputError) -> None:
        """Raise a clearer error than the solver's, if there is one."""
        if isinstance(error, Unreachable):
            raise error.told_in(self._areas.quantity) from None
        if self.bounds and isinstance(error, Infeasible):
            explain_infeasible(
                self._targets, self.bounds, self._areas.exact, self._fit.estimate, self._of_targets
            )
