"""A fitted nested-error model, and what the doubt about its variances adds to each area's error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from ..._base.types import Array


class Clusters:
    """The records in their clusters, and those in their areas.

    Where the survey has none, or they cannot be told from its areas or its records, each area is one
    cluster, with no effect of its own.
    """

    def __init__(self, area: Array, areas: int, cluster: Array | None) -> None:
        self._areas = areas
        self.records = np.bincount(area, minlength=areas)
        keys = area if cluster is None else area.astype(np.int64) * (cluster.max() + 1) + cluster
        count, sampled = len(np.unique(keys)), np.count_nonzero(self.records)
        self.have_an_effect = sampled + 1 < count < len(area) - 1
        self.are_the_areas = cluster is not None and count <= sampled + 1
        _, first, self.of_record = np.unique(keys if self.have_an_effect else area, True, True)
        self.area, self.sizes = area[first], np.bincount(self.of_record)

    def means(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.of_record, values) / self.sizes)

    def worth(self, kappa: float) -> Array:
        return np.asarray(self.sizes / (1 + self.sizes * kappa))

    def by_area(self, values: Array) -> Array:
        return np.bincount(self.area, values, self._areas)

    def area_means(self, values: Array, worth: Array) -> Array:
        return np.asarray(self.by_area(worth * values) / np.maximum(self.by_area(worth), 1e-300))


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays by area cover all areas, with 0 where there is no record. Means go by the clusters' worth."""

    beta: Array
    covariance: Array  # of β
    area_variance: float
    cluster_variance: float
    unit_variance: float
    clusters: Clusters
    sizes: Array  # how many independent records each area's are worth
    x_means: Array
    residuals: Array  # ȳ − x̄ᵀβ
    twice_log_likelihood: Callable[[float], float]  # restricted, at any λ

    @property
    def within_variance(self) -> float:
        """Of a unit whose cluster is not known, about its area."""
        return self.cluster_variance + self.unit_variance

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

    def whitened(self, values: Array) -> Array:
        """The inverse of the records' covariance, times a value for each."""
        clusters = self.clusters
        means, worth = clusters.means(values), self.unit_variance * self._precisions
        left = means - (self.own_share * clusters.area_means(means, worth))[clusters.area]
        taken = means - worth / clusters.sizes * left
        return np.asarray((values - taken[clusters.of_record]) / self.unit_variance)

    @cached_property
    def _precisions(self) -> Array:
        """Of each cluster's mean, about its area."""
        return np.asarray(1 / (self.cluster_variance + self.unit_variance / self.clusters.sizes))

    @property
    def _parts(self) -> list[Array]:
        """How the variance of each cluster's mean follows σe², and σv² if there is one."""
        sizes = self.clusters.sizes
        return [1 / sizes, *([np.ones(len(sizes))] if self.clusters.have_an_effect else [])]

    @cached_property
    def covariance_of_variances(self) -> Array:
        """Of σu², σe² and any σv²: the inverse of their information, ½ tr(V⁻¹AV⁻¹B).

        For the means of an area's clusters V⁻¹ is diag(p) − g·ppᵀ, with g the variance of u given them.
        """
        clusters, p, g, parts = self.clusters, self._precisions, self.effect_variances, self._parts
        total, kept = clusters.by_area(p), 1 - self.own_share
        sums = np.array([clusters.by_area(p**2 * part) for part in parts])
        weights = p**2 * (1 - 2 * g[clusters.area] * p)
        information = np.empty((len(parts) + 1,) * 2)
        information[0, 0] = np.sum((total * kept) ** 2)
        information[0, 1:] = information[1:, 0] = sums @ kept**2
        information[1:, 1:] = (weights * parts) @ np.transpose(parts) + (sums * g**2) @ sums.T
        information[1, 1] += np.sum(clusters.sizes - 1) / self.unit_variance**2
        return np.asarray(np.linalg.inv(information / 2))

    @cached_property
    def _slopes_of_noise(self) -> Array:
        """How ψ, the variance of an area's mean about its effect, follows each of `_parts`."""
        clusters, p = self.clusters, self._precisions
        shares = p / clusters.by_area(p)[clusters.area]
        return np.array([clusters.by_area(shares**2 * part) for part in self._parts])

    def slopes_of_variance(self) -> Array:
        """How the variance of an unseen unit, given the records, follows each of the variances."""
        own = self.own_share
        return np.vstack([(1 - own) ** 2, 1 + own**2 * self._slopes_of_noise])

    def g3(self) -> Array:
        """What estimating the variances adds to the error of an effect (Prasad and Rao, 1990)."""
        noise = self.unit_variance / np.where(self.sizes > 0, self.sizes, 1)
        slopes = np.vstack([noise, -self.area_variance * self._slopes_of_noise])
        spread = np.sum(slopes * (self.covariance_of_variances @ slopes), axis=0)
        return np.where(self.sizes > 0, spread / (self.area_variance + noise) ** 3, 0.0)

    def doubt(self) -> Array:
        """What an effect's variance gains when it is averaged over σu, under a flat prior.

        With few areas σu² is often found far too small, and second-order intervals then cover 88%.
        """
        ratio = self.area_variance / self.unit_variance
        error = np.sqrt(self.covariance_of_variances[0, 0]) / self.unit_variance
        edges = np.linspace(np.sqrt(max(ratio - 6 * error, 0)), np.sqrt(ratio + 12 * error), 61)
        ratios = ((edges[1:] + edges[:-1]) / 2) ** 2
        weights = softmax([self.twice_log_likelihood(each) / 2 for each in ratios])
        averaged = self.unit_variance * weights @ (1 / (1 / ratios[:, None] + self.sizes))
        return np.asarray(np.maximum(averaged - self.effect_variances - self.g3(), 0))
