"""y = xᵀβ + u + v + e by REML, with effects u for areas and v for their clusters, from sums by cluster.

Only the ratios λ = σu²/σe² and κ = σv²/σe² need a search. At any κ, a cluster of n records is worth
n/(1 + nκ) of them, and an area the sum of its clusters.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..._base.errors import InputError
from ..._base.types import Array
from ..design import checked_cholesky, require_areas
from .solution import Clusters, Solution

_RATIOS = np.r_[0, np.geomspace(1e-6, 1e6, 37)]
_MOST_CORRELATION = 0.999  # of two records in a cluster


class Regression:
    """What stays the same for any values. `x` has a row for each coefficient."""

    def __init__(self, x: Array, names: list[str], clusters: Clusters, has_intercept: bool) -> None:
        self.clusters, count = clusters, x.shape[1]
        sampled = int(np.count_nonzero(clusters.records))
        require_areas(sampled, 3, "The nested-error model")
        self._freedom = count - len(x)
        if min(self._freedom, count - sampled) < 2:
            raise InputError(
                f"{count:,} records in {sampled:,} areas are too few to tell the variance within "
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
        self._raw_means = np.array([clusters.means(row) for row in x])
        self._basis_means = self._to_raw.T @ self._raw_means
        self._within = self._to_raw.T @ x - self._basis_means[:, clusters.of_record]
        self._gram = self._within @ self._within.T

    def fit(self, y: Array) -> Solution:
        clusters = self.clusters
        means = clusters.means(y)
        deviations = y - means[clusters.of_record]
        crossed = self._within @ deviations
        within = np.block([[self._gram, crossed[:, None]], [crossed, deviations @ deviations]])
        both = np.vstack([self._basis_means, means])

        def profile_at(correlation: float) -> _Profile:
            kappa = correlation / (1 - correlation)
            worth = clusters.worth(kappa)
            of_areas = np.array([clusters.area_means(row, worth) for row in both])
            gaps = both - of_areas[:, clusters.area]
            constant = float(np.log1p(clusters.sizes * kappa).sum())
            return _Profile(
                kappa,
                within + (gaps * worth) @ gaps.T,
                of_areas,
                clusters.by_area(worth),
                self._freedom,
                constant,
            )

        best = profile_at(0.0)
        if not best.at(_RATIOS[-1])[3] > 1e-12 * len(y) * y.var() or not np.ptp(y):
            raise InputError(
                "Within areas the value does not vary, or follows exactly from the covariates.",
                "survey.value",
            )
        if clusters.have_an_effect:
            found = minimize_scalar(
                lambda correlation: -profile_at(correlation).peak(),
                bounds=(0, _MOST_CORRELATION),
                options={"xatol": 1e-7},
            )
            best = max(best, profile_at(found.x), key=_Profile.peak)
        return self._solution(best)

    def _solution(self, profile: "_Profile") -> Solution:
        ratio = profile.best_ratio()
        _, inverse, beta, rest = profile.at(ratio)
        variance, worth = rest / self._freedom, self.clusters.worth(profile.kappa)
        return Solution(
            beta=self._to_raw @ beta,
            covariance=variance * self._to_raw @ inverse @ self._to_raw.T,
            area_variance=float(ratio * variance),
            cluster_variance=float(profile.kappa * variance),
            unit_variance=variance,
            clusters=self.clusters,
            sizes=profile.sizes,
            x_means=np.array([self.clusters.area_means(row, worth) for row in self._raw_means]),
            residuals=profile.means[-1] - beta @ profile.means[:-1],
            twice_log_likelihood=profile.likelihood,
        )


@dataclass(frozen=True, eq=False)
class _Profile:
    """The restricted likelihood in λ, at one κ. In `within` and `means`, y follows the covariates."""

    kappa: float
    within: Array  # the sums of squares and products within areas
    means: Array
    sizes: Array
    freedom: int
    constant: float

    def at(self, ratio: float) -> tuple[Array, Array, Array, float]:
        """The areas' weights, β's covariance over σe², β, and the residual sum of squares."""
        x, y = self.means[:-1], self.means[-1]
        weights = self.sizes / (1 + self.sizes * ratio)
        inverse = np.linalg.inv(self.within[:-1, :-1] + (x * weights) @ x.T)
        beta = inverse @ (self.within[-1, :-1] + x @ (weights * y))
        contrast = np.append(-beta, 1)
        rest = contrast @ self.within @ contrast + weights @ (y - beta @ x) ** 2
        return weights, inverse, beta, float(rest)

    def _slope(self, ratio: float) -> float:
        x, y = self.means[:-1], self.means[-1]
        weights, inverse, beta, rest = self.at(ratio)
        explained = self.freedom * (y - beta @ x) ** 2 / rest + np.sum(x * (inverse @ x), axis=0)
        return float(weights**2 @ explained - weights.sum())

    def likelihood(self, ratio: float) -> float:
        """Twice its logarithm."""
        _, inverse, _, rest = self.at(ratio)
        logs = self.freedom * np.log(rest) + np.log1p(self.sizes * ratio).sum() + self.constant
        return float(np.linalg.slogdet(inverse)[1] - logs)

    def best_ratio(self) -> float:
        rising = np.array([self._slope(ratio) > 0 for ratio in _RATIOS])
        peaks = [
            brentq(self._slope, _RATIOS[k], _RATIOS[k + 1], xtol=1e-14, rtol=1e-12)
            for k in np.flatnonzero(rising[:-1] & ~rising[1:])
        ]
        return float(max([_RATIOS[0], _RATIOS[-1], *peaks], key=self.likelihood))

    def peak(self) -> float:
        return self.likelihood(self.best_ratio())
