"""Posteriors with two peaks: that of an area which may or may not stand out.

One beta or lognormal with such a posterior's moments would put much of its chance where neither peak is.
"""

from dataclasses import dataclass, fields

import numpy as np

from .._base.types import Array

_LEAST_PART = 0.2  # of the variance, below which the less likely peak is not kept apart
Moments = tuple[Array, Array]  # a mean and a variance


@dataclass(frozen=True, eq=False)
class Mixture:
    """In units of each area's whole error, so that it can follow a new mean and variance."""

    chance: Array  # of the second peak; 0 where one serves
    gap: Array  # from the first peak to the second
    first: Array  # the first peak's variance
    second: Array

    @classmethod
    def of(cls, whole: Moments, second: Moments, chance: Array) -> "Mixture":
        rest = np.maximum(1 - chance, 1e-9)
        gap, share = (second[0] - whole[0]) / rest / np.sqrt(whole[1]), second[1] / whole[1]
        first = (1 - chance * share - chance * rest * gap**2) / rest
        # What the less likely peak adds to the variance, by its own and by its distance.
        apart = chance * rest * gap**2 + np.where(chance < 0.5, chance * share, rest * first)
        is_needed = (chance > 0) & (first > 0) & (apart > _LEAST_PART)
        return cls(*(np.where(is_needed, each, 0.0) for each in (chance, gap, first, share)))

    def take(self, rows: Array | slice) -> "Mixture":
        return Mixture(*(getattr(self, each.name)[rows] for each in fields(self)))

    def peaks(self, mean: Array, variance: Array) -> tuple[Moments, Moments]:
        gap = self.gap * np.sqrt(variance)
        first = mean - self.chance * gap
        return (first, self.first * variance), (first + gap, self.second * variance)
