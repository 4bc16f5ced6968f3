"""y = xᵀβ + u + e by REML, from sums by area. Only the ratio λ = σu²/σe² needs a search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from ..._base.errors import InputError
from ..._base.types import Array
from ..design import checked_cholesky, require_areas

_RATIOS = np.r_[0, np.geomspace(1e-6, 1e6, 37)]


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays by area cover all areas, with 0 where there is no record."""

    beta: Array
    covariance: Array  # of β
    area_variance: float
    unit_variance: float
    sizes: Array
    residuals: Array  # ȳ − x̄ᵀβ
    twice_log_likelihood: Callable[[float], float]  # restricted, at any λ

    @property
    def own_share(self) -> Array:
        """γ."""
        return (
            self.sizes * self.area_variance / (self.sizes * self.area_variance + self.unit_variance)
        )

    @property
    def effects(self) -> Array:
        return np.asarray(self.own_share * self.residuals)

    @property
    def effect_variances(self) -> Array:
        return np.asarray((1 - self.own_share) * self.area_variance)

    def covariance_of_variances(self) -> Array:
        """Of σu² and σe²: the inverse of their information."""
        n = self.sizes[self.sizes > 0]
        squares = (self.unit_variance + n * self.area_variance) ** -2.0
        of_units = np.sum(n - 1) / self.unit_variance**2 + squares.sum()
        information = np.array([[n**2 @ squares, n @ squares], [n @ squares, of_units]]) / 2
        return np.asarray(np.linalg.inv(information))

    def g3(self) -> Array:
        """What estimating the variances adds to the error of an effect (Prasad and Rao, 1990)."""
        slopes = np.array([self.unit_variance, -self.area_variance])
        spread = slopes @ self.covariance_of_variances() @ slopes
        return np.asarray(
            self.sizes * spread / (self.sizes * self.area_variance + self.unit_variance) ** 3
        )

    def doubt(self) -> Array:
        """What an effect's variance gains when it is averaged over σu, under a flat prior.

        With few areas σu² is often found far too small, and second-order intervals then cover 88%.
        """
        ratio = self.area_variance / self.unit_variance
        error = np.sqrt(self.covariance_of_variances()[0, 0]) / self.unit_variance
        edges = np.linspace(np.sqrt(max(ratio - 6 * error, 0)), np.sqrt(ratio + 12 * error), 61)
        ratios = ((edges[1:] + edges[:-1]) / 2) ** 2
        weights = softmax([self.twice_log_likelihood(each) / 2 for each in ratios])
        averaged = self.unit_variance * weights @ (1 / (1 / ratios[:, None] + self.sizes))
        return np.asarray(np.maximum(averaged - self.effect_variances - self.g3(), 0))


class Regression:
    """What stays the same for any values. `x` has a row for each coefficient."""

    def __init__(
        self, x: Array, names: list[str], area: Array, count: int, has_intercept: bool
    ) -> None:
        self._area, self.sizes = area, np.bincount(area, minlength=count)
        sampled = int(np.count_nonzero(self.sizes))
        require_areas(sampled, 3, "The nested-error model")
        self._freedom = len(area) - len(x)
        if min(self._freedom, len(area) - sampled) < 2:
            raise InputError(
                f"{len(area):,} records in {sampled:,} areas are too few to tell the variance within "
                "areas from that between them.",
                "model.kind",
            )
        centring = np.eye(len(x))
        if has_intercept:
            centring[0, 1:] = -x[1:].mean(axis=1)
        centred = centring.T @ x
        triangle = checked_cholesky(
            centred @ centred.T,
            np.einsum("pn,pn->p", x, x),
            names,
            "the records",
            "survey.covariates",
        )
        self._to_raw = centring @ np.linalg.inv(triangle)
        self.raw_means = np.array([self._means(row) for row in x])
        self._basis_means = self._to_raw.T @ self.raw_means
        self._within = self._to_raw.T @ x - self._basis_means[:, area]
        self._gram = self._within @ self._within.T

    def _means(self, values: Array) -> Array:
        return np.asarray(
            np.bincount(self._area, values, len(self.sizes)) / np.maximum(self.sizes, 1)
        )

    def fit(self, y: Array) -> Solution:
        x, sizes, means = self._basis_means, self.sizes, self._means(y)
        deviations = y - means[self._area]
        crossed, squares = self._within @ deviations, deviations @ deviations

        def at(ratio: float) -> tuple[Array, Array, Array, float]:
            weights = sizes / (1 + sizes * ratio)
            inverse = np.linalg.inv(self._gram + (x * weights) @ x.T)
            beta = inverse @ (crossed + x @ (weights * means))
            within = squares - 2 * beta @ crossed + beta @ self._gram @ beta
            return weights, inverse, beta, float(within + weights @ (means - beta @ x) ** 2)

        def slope(ratio: float) -> float:
            weights, inverse, beta, rest = at(ratio)
            explained = self._freedom * (means - beta @ x) ** 2 / rest + np.sum(
                x * (inverse @ x), axis=0
            )
            return float(weights**2 @ explained - weights.sum())

        def likelihood(ratio: float) -> float:
            _, inverse, _, rest = at(ratio)
            logs = self._freedom * np.log(rest) + np.log1p(sizes * ratio).sum()
            return float(np.linalg.slogdet(inverse)[1] - logs)

        if not at(_RATIOS[-1])[3] > 1e-12 * (squares + sizes @ (means - y.mean()) ** 2):
            raise InputError(
                "Within areas the value does not vary, or follows exactly from the covariates.",
                "survey.value",
            )
        rising = np.array([slope(ratio) > 0 for ratio in _RATIOS])
        peaks = [
            brentq(slope, _RATIOS[k], _RATIOS[k + 1], xtol=1e-14, rtol=1e-12)
            for k in np.flatnonzero(rising[:-1] & ~rising[1:])
        ]
        ratio = max([_RATIOS[0], _RATIOS[-1], *peaks], key=likelihood)
        _, inverse, beta, rest = at(ratio)
        variance = rest / self._freedom
        return Solution(
            beta=self._to_raw @ beta,
            covariance=variance * self._to_raw @ inverse @ self._to_raw.T,
            area_variance=float(ratio * variance),
            unit_variance=variance,
            sizes=sizes,
            residuals=means - beta @ x,
            twice_log_likelihood=likelihood,
        )
