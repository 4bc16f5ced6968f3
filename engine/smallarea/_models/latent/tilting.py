"""Each area's likelihood times its cavity, integrated on a grid about its mode."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Array
from ..mixture import Moments
from .families import Family
from .field import Sites

# A skewed likelihood leaves one tail as wide as the cavity, so the steps grow outward.
_STEPS = np.linspace(-1, 1, 21)[:, None]
_NODES = 8.5 * np.sinh(1.7 * _STEPS) / np.sinh(1.7)
_LOG_WIDTHS = np.log(np.cosh(1.7 * _STEPS))
_NEWTON_STEPS = 30


@dataclass(frozen=True, eq=False)
class Samples:
    """`n` is 0 where there is none, and `y` is then any value in range."""

    family: Family
    y: Array
    n: Array
    periods: int = 1  # of which the rows hold one after the other

    @cached_property
    def nearest(self) -> tuple[Array, Array]:
        """Each row's area's sampled row before it and after it, or else the row itself."""
        rows = np.arange(len(self.n)).reshape(self.periods, -1)
        seen = (self.n > 0).reshape(rows.shape)
        before = np.maximum.accumulate(np.where(seen, rows, -1))
        after = np.minimum.accumulate(np.where(seen, rows, rows.size)[::-1])[::-1]
        return np.where(before < 0, rows, before).ravel(), np.where(
            after < rows.size, after, rows
        ).ravel()

    @cached_property
    def pivot(self) -> Moments:
        """What each sample alone says of z. Where there is none, that of a sample of 1 stands in."""
        return self.family.pivot(self.y, np.where(self.n > 0, self.n, 1.0))


class Tilted:
    """The sites only say where to start looking for the mode. `log_mass` is the integral's."""

    def __init__(self, samples: Samples, mean: Array, variance: Array, sites: Sites) -> None:
        family, y, n = samples.family, samples.y, samples.n
        self._family = family
        if family.name == "normal":
            widened = 1 + n * variance
            self.linked = mean + n * variance * (y - mean) / widened, variance / widened
            self.log_mass = -0.5 * (np.log(widened) + n * (y - mean) ** 2 / widened)
            return
        mode = (mean / variance + sites.precision * sites.mean) / (1 / variance + sites.precision)
        for _ in range(_NEWTON_STEPS):
            score, curvature = family.score_and_curvature(mode, y, n)
            precision = curvature + 1 / variance
            step = (score - (mode - mean) / variance) / precision
            mode = mode + np.clip(step, -1, 1)
            if np.max(step**2 * precision) < 0.01:
                break
        width = precision**-0.5
        self._nodes = mode + width * _NODES
        logs = family.log_likelihood(self._nodes, y, n) - (self._nodes - mean) ** 2 / (2 * variance)
        logs += _LOG_WIDTHS
        top = logs.max(axis=0)
        self._weights = np.exp(logs - top)
        total = self._weights.sum(axis=0)
        self._weights /= total
        self.log_mass = top + np.log(total * width / np.sqrt(variance))
        self.linked = self._moments(self._nodes)

    def _moments(self, values: Array) -> Moments:
        mean = np.einsum("kn,kn->n", self._weights, values)
        gaps = values - mean
        return mean, np.einsum("kn,kn,kn->n", self._weights, gaps, gaps)

    @cached_property
    def value(self) -> Moments:
        """On the original scale."""
        if self._family.name == "normal":
            return self.linked
        return self._moments(self._family.back(self._nodes))


def normal_with(
    family: Family, mean: Array, variance: Array, start: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The mean and standard deviation of a normal z for which θ has this mean and variance."""
    if family.name == "normal":
        return mean, np.sqrt(variance)
    if family.link_name == "log":
        spread = np.log1p(variance / mean**2)
        return np.log(mean) - spread / 2, np.sqrt(spread)
    weights = np.exp(_LOG_WIDTHS - _NODES**2 / 2)[:, 0]
    weights /= weights.sum()
    centre, deviation = start[0], np.sqrt(start[1])
    for _ in range(12):
        values = family.back(centre + deviation * _NODES)
        first = weights @ values
        ratio = variance / np.maximum(weights @ (values - first) ** 2, 1e-300)
        slope = np.maximum(weights @ family.slope_of_back(values), 1e-300)
        centre = centre + np.clip((mean - first) / slope, -1, 1)
        # A change of the mean has its own share in the variance.
        ratio *= np.clip(family.slope_of_back(first) / family.slope_of_back(mean), 0.5, 2) ** 2
        deviation = np.minimum(
            deviation * np.clip(ratio, 0.5, 2) ** (0.5 / (1 + deviation**2 / 2)), 6
        )
    return centre, deviation
