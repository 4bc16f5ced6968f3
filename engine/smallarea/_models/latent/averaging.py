"""The posterior, averaged over the variances. The fewer the areas, the more that matters."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import logsumexp, ndtri, softmax

from ..._base.types import Array
from .field import Field
from .outliers import RowPosterior
from .propagation import LEAST_VARIANCE, Mode, Prior
from .tilting import Samples

_POINTS = (
    (100, 256),
    (300, 128),
    (800, 64),
)  # up to so many rows, so many weighted points; twice over time
_MOST_ON_A_SIMPLEX = 20_000  # rows; above this the mode alone serves
_CHEAP_POINTS = 1024
_WIDER = 1.25  # than the posterior, so that its tails are reached


@dataclass(frozen=True, eq=False)
class Point:
    """The posterior at one set of variances. Each pair is a mean and a variance."""

    variances: Array
    log_density: float  # of the log variances
    value: tuple[Array, Array]
    linked: tuple[Array, Array]
    cavity: tuple[Array, Array]
    chance: Array  # of standing out
    tied: Array  # the part of the linked variance that the field's correlations apply to
    shrinkage: Array
    beta: Array
    beta_covariance: Array


@dataclass(frozen=True, eq=False)
class Average:
    points: list[Point]
    weights: Array

    def mean_of(self, name: str) -> Array:
        return np.tensordot(self.weights, [getattr(point, name) for point in self.points], 1)

    def moments(self, name: str) -> tuple[Array, Array]:
        means, variances = np.array([getattr(point, name) for point in self.points]).transpose(
            1, 0, 2
        )
        mean = self.weights @ means
        return mean, self.weights @ (variances + (means - mean) ** 2)


def point_at(field: Field, samples: Samples, prior: Prior, mode: Mode, variances: Array) -> Point:
    """With the mode's sites. The evidence is stationary in them, so they need no new sweep."""
    variances = np.maximum(variances, LEAST_VARIANCE * prior.scale**2)
    with field.given(variances, mode.sites) as gaussian:
        cavity, density = gaussian.cavities(), gaussian.log_evidence()
    rows = RowPosterior(samples, cavity, mode.sites, mode.outliers)
    return Point(
        variances=variances,
        log_density=density + rows.log_correction(mode.sites) + prior.log_density(variances),
        value=rows.value,
        linked=rows.linked,
        cavity=cavity,
        chance=rows.chance,
        tied=(1 - rows.chance) ** 2 * rows.usual.linked[1],
        shrinkage=rows.shrinkage,
        beta=gaussian.beta,
        beta_covariance=gaussian.covariance,
    )


def averaged(field: Field, samples: Samples, prior: Prior, mode: Mode) -> Average:
    rows = len(samples.y)
    # The logarithm of a variance has a long left tail, and its fourth root does not.
    centre = mode.variances**0.25
    covariance = np.linalg.inv(mode.information) * np.outer(centre, centre) / 16

    def at(root: Array) -> Point:
        return point_at(field, samples, prior, mode, root**4)

    if count := next((points for most, points in _POINTS if rows <= most), 0):
        return _by_importance(at, centre, covariance, count * (1 if len(centre) <= 4 else 2))
    if rows > _MOST_ON_A_SIMPLEX:
        return Average([at(centre)], np.ones(1))
    mean, covariance = _moments_of_sigma(prior, mode, centre, covariance)
    count = len(centre) + 1
    corners = np.linalg.svd(np.ones((1, count)))[2][1:].T * np.sqrt(count)
    sigmas = mean + corners @ np.linalg.cholesky(covariance).T
    return Average(list(map(at, np.sqrt(np.abs(sigmas)))), np.full(count, 1 / count))


def _moments_of_sigma(
    prior: Prior, mode: Mode, centre: Array, covariance: Array
) -> tuple[Array, Array]:
    """On a large map the log-likelihood is near quadratic in the variances, so this needs no fit."""
    factor = _WIDER * np.linalg.cholesky(covariance)
    roots = np.maximum(np.abs(centre + _even_normals(_CHEAP_POINTS, len(centre)) @ factor.T), 1e-12)
    changes = roots**4 / mode.variances - 1
    slope = (np.sqrt(mode.variances) / prior.scale - prior.powers) / 2  # it offsets the prior's
    logs = changes @ slope - np.sum(changes @ mode.of_the_samples * changes, axis=1) / 2
    logs += np.log(roots) @ (2 * prior.powers - 1) - np.sum(roots**2, axis=1) / prior.scale
    weights = softmax(logs - _folded(roots, centre, factor))
    mean = weights @ roots**2
    gaps = roots**2 - mean
    return mean, gaps.T * weights @ gaps + np.diag((1e-6 * mean) ** 2)


def _by_importance(
    at: Callable[[Array], Point], centre: Array, covariance: Array, count: int
) -> Average:
    """Half the points follow the curvature at the mode, and half what the first half shows."""
    normals = _even_normals(count, len(centre))
    proposals, roots = [], np.empty((0, len(centre)))
    points: list[Point] = []
    for half in np.split(normals, 2):
        factor = _WIDER * np.linalg.cholesky(covariance)
        proposals.append((centre, factor))
        new = np.maximum(np.abs(centre + half @ factor.T), 1e-12)
        points += map(at, new)
        roots = np.vstack([roots, new])
        # The densities are those of the logarithms.
        logs = np.array([point.log_density for point in points]) - np.log(roots).sum(axis=1)
        weights = softmax(logs - logsumexp([_folded(roots, *each) for each in proposals], axis=0))
        trust = 1 / (1 + 10 * np.sum(weights**2))  # less, if a few points carry all the weight
        mean = weights @ roots
        found = (roots - mean).T * weights @ (roots - mean)
        centre = trust * mean + (1 - trust) * centre
        covariance = trust * found + (1 - trust) * covariance
    return Average(points, weights)


def _folded(roots: Array, centre: Array, factor: Array) -> Array:
    """The log density of a normal whose values were stripped of their signs."""
    signs = np.array(list(product((1, -1), repeat=len(centre))))
    scores = (signs[:, None] * roots - centre) @ np.linalg.inv(factor).T
    return np.asarray(
        logsumexp(-0.5 * np.sum(scores**2, axis=2), axis=0) - np.log(np.diag(factor)).sum()
    )


def _even_normals(count: int, dimensions: int) -> Array:
    """Evenly spread, in opposite pairs, by Roberts's additive recurrence. No seed is involved."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1, dimensions + 1.0)
    half = ndtri((0.5 + np.arange(1, count // 2 + 1)[:, None] * steps) % 1)
    return np.stack([half, -half], axis=1).reshape(count, dimensions)
