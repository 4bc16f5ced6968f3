"""The beta-binomial model: count ~ Binomial(n, π), π ~ Beta(μξ, (1 − μ)ξ), logit μ = xᵀβ.

Priors are flat on β and on 1/ξ. π integrates out, so the chains run over β and log(1/ξ) alone.

With rounding = "average", β and ξ are fitted to the fractional counts, and each area's posterior is mixed
over the whole counts and sizes that have those as their means.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import approx_fprime, minimize
from scipy.special import betaln, digamma, expit, gammaln, logit, xlog1py, xlogy

from .._base.errors import InputError
from .._base.types import Array
from .chains import CHAINS, comparison, convergence_summary, stored_draws
from .covariance import LowRank
from .fit import Fit, Observations, Posterior, Resampling, Residuals

_THINNING = 3
_FREEDOM = 5  # of the t proposal, whose tails must be heavier than the posterior's
_BATCH_VALUES = 500_000
_TINY = 1e-300

_Version = tuple[Array, Array, Array]  # counts, sizes, and each area's chance of having them


class _Posterior:
    """The posterior of (β, log 1/ξ), given counts and sizes that are 0 where unsampled."""

    def __init__(self, x: Array, events: Array, size: Array) -> None:
        self.x, self.events, self.size = x, events, size
        # Beyond this ξ the model is binomial, and the beta function loses its digits.
        self._lowest = -math.log(1e5 * size.max())

    def is_proper(self) -> bool:
        mixed = self.x[:, (self.events > 0) & (self.events < self.size)]
        return bool(mixed.shape[1] >= 2 and np.linalg.matrix_rank(mixed) == len(self.x))

    def prior_shapes(self, points: Array) -> tuple[Array, Array]:
        logits = np.clip(points[..., :-1] @ self.x, -30, 30)
        precision = np.exp(-np.clip(points[..., -1:], self._lowest, 30))
        return expit(logits) * precision, expit(-logits) * precision

    def shapes(self, points: Array) -> Iterator[tuple[Array, Array]]:
        """The areas' prior beta parameters, in batches of points."""
        return map(self.prior_shapes, self._batches(points))

    def _batches(self, points: Array) -> list[Array]:
        return np.array_split(points, -(-len(points) * len(self.size) // _BATCH_VALUES))

    def log_density(self, points: Array) -> Array:
        parts = []
        for batch in self._batches(points):
            a, b = self.prior_shapes(batch)
            gain = betaln(a + self.events, b + self.size - self.events) - betaln(a, b)
            parts.append(gain.sum(axis=1) + batch[:, -1])
        inside = (points[:, -1] >= self._lowest) & (points[:, -1] <= 30)
        return np.where(inside, np.concatenate(parts), -np.inf)

    def _gradient(self, point: Array) -> Array:
        a, b = self.prior_shapes(point)
        common = digamma(a + b) - digamma(a + b + self.size)
        by_a = digamma(a + self.events) - digamma(a) + common
        by_b = digamma(b + self.size - self.events) - digamma(b) + common
        return np.append(self.x @ ((by_a - by_b) * a * b / (a + b)), 1 - by_a @ a - by_b @ b)

    def propose(self, count: int, pilots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points from a t distribution fitted to the posterior, and their log importance."""
        rate = self.events.sum() / self.size.sum()
        beta = np.linalg.lstsq(self.x.T, np.full(len(self.size), logit(rate)))[0]
        centre = minimize(
            lambda point: -self.log_density(point[None])[0],
            np.append(beta, -math.log(self.size[self.size > 0].mean())),
            jac=lambda point: -self._gradient(point),
            method="L-BFGS-B",
            bounds=[(None, None)] * len(beta) + [(self._lowest, 10)],
        ).x
        curvature = -approx_fprime(centre, self._gradient, 1e-4)
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        root = (vectors / np.sqrt(np.maximum(values, 0.05))) @ vectors.T
        for left in range(pilots, -1, -1):
            number = 1000 if left else count
            z = rng.standard_normal((number, len(centre)))
            z /= np.sqrt(rng.chisquare(_FREEDOM, (number, 1)) / _FREEDOM)
            points = centre + z @ root.T
            proposal = -(_FREEDOM + len(centre)) / 2 * np.log1p(np.sum(z**2, axis=1) / _FREEDOM)
            importance = self.log_density(points) - proposal
            weights = np.exp(importance - importance.max())
            if left and weights.sum() ** 2 / (weights @ weights) > 10 * len(centre):
                centre = weights @ points / weights.sum()
                root = np.linalg.cholesky(np.cov(points.T, aweights=weights))
        return points, importance

    def chains(self, kept: int, rng: np.random.Generator) -> Array:
        """Independence Metropolis chains, as points[chain, step]."""
        warm_up = 100
        steps = warm_up + kept * _THINNING
        points, importance = self.propose(CHAINS * steps, 2, rng)
        importance = np.maximum(importance, -1e300)
        visits = np.arange(CHAINS * steps).reshape(steps, CHAINS)
        barriers = rng.standard_exponential((steps, CHAINS))
        for step in range(1, steps):
            stay = importance[visits[step]] + barriers[step] < importance[visits[step - 1]]
            visits[step, stay] = visits[step - 1, stay]
        return np.asarray(points[visits[warm_up::_THINNING].T])

    def mean(self, rounding: str, rng: np.random.Generator) -> Array:
        """The areas' posterior means, by importance sampling, for a bootstrap's refits."""
        if not self.is_proper():
            return np.full(len(self.size), self.events.sum() / self.size.sum())
        points, importance = self.propose(200, 0, rng)
        weights = np.exp(importance - importance.max())
        versions = _versions(self.events, self.size, rounding)
        means = np.concatenate([_moments(a, b, versions)[0] for a, b in self.shapes(points)])
        return np.asarray(weights @ means / weights.sum())


def _counts(rate: Array, size: Array) -> Array:
    """Published rates are rounded, so a count that is all but whole is taken as whole."""
    events = np.clip(rate, 0, 1) * size
    whole = np.round(events)
    return np.asarray(np.minimum(np.where(np.abs(events - whole) < 1e-3, whole, events), size))


def _rounded(events: Array, size: Array, uniform: Array) -> tuple[Array, Array]:
    """Whole counts and sizes, which over a uniform number have the fractional ones as means."""
    return np.floor(events + uniform), np.floor(size + uniform)


def _versions(events: Array, size: Array, rounding: str) -> list[_Version]:
    if rounding == "none":
        return [(events, size, np.ones(len(size)))]
    steps = np.sort([0 * size, 1 - events % 1, 1 - size % 1, 0 * size + 1], axis=0)
    return [
        (*_rounded(events, size, (low + high) / 2), high - low) for low, high in pairwise(steps)
    ]


def _moments(a: Array, b: Array, versions: list[_Version]) -> tuple[Array, Array]:
    """The posterior means of π and of π², for rows of prior parameters."""
    first, second = np.zeros((2, *a.shape))
    for events, size, chance in versions:
        part = chance * (a + events) / (a + b + size)
        first += part
        second += part * (a + events + 1) / (a + b + size + 1)
    return first, second


def beta_binomial(data: Observations) -> Fit:
    sampled, per, x = data.sampled, data.areas.quantity.per, data.design.basis
    rounding = data.model.rounding
    size = np.where(sampled, data.size, 0.0)
    events = _counts(np.where(sampled, data.areas.direct / per, 0.0), size)
    posterior = _Posterior(x, events, size)
    if not posterior.is_proper():
        raise InputError(
            "The beta-binomial model needs two or more areas whose count is above 0 and below the "
            "sample size, and enough of them to tell the covariates apart.",
            "model.kind",
        )
    rng = np.random.default_rng(data.model.seed)
    kept = -(-data.draw_count // CHAINS)
    chains = posterior.chains(kept, rng)
    points = chains.reshape(-1, len(x) + 1)
    versions = _versions(events, size, rounding)
    moments, draws = np.zeros((2, len(size))), np.empty((len(points), len(size)))
    row = 0
    for a, b in posterior.shapes(points):
        moments += np.sum(_moments(a, b, versions), axis=1) / len(draws)
        k, n = (events, size) if rounding == "none" else _rounded(events, size, rng.random(a.shape))
        draws[row : row + len(a)] = rng.beta(a + k, b + n - k)
        row += len(a)
    first, second = moments

    measures, warnings = convergence_summary(chains, draws.reshape(CHAINS, kept, -1))
    if rounding != "none" and not (events % 1 + size % 1).any():
        warnings.append("model.rounding has no effect, because all the counts are whole.")
    centre = points.mean(axis=0)
    centre[-1] = math.log(np.exp(points[:, -1]).mean())
    a, b = posterior.prior_shapes(centre)
    expected, xi = a / (a + b), math.exp(-centre[-1])
    n, k = size[sampled], events[sampled]

    def observe(rate: Array, generator: np.random.Generator) -> Array:
        trials = np.maximum(np.round(n), 1).astype(int)
        return np.asarray(generator.binomial(trials, rate) / trials)

    def simulate(generator: np.random.Generator) -> tuple[Array, Array]:
        truth = generator.beta(a, b)
        return per * truth, per * observe(truth[sampled], generator)

    def refit(observed: Array) -> Array:
        rates, means = np.zeros(len(size)), np.zeros((len(observed), len(size)))
        for mean, row in zip(means, observed, strict=True):
            rates[sampled] = row / per
            refitted = _Posterior(x, _counts(rates, size), size)
            mean[:] = refitted.mean(rounding, np.random.default_rng(data.model.seed))
        return per * means

    def error_size(estimates: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(estimates * (per - estimates), _TINY)))

    def deviance(rate: Array) -> Array:
        rate = np.clip(rate, _TINY, 1 - 1e-16)
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        return np.asarray(-2 * np.sum(ways + xlogy(k, rate) + xlog1py(n - k, -rate), axis=-1))

    def variance(rate: Array) -> Array:
        return np.asarray(np.maximum(rate * (1 - rate) / n, 1e-100))

    measures |= comparison(data, draws, first, deviance, variance, lambda rate: observe(rate, rng))
    signal = expected * (1 - expected) / (1 + xi)
    marginal = variance(expected[sampled]) + signal[sampled] * (n - 1) / n
    covariance = np.cov(points.T)[:-1, :-1]
    draws *= per
    return Fit(
        estimate=per * first,
        mse=per**2 * (second - first**2),
        sampled=sampled,
        direct=data.areas.direct,
        direct_variance=data.variance,
        summary={
            "sigma2": per**2 * float(signal.mean()),
            "xi": xi,
            **data.design.coefficients(centre[:-1], covariance),
            **measures,
        },
        warnings=tuple(warnings),
        resampling=Resampling(
            per * k / n, data.variance[sampled], simulate, None, refit, error_size=error_size
        ),
        design=data.design,
        posterior=Posterior(
            draw=stored_draws(draws),
            joint=lambda: LowRank.from_draws(draws, points),
        ),
        residuals=Residuals(
            standardised=(k / n - expected[sampled]) / np.sqrt(marginal),
            shrinkage=xi / (xi + n),
            noise=1 / n,
        ),
    )
