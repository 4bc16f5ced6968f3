"""New surveys and refits of the latent model, for the bootstraps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.types import Array
from ..fit import Resampling
from .averaging import Average, point_at
from .field import Field, Sites
from .propagation import Mode, Prior, propagate
from .tilting import Samples


@dataclass(frozen=True, eq=False)
class Replicates:
    """A refit starts from the real fit, and stays at its own mode.

    Replicates have no mixture. Each area has instead a known further variance, by its own chance of
    standing out, so that a real hot spot keeps its error.
    """

    field: Field
    samples: Samples
    prior: Prior
    mode: Mode
    average: Average
    scale: float

    @cached_property
    def _further(self) -> Array:
        outliers, cavity = self.mode.outliers, self.average.moments("cavity")[1]
        extra = np.maximum(outliers.variance - cavity, 0) if outliers else 0.0
        return np.asarray(self.average.mean_of("chance") * extra)

    def resampling(self, noise: Array) -> Resampling:
        sampled = self.samples.n > 0
        return Resampling(
            observed=self.scale * self.samples.y[sampled],
            variance=noise[sampled],
            parametric=self._simulate,
            nonparametric=None,
            refit=lambda rows: np.array(list(map(self._refit, rows))),
            error_size=None if self.samples.family.name == "normal" else self._error_size,
        )

    def _simulate(self, rng: np.random.Generator) -> tuple[Array, Array]:
        field, family, n = self.field.widened(self._further), self.samples.family, self.samples.n
        variances = self.mode.variances
        spread, offset = field.spread_and_offset(variances)
        z = self.average.mean_of("beta") @ field.x + rng.normal(offset, np.sqrt(spread))
        for effect, variance in zip(field.shared, variances[len(field.independent) :], strict=True):
            assert effect.draw is not None
            z += np.sqrt(variance) * effect.draw(rng)[effect.of_row]
        truth = family.back(z)
        return self.scale * truth, self.scale * family.simulate(truth[n > 0], n[n > 0], rng)

    def _refit(self, observed: Array) -> Array:
        family, y = self.samples.family, self.samples.y.copy()
        sampled = self.samples.n > 0
        ends = {
            "normal": (None, None),
            "rate": (0, 1),
            "positive": (1e-6, None),
            "count": (0, None),
        }
        y[sampled] = np.clip(observed / self.scale, *ends[family.name])
        samples = replace(self.samples, y=y)
        mean, variance = family.pivot(y[sampled], samples.n[sampled])
        sites = Sites(y.copy(), np.zeros(len(y)))
        sites.mean[sampled], sites.precision[sampled] = mean, 1 / variance
        field, prior = self.field.widened(self._further), replace(self.prior, has_outliers=False)
        mode = propagate(field, samples, prior, replace(self.mode, sites=sites, outliers=None))
        point = point_at(field, samples, prior, mode, mode.variances)
        return np.asarray(self.scale * point.value[0])

    def _error_size(self, estimates: Array) -> Array:
        """The posterior's standard deviation near these estimates, from its curvature."""
        family, values = self.samples.family, estimates / self.scale
        slope = family.slope_of_back(values)
        information = self.samples.n * slope**2 / family.unit_variance(values)
        return np.asarray(slope / np.sqrt(information + 1 / self._cavity_variance))

    @cached_property
    def _cavity_variance(self) -> Array:
        return np.asarray(self.average.moments("cavity")[1] + self._further)
