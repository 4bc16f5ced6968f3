"""One distribution for each area, from which its interval and its chances both come."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.special import betaincc, betaincinv, ndtr

from .._adjustment.run import Run
from .._base.errors import counted
from .._base.types import Array
from .errors import Errors

_MOST_BETA_SIZE = 1e10  # beyond this a beta is normal, and its quantiles are slow to find


def range_of(run: Run) -> tuple[float, float]:
    """The values that the quantity can have: those of a rate, within the bounds."""
    areas = run.plan.areas
    low, high = run.plan.restraints.bounds or (-np.inf, np.inf)
    if run.judge.is_of_a_rate(areas):
        return float(np.clip(0, low, high)), float(np.clip(areas.per, low, high))
    if run.judge.shape == "lognormal":
        return float(np.clip(0, low, high)), high
    return low, high


def range_warnings(run: Run, errors: Errors) -> list[str]:
    """Positive data may be a price, which cannot be negative, or a change, which can."""
    areas = run.plan.areas
    if range_of(run)[0] > -np.inf or areas.may_be_negative:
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

    def _quantile(self, chance: float) -> Array:
        z = NormalDist().inv_cdf(chance)
        values: Array = self.mean + z * np.sqrt(self.variance)
        if self.shape == "beta":
            exists, a, b = self._beta()
            values[exists] = self.per * betaincinv(a, b, chance)
        elif self.shape == "lognormal":
            exists, centre, spread = self._lognormal()
            values[exists] = np.exp(centre + z * spread)
        return values

    def interval(self, level: float) -> tuple[Array, Array]:
        """Equal tails, widened to hold the estimate."""
        lower, upper = self.limits(level)
        held = np.clip(self.estimate, *self.range)
        return np.minimum(lower, held), np.maximum(upper, held)

    def limits(self, level: float) -> tuple[Array, Array]:
        """Equal tails, but never without the mean, which a very skewed distribution would leave out."""
        lower = np.minimum(self._quantile(0.5 - level / 2), self.mean)
        upper = np.maximum(self._quantile(0.5 + level / 2), self.mean)
        return np.clip(lower, *self.range), np.clip(upper, *self.range)

    def chance_above(self, threshold: float) -> Array:
        if not self.range[0] <= threshold < self.range[1]:
            return np.full(len(self.mean), float(threshold < self.range[0]))
        chance = chance_of_more(self.mean - threshold, np.sqrt(self.variance))
        if self.shape == "beta":
            exists, a, b = self._beta()
            chance[exists] = betaincc(a, b, np.clip(threshold / self.per, 0, 1))
        elif self.shape == "lognormal":
            exists, centre, spread = self._lognormal()
            chance[exists] = ndtr((centre - np.log(threshold)) / spread) if threshold > 0 else 1.0
        return chance
