"""Counts, where each area's population may itself be only the survey's estimate.

The posterior is taken as a gamma: Jeffreys's for a Poisson count with the same relative variance, which for
an area with no record is a count of 0. A count's interval adds the two factors' margins in squares, and a
share's draws the populations too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from .._base.types import Array
from .._input.areas import Areas

_NEGLIGIBLE = 1e-9  # of a weight, as its variance over it


@dataclass(frozen=True, eq=False)
class Populations:
    """A sum of design weights is like `step` times a Poisson count, and has that count's Jeffreys posterior.

    `step` is 0 where the population is known.
    """

    weight: Array
    step: Array

    @classmethod
    def of(cls, areas: Areas) -> "Populations":
        weight, variance = areas.weight, areas.weight_variance
        if variance is None:
            return cls(weight, np.zeros(areas.size))
        seen = np.isfinite(variance)
        usual = max(
            variance[seen].sum() / weight.sum(), weight.sum() / np.nansum(areas.sample_size)
        )
        step = np.where(seen, variance / weight, usual)
        return cls(weight, np.where(step > _NEGLIGIBLE * weight, step, 0.0))

    def take(self, rows: Array | slice) -> "Populations":
        return Populations(self.weight[rows], self.step[rows])

    def of_groups(self, codes: Array, rows: Array) -> "Populations":
        """Their errors are taken as independent, which is cautious."""
        weight, step = self.weight[rows], self.step[rows]
        totals = np.bincount(codes, weight)
        return Populations(
            totals, np.bincount(codes, step * weight) / np.where(totals > 0, totals, 1)
        )

    def limits(self, level: float) -> tuple[Array, Array]:
        unsure = self.step > 0
        lower, upper = self.weight.copy(), self.weight.copy()
        step, shape = self.step[unsure], self.weight[unsure] / self.step[unsure] + 0.5
        lower[unsure] = step * gammaincinv(shape, 0.5 - level / 2)
        upper[unsure] = step * gammaincinv(shape, 0.5 + level / 2)
        return np.minimum(lower, self.weight), np.maximum(upper, self.weight)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        unsure = self.step > 0
        if not unsure.any():
            return self.weight
        shape = self.weight / np.where(unsure, self.step, np.inf) + 0.5
        return np.where(unsure, self.step * rng.gamma(shape, size=(count, len(shape))), self.weight)

    def limits_of_product(
        self, estimate: Array, lower: Array, upper: Array, level: float
    ) -> tuple[Array, Array]:
        """Of weight × estimate. Each factor's distance to its own limit adds in squares."""
        if not self.step.any():
            return self.weight * lower, self.weight * upper
        fewest, most = self.limits(level)
        ends = []
        for side, limit in ((-1, lower), (1, upper)):
            doubt = np.where(side * estimate < 0, self.weight - fewest, most - self.weight)
            gap = limit - estimate
            squares = (self.weight * gap) ** 2 + (estimate * doubt) ** 2 + side * (gap * doubt) ** 2
            ends.append(self.weight * estimate + side * np.sqrt(np.maximum(squares, 0)))
        return ends[0], ends[1]
