"""Each area's figure: its records as they are, and its other units as the model predicts them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import hermite_e

from ..._base.types import Array, Progress
from ..covariance import LowRank
from .data import Rows, UnitData
from .measures import Measure
from .solution import Solution

_NODES, _WEIGHTS = hermite_e.hermegauss(9)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_STEP = 0.01  # of a unit's standard deviation, for slopes


@dataclass(frozen=True, eq=False)
class Errors:
    """The parts of the predictor's error."""

    curve: Array  # an area's figure less its estimate, as a Hermite series in its effect's score
    of_units: Array  # the variance from the other units' own errors
    joint: LowRank  # with the whole mean squared error on its diagonal
    doubt: Array  # about σu², beyond the second order

    @property
    def mse(self) -> Array:
        return np.asarray(self.joint.own + np.sum(self.joint.shared**2, axis=0))

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        shape = (count, len(self.of_units))
        scores = np.clip(rng.standard_normal(shape), _NODES[0], _NODES[-1])
        of_effects = _WEIGHTS @ hermite_e.hermeval(_NODES[:, None], self.curve, tensor=False) ** 2
        draws = hermite_e.hermeval(scores, self.curve, tensor=False)
        draws += np.sqrt(np.maximum(self.joint.own - of_effects, 0)) * rng.standard_normal(shape)
        return np.asarray(
            draws + rng.standard_normal((count, len(self.joint.shared))) @ self.joint.shared
        )


class Predictor:
    def __init__(self, data: UnitData, measure: Measure) -> None:
        self._data, self._measure, self._size = data, measure, len(data.sizes)
        inside = data.sample.take(data.is_inside)
        self._taken_off = replace(inside, count=-inside.count)

    def _others(self) -> Iterator[Rows]:
        """The units that are not in the sample: everyone, less the records. No link is needed."""
        yield from self._data.population.chunks()
        yield from self._taken_off.chunks()

    def _mean(self, rows: Rows, values: Array) -> Array:
        return np.asarray(
            np.bincount(rows.area, rows.count * values, self._size) / self._data.sizes
        )

    def expected(self, values: Array, beta: Array, effects: Array, variances: Array) -> Array:
        """With the records' `values`, and the other units' y normal about xᵀβ plus their area's effect."""
        total = -self._mean(self._taken_off, self._measure.of(values[self._data.is_inside]))
        deviations = np.sqrt(variances)
        for rows in self._others():
            centre = rows.times(beta) + effects[rows.area]
            total += self._mean(rows, self._measure.mean(centre, deviations[rows.area]))
        return total

    def estimate(self, values: Array, fit: Solution) -> Array:
        """The empirical best predictor."""
        return self.expected(
            values, fit.beta, fit.effects, fit.effect_variances + fit.within_variance
        )

    def errors(self, fit: Solution, progress: Progress) -> Errors:
        """The posterior variance by quadrature over the effect, and the parameters' errors to first order.

        For a plain mean that is Prasad and Rao's g1 + g2 + 2g3, with the finite population's terms.
        """
        size, measure, unit = self._size, self._measure, np.sqrt(fit.within_variance)
        spreads = np.sqrt(fit.effect_variances)
        at_nodes, by_beta = np.zeros((len(_NODES), size)), np.zeros((len(fit.beta), size))
        of_units, slope, curvature = np.zeros((3, size))
        done, total = 0, len(self._data.population.area) + len(self._taken_off.area)
        for rows in self._others():
            progress(done, total)
            done += len(rows.area)
            centre, spread = rows.times(fit.beta) + fit.effects[rows.area], spreads[rows.area]
            whole = np.hypot(spread, unit)
            within = measure.mean_square(centre, whole)
            for k, node in enumerate(_NODES):
                means = measure.mean(centre + node * spread, unit)
                at_nodes[k] += self._mean(rows, means)
                within = within - _WEIGHTS[k] * means**2
            of_units += self._mean(rows, within) / self._data.sizes
            below, middle, above = (
                measure.mean(centre + side * _STEP * unit, whole) for side in (-1, 0, 1)
            )
            slopes = (above - below) / (2 * _STEP * unit)
            slope += self._mean(rows, slopes)
            curvature += self._mean(rows, above - 2 * middle + below) / (_STEP * unit) ** 2
            by_beta += rows.sums(rows.count * slopes, size) / self._data.sizes
        progress(total, total)

        own = fit.own_share[:size]
        by_beta -= slope * own * fit.x_means[:, :size]
        # A normal mean's slope in the variance is half its curvature in the centre.
        by_variances = curvature / 2 * fit.slopes_of_variance()[:, :size]
        shared = np.vstack(
            [_root(fit.covariance) @ by_beta, _root(fit.covariance_of_variances) @ by_variances]
        )
        at_nodes -= _WEIGHTS @ at_nodes
        of_units = np.maximum(of_units, 0)
        variance = _WEIGHTS @ at_nodes**2 + of_units + 2 * slope**2 * fit.g3()[:size]
        curve = np.linalg.solve(hermite_e.hermevander(_NODES, len(_NODES) - 1), at_nodes)
        # An area whose every unit was asked has no error, but loss weights need one.
        joint = LowRank(
            np.maximum(variance, 1e-8 * np.median(variance[variance > 0] if variance.any() else 1)),
            shared,
        )
        return Errors(curve, of_units, joint, slope**2 * fit.doubt()[:size])


def _root(covariance: Array) -> Array:
    """U with UᵀU = the covariance, whatever the terms' sizes."""
    scale = np.sqrt(np.diag(covariance))
    spreads, axes = np.linalg.eigh(covariance / scale / scale[:, None])
    return np.asarray((axes * np.sqrt(np.maximum(spreads, 0))).T * scale)
