"""The spread constraint Σw(δ − δ̄)² = h, which undoes over-shrinkage.

With smoothing that is not convex, but has a global solution. Adding μ·diag(w) to Σ gives estimates whose
spread falls as μ rises, wherever that matrix is positive definite on the null space of M. The root in
that range is the optimum. The range is found from the signs of the factor's pivots, since the matrix
itself is often indefinite there.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from .._base.errors import InputError, listing
from .._base.options import Benchmark
from .._base.quantity import Quantity
from .._base.types import Array
from .._input.areas import Areas
from .._input.prefixes import region_column
from .target_rules import positions_of

_OPTION = "benchmark.spread"
_FLAT = 1e-24  # a spread this small, relative to the squared values, is rounding noise


class Unreachable(InputError):
    """No estimates have the wanted spread. `limit` is the nearest that they come, on a `side`."""

    def __init__(self, wanted: float, limit: float, side: str, option: str = _OPTION) -> None:
        self._figures, self._side = (wanted, limit), side
        super().__init__(self._message(Quantity()), option, {option: None})

    def _message(self, quantity: Quantity) -> str:
        wanted, limit = self._figures
        return (
            f"A spread of {quantity.variance(wanted, 6)} cannot be reached: with these estimates, "
            f"targets and bounds it is {self._side} {quantity.variance(limit, 6)}, a gap of "
            f"{quantity.variance(abs(wanted - limit))}."
        )

    def told_in(self, quantity: Quantity) -> InputError:
        return InputError(self._message(quantity), self.option, *self.remedies)


class Flat(Unreachable):
    """`where` names the values that are all equal."""

    def __init__(self, wanted: float, where: str, option: str = _OPTION) -> None:
        self._where = where
        super().__init__(wanted, 0.0, "", option)

    def _message(self, quantity: Quantity) -> str:
        return (
            f"A spread of {quantity.variance(self._figures[0], 6)} cannot be reached: {self._where} "
            "are all equal, with a spread of 0, so there is no pattern to stretch."
        )


def spread_of(values: Array, weights: Array) -> Array:
    """The weighted variance of one vector, or of each row."""
    return np.asarray((values - (values @ weights)[..., None]) ** 2 @ weights)


def posterior_spread(estimate: Array, mse: Array, weights: Array, draws: Array | None) -> float:
    """The spread that the true values are expected to have."""
    if draws is not None:
        return float(spread_of(draws, weights).mean())
    return float(spread_of(estimate, weights) + weights * (1 - weights) @ mse)


def search(
    solve: Callable[[float], Array | None],
    measure: Callable[[Array], float],
    wanted: float,
    unit: float,
) -> Array:
    """The global solution, found through the constraint's multiplier μ.

    `solve(μ)` minimises the loss plus μ times the spread, or gives None if that has no minimum.
    Where it has one, the spread falls as μ rises, and a minimiser with the wanted spread cannot be
    beaten by any other vector with that spread. `unit` is the natural size of μ.
    """

    def spread_at(mu: float) -> float:
        solution = solve(mu)
        return math.inf if solution is None else measure(solution)

    present = spread_at(0.0)
    if present >= wanted:
        low, high = 0.0, unit
        while (least := spread_at(high)) > wanted:
            if high > 1e12 * unit:
                raise Unreachable(wanted, least, "at least")
            low, high = high, 8 * high
    else:
        # An irrational start keeps the bisection off the values at which Σ + μW is singular.
        high, low, edge, most = 0.0, -unit / math.sqrt(3), -math.inf, present
        while not wanted <= (found := spread_at(low)) < math.inf:
            if found == math.inf:
                edge = low
            else:
                high, most = low, found
            low = (high + edge) / 2 if edge > -math.inf else 3 * low
            if abs(high - low) < 1e-13 * abs(low) or low < -1e12 * unit:
                raise Unreachable(wanted, most, "at most")
    # The reciprocal root of the spread is nearly linear in μ.
    root = brentq(
        lambda mu: math.sqrt(wanted / max(spread_at(mu), 1e-300)) - 1,
        low,
        high,
        xtol=1e-15 * unit,
        rtol=1e-15,
    )
    solution = solve(root)
    if solution is None or abs(measure(solution) / wanted - 1) > 1e-6:
        raise Unreachable(wanted, present, "reliably only near")
    return solution


def is_flat(values: Array, weights: Array) -> bool:
    return bool(spread_of(values, weights) <= _FLAT * (values**2 @ weights))


class RegionalSpread:
    """δ = t + a(θ̄r − θ̄) + br(θ − θ̄r), with a and br the roots of wanted over present spread."""

    def __init__(
        self, areas: Areas, estimate: Array, mse: Array, draws: Array | None, benchmark: Benchmark
    ) -> None:
        self.option = (
            f"benchmark.spread_{'between' if benchmark.spread_within is None else 'within'}"
        )
        if areas.regions is None:
            raise InputError("A spread between or within regions needs data.region.", self.option)
        self.codes, self.names = areas.regions.codes, areas.regions.categories
        totals = np.bincount(self.codes, areas.weight)
        if (totals == 0).any():
            weightless = listing(self.names[totals == 0])
            raise InputError(
                f"The weights in {weightless} sum to 0, so it has no mean.", self.option
            )
        self.shares = totals / totals.sum()
        inside = areas.weight / totals[self.codes]
        self.average = sparse.csr_array((inside, (self.codes, np.arange(areas.size))))
        self.single = np.bincount(self.codes, areas.weight > 0) == 1

        if draws is None:
            between, within = self._spreads(estimate)
            between += self.shares * (1 - self.shares) @ (self.average @ (inside * mse))
            within += self.average @ ((1 - inside) * mse)
        else:
            between, within = (part.mean(axis=0) for part in self._spreads(draws))
        wanted = benchmark.spread_between
        self.between = float(between) if isinstance(wanted, str) else wanted
        self.within = np.full(len(totals), np.nan)
        if isinstance(benchmark.spread_within, Mapping):
            column = str(region_column(areas.columns))
            chosen = positions_of(benchmark.spread_within, self.names, column, self.option)
            self.within[chosen] = list(benchmark.spread_within.values())
        elif benchmark.spread_within is not None:
            self.within = np.where(self.single, np.nan, within)

    def _spreads(self, values: Array) -> tuple[Array, Array]:
        means = values @ self.average.T
        return spread_of(means, self.shares), (
            values - means[..., self.codes]
        ) ** 2 @ self.average.T

    def apply(self, start: Array) -> Array:
        """The stretched estimates, with the same overall mean."""
        means = self.average @ start
        between, within = self._spreads(start)
        stretch = 1.0
        if self.between is not None and len(means) > 1:
            if is_flat(means, self.shares):
                raise Flat(self.between, "the regions' means", "benchmark.spread_between")
            stretch = math.sqrt(self.between / between)
        flat = within <= _FLAT * means**2
        for region in np.flatnonzero(flat & (self.within > 0))[:1]:
            where = f"the estimates in {self.names[region]}"
            raise Flat(self.within[region], where, "benchmark.spread_within")
        inside = np.sqrt(np.nan_to_num(self.within / np.where(flat, np.nan, within), nan=1.0))
        mean, own = means @ self.shares, means[self.codes]
        return np.asarray(mean + stretch * (own - mean) + inside[self.codes] * (start - own))
