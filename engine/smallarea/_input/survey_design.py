"""A survey's strata and clusters, and the variances of domain means under them.

The linearised variance is biased in small domains. The factor that mends it is c/(c − 1) for c equal
clusters among many others, and 1 for an area that fills its strata. In general it is the true over the
expected variance when clusters and records vary independently, with their correlation estimated by moments.
That model also gives each area's design effect, from its own clusters, weights and sampling fraction. With
`fpc`, weights above 1 ÷ the clusters' fraction show subsampling, whose variance is added.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    cluster: Array  # of each record
    stratum: Array  # of each cluster
    fraction: Array  # sampled, in each stratum

    @cached_property
    def drawn(self) -> Array:
        """The number of clusters in each stratum."""
        return np.bincount(self.stratum)

    @property
    def record_fraction(self) -> Array:
        return np.asarray(self.fraction[self.stratum[self.cluster]])

    @cached_property
    def _membership(self) -> Sparse:
        count = len(self.stratum)
        return sparse.csr_array((np.ones(count), (np.arange(count), self.stratum)))

    def covariance(self, left: Sparse, right: Sparse) -> Array:
        """Σ over strata of (1 − f)·n/(n − 1)·Σ(x − x̄)(z − z̄), for x and z[area, cluster].

        A stratum with one cluster has no mean to take off, and counts as (1 − f)·xz.
        """
        factor = (1 - self.fraction) * self.drawn / np.maximum(self.drawn - 1, 1)
        centring = np.where(self.drawn > 1, factor / self.drawn, 0.0)
        by_stratum = (left @ self._membership).multiply(right @ self._membership)
        return np.asarray(left.multiply(right) @ factor[self.stratum] - by_stratum @ centring)


class Domains:
    """The areas as domains of a design. `used` marks the records that the other arrays cover."""

    def __init__(
        self, design: SurveyDesign, used: Array, area: Array, weight: Array, values: Array
    ) -> None:
        self._design, self.area, self._values = design, area, values
        self._cluster = design.cluster[used]
        self.size = np.bincount(area)
        self._is_unbiased = False
        self.weight = np.bincount(area, weight)
        self._share = weight / self.weight[area]
        self.mean = np.bincount(area, self._share * values)
        deviations = values - self.mean[area]
        self._scores = scores = self._by_cluster(self._share * deviations)
        self.clusters = np.diff(scores.indptr)
        variance = design.covariance(scores, scores)
        real = (self.clusters > 1) & (variance > (1e-10 * self.mean) ** 2)
        self.variance = np.where(real, variance, 0.0)
        squares = np.bincount(area, self._share * deviations**2)
        self.simple_variance = squares / np.maximum(self.size - 1, 1)

    def take_variances(self, variance: Array, is_unbiased: bool) -> None:
        """Those from replicate weights, in place of the linearised ones."""
        real = (self.size > 1) & (variance > (1e-10 * self.mean) ** 2)
        self.variance, self._is_unbiased = np.where(real, variance, 0.0), is_unbiased

    def _by_cluster(self, terms: Array) -> Sparse:
        shape = (len(self.size), len(self._design.stratum))
        return sparse.csr_array((terms, (self.area, self._cluster)), shape)

    def variance_of_totals(self, terms: Array) -> Array:
        sums = self._by_cluster(terms)
        return np.maximum(self._design.covariance(sums, sums), 0)

    def all_of(self, holds: Array) -> Array:
        """The areas in which something holds for every record."""
        return np.asarray(np.bincount(self.area, ~holds) == 0)

    @property
    def shared_error(self) -> float:
        """The overall mean's standard error, over what it would be if areas shared no cluster."""
        overall = sparse.csr_array(self.weight[None]) @ self._scores
        separate = self.weight**2 @ self._design.covariance(self._scores, self._scores)
        together = max(float(self._design.covariance(overall, overall)[0]), 0.0)
        return float(np.sqrt(together / separate)) if separate > 0 else 1.0

    def unbiased(self, chance: Array) -> tuple[Array, Array]:
        """Variances without their small-sample bias, and each area's design effect.

        The linearised variance centres on the area's own mean. That costs a degree of freedom
        unless the strata's means have paid for it already: the correction is c/(c − 1) for c equal
        clusters among many others, and 1 for an area that fills its strata. Both results hold when
        records vary independently about their clusters' means, and those about the area's.
        The variance is NaN where the sample says nothing of it.

        `chance` is each record's of being in the sample. Below its cluster's, it adds the variance
        of the later stages, which the linearised formula leaves out.
        """
        design, shares = self._design, self._by_cluster(self._share)
        # Each cluster's part in the variance of the mean, from its records and from its own effect.
        parts = [self._by_cluster(self._share**2), shares.power(2)]
        whole = np.array([part.sum(axis=1) for part in parts])
        first_stage = np.array([part @ (1 - design.fraction)[design.stratum] for part in parts])
        crossed = np.array([design.covariance(shares, part) for part in parts])
        expected = first_stage - 2 * crossed + whole * design.covariance(shares, shares)
        true = np.array([np.bincount(self.area, self._share**2 * (1 - chance)), first_stage[1]])

        known = (self.clusters > 1) & (expected[0] > 1e-9 * whole[0])
        between = self._share_between_clusters(expected[:, known], known)
        mix = np.array([1 - between, between])
        relative = np.where(mix @ true > 0, mix @ true, mix @ whole)
        variance = self.variance * relative / np.where(known, mix @ expected, np.nan)
        if self._is_unbiased:
            variance = np.where(known, self.variance, np.nan)
        # Where every cluster was taken, only the records' own spread can tell.
        taken_whole = (first_stage[0] == 0) & (self.size > 1)
        variance[taken_whole] = (self.size * self.simple_variance * relative)[taken_whole]
        return variance, self.size * relative

    def _share_between_clusters(self, expected: Array, known: Array) -> float:
        """The correlation of two records in one cluster and area, by moments."""
        _, cell = np.unique(self.area * len(self._design.stratum) + self._cluster, False, True)
        counts = np.bincount(cell)
        if len(counts) == len(cell) or not known.any():
            return 0.0
        deviations = self._values - (np.bincount(cell, self._values) / counts)[cell]
        within = deviations @ deviations / (len(cell) - len(counts))
        importance = (self.clusters[known] - 1) / expected[1]
        excess = self.variance[known] - within * expected[0]
        between = float(importance @ excess / (importance @ expected[1]))
        return between / float(between + within) if between > 0 else 0.0
