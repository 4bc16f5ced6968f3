"""The areas' joint posterior: each area's own moments, with the correlations of the Gaussian field."""

from functools import cached_property

import numpy as np

from ..._base.types import Array
from ..covariance import ByProducts
from ..mixture import Mixture
from .averaging import Average
from .families import Family
from .field import Field, Sites
from .tilting import normal_with

_BATCH_VALUES = 2_000_000


class Joint(ByProducts):
    """V = S·C·S + BᵀB + A², with C the field's covariance and B the moves that the variances cause.

    The diagonal A is what standing out adds, which an area shares with no other.
    """

    def __init__(
        self,
        field: Field,
        sites: Sites,
        family: Family,
        average: Average,
        moments: tuple[Array, Array],
        scale: float,
        mixture: Mixture | None,
    ) -> None:
        self._mixture = mixture
        self._field, self._sites, self._family = field, sites, family
        self._average, self._moments, self._scale = average, moments, scale
        self._variances = average.mean_of("variances")

    @cached_property
    def _deviation(self) -> Array:
        with self._field.given(self._variances, self._sites) as gaussian:
            return np.asarray(np.sqrt(gaussian.marginal_variances()))

    @cached_property
    def _split(self) -> tuple[Array, Array]:
        """In standard deviations of each area: the field's part, and a row for each point."""
        means = np.array([point.linked[0] for point in self._average.points])
        mean, variance = self._average.moments("linked")
        between = np.sqrt(self._average.weights)[:, None] * (means - mean) / np.sqrt(variance)
        return np.sqrt(self._average.mean_of("tied") / variance), between

    @cached_property
    def _apart(self) -> Array:
        """A², over each area's variance."""
        within, between = self._split
        return np.asarray(np.maximum(1 - within**2 - np.sum(between**2, axis=0), 0))

    @cached_property
    def _errors(self) -> Array:
        return np.asarray(self._scale * np.sqrt(self._moments[1]))

    def times(self, rows: Array) -> Array:
        within, between = self._split
        rows, slopes = rows * self._errors, within / self._deviation
        with self._field.given(self._variances, self._sites) as gaussian:
            own = slopes * gaussian.covariance_times(rows * slopes)
        return np.asarray((own + rows @ between.T @ between + rows * self._apart) * self._errors)

    def covariances(self, first: Array, second: Array) -> Array:
        """Of one area's rows in two periods, for each area."""
        within, between = self._split
        slopes = within / self._deviation
        with self._field.given(self._variances, self._sites) as gaussian:
            own = slopes[first] * slopes[second] * gaussian.covariances(first, second)
        correlations = own + np.sum(between[:, first] * between[:, second], axis=0)
        return np.asarray(correlations * self._errors[first] * self._errors[second])

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        return np.asarray(self._scores(count, rng) * self._errors)

    def _scores(self, count: int, rng: np.random.Generator) -> Array:
        """Correlated standard normals."""
        within, between = self._split
        slopes = within / self._deviation
        scores = rng.standard_normal((count, len(between))) @ between
        batch = max(1, _BATCH_VALUES // (4 * len(within)))
        with self._field.given(self._variances, self._sites) as gaussian:
            for first in range(0, count, batch):
                scores[first : first + batch] += slopes * gaussian.deviations(
                    min(batch, count - first), rng
                )
        if self._average.mean_of("chance").any():
            scores += np.sqrt(self._apart) * rng.standard_normal(scores.shape)
        return np.asarray(scores)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        family, scores = self._family, self._scores(count, rng)
        centre, deviation = normal_with(family, *self._moments, self._average.moments("linked"))
        linked = centre + deviation * scores
        if self._mixture and len(rows := np.flatnonzero(self._mixture.chance)):
            mixture = self._mixture.take(rows)
            peaks = []
            for mean, variance in mixture.peaks(self._moments[0][rows], self._moments[1][rows]):
                start = family.link(mean), variance / family.slope_of_back(mean) ** 2
                centre, deviation = normal_with(family, mean, variance, start)
                peaks.append(centre + deviation * scores[:, rows])
            linked[:, rows] = np.where(rng.random(peaks[0].shape) < mixture.chance, *peaks[::-1])
        return np.asarray(self._scale * family.back(linked))
