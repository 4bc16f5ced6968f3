"""One distribution for each area, from which its interval and its chances both come."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from scipy.special import betaincc, betaincinv, ndtr

from .._adjustment.run import Run
from .._base.errors import counted
from .._base.types import Array
from .._models.mixture import Mixture
from .errors import Errors

_MOST_BETA_SIZE = 1e10  # beyond this a beta is normal, and its quantiles are slow to find
_HALVINGS = 50


def range_of(run: Run) -> tuple[float, float]:
    """The values that the quantity can have: those of a rate, within the bounds."""
    areas = run.plan.areas
    low, high = run.plan.restraints.bounds or (-np.inf, np.inf)
    if run.judge.is_of_a_rate(areas):
        return float(np.clip(0, low, high)), float(np.clip(areas.quantity.per, low, high))
    if run.judge.posterior.shape == "lognormal":
        return float(np.clip(0, low, high)), high
    return low, high


def range_warnings(run: Run, errors: Errors) -> list[str]:
    """Positive data may be a price, which cannot be negative, or a change, which can."""
    areas = run.plan.areas
    if range_of(run)[0] > -np.inf or areas.quantity.may_be_negative:
        return []
    z = NormalDist().inv_cdf(0.5 + run.uncertainty.level / 2)
    below = errors.mean < z * np.sqrt(errors.variance)
    if not below.any():
        return []
    return [
        f"Though no input is negative, the interval reaches below 0 in "
        f"{counted(int(below.sum()), 'area')}: {areas.named(below)}. If the true values cannot, set "
        "benchmark.bounds from 0, or for rates data.per."
    ]


def chance_of_more(gap: Array, error: Array) -> Array:
    """That a normal gap is above 0."""
    return np.where(error > 0, ndtr(gap / np.where(error > 0, error, 1)), gap > 0)


@dataclass(frozen=True, eq=False)
class Distributions:
    """Each has the given mean and variance before it is cut to the range.

    Where no beta or lognormal has those moments, the normal stands in.
    """

    mean: Array
    variance: Array
    shape: str
    per: float
    range: tuple[float, float]
    estimate: Array  # which its interval must hold
    mixture: Mixture | None = None

    def _peaks(self) -> "_Peaks | None":
        if self.mixture is None:
            return None
        if not len(rows := np.flatnonzero(self.mixture.chance * self.variance)):
            return None
        mixture = self.mixture.take(rows)
        first, second = (
            replace(self, mean=mean, variance=variance, estimate=mean, mixture=None)
            for mean, variance in mixture.peaks(self.mean[rows], self.variance[rows])
        )
        return _Peaks(rows, mixture.chance, first, second)

    def _beta(self) -> tuple[Array, Array, Array]:
        """Where there is one, and its two parameters there."""
        rate = self.mean / self.per
        size = (
            rate * (1 - rate) * self.per**2 / np.where(self.variance > 0, self.variance, np.inf) - 1
        )
        exists = (size > 0) & (size < _MOST_BETA_SIZE)
        return exists, (rate * size)[exists], ((1 - rate) * size)[exists]

    def _lognormal(self) -> tuple[Array, Array, Array]:
        """Where there is one, and the mean and standard deviation of its logarithm there."""
        exists = (self.mean > 0) & (self.variance > 0)
        spread = np.log1p(self.variance[exists] / self.mean[exists] ** 2)
        return exists, np.log(self.mean[exists]) - spread / 2, np.sqrt(spread)

    def quantile(self, chance: float) -> Array:
        z = NormalDist().inv_cdf(chance)
        values: Array = self.mean + z * np.sqrt(self.variance)
        if self.shape == "beta":
            exists, a, b = self._beta()
            values[exists] = self.per * betaincinv(a, b, chance)
        elif self.shape == "lognormal":
            exists, centre, spread = self._lognormal()
            values[exists] = np.exp(centre + z * spread)
        if peaks := self._peaks():
            values[peaks.rows] = peaks.quantile(chance)
        return values

    def interval(self, level: float) -> tuple[Array, Array]:
        """Equal tails, widened to hold the estimate."""
        lower, upper = self.limits(level)
        held = np.clip(self.estimate, *self.range)
        return np.minimum(lower, held), np.maximum(upper, held)

    def limits(self, level: float) -> tuple[Array, Array]:
        """Equal tails, but never without the mean, which a very skewed distribution would leave out."""
        lower = np.minimum(self.quantile(0.5 - level / 2), self.mean)
        upper = np.maximum(self.quantile(0.5 + level / 2), self.mean)
        return np.clip(lower, *self.range), np.clip(upper, *self.range)

    def chance_above(self, threshold: float) -> Array:
        if not self.range[0] <= threshold < self.range[1]:
            return np.full(len(self.mean), float(threshold < self.range[0]))
        return self.above(np.full(len(self.mean), threshold))

    def above(self, values: Array) -> Array:
        """The chance of more than each one's own value, before the cut."""
        chance = chance_of_more(self.mean - values, np.sqrt(self.variance))
        if self.shape == "beta":
            exists, a, b = self._beta()
            chance[exists] = betaincc(a, b, np.clip(values[exists] / self.per, 0, 1))
        elif self.shape == "lognormal":
            exists, centre, spread = self._lognormal()
            with np.errstate(divide="ignore"):
                chance[exists] = ndtr((centre - np.log(np.maximum(values[exists], 0))) / spread)
        if peaks := self._peaks():
            chance[peaks.rows] = peaks.above(values[peaks.rows])
        return chance


@dataclass(frozen=True, eq=False)
class _Peaks:
    """Of the rows that have two. `chance` is the second's."""

    rows: Array
    chance: Array
    first: Distributions
    second: Distributions

    def above(self, values: Array) -> Array:
        first, second = self.first.above(values), self.second.above(values)
        return np.asarray(first + self.chance * (second - first))

    def quantile(self, chance: float) -> Array:
        """It lies between the two peaks' own."""
        low, high = np.sort([self.first.quantile(chance), self.second.quantile(chance)], axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_low = self.above(middle) > 1 - chance
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return np.asarray((low + high) / 2)
