"""Normal-logistic models: y ~ N(θ, D) and logit θ ~ N(xᵀβ, σ²).

Flat priors would make the posterior improper, so σ is uniform on (0, 3) and β ~ N(0, 10²) on
standardised covariates. In the random-variance form D = θ(1 − θ)/n.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit, gammaincc, gammainccinv, logit

from .._base.errors import InputError
from .._base.types import Array
from .chains import CHAINS, comparison, convergence_summary, stored_draws
from .covariance import LowRank
from .design import INTERCEPT, Design
from .fit import Fit, Observations, Posterior, Resampling, Residuals

_LARGEST_SIGMA = 3.0
_PRIOR_VARIANCE = 100.0
_WARM_UP, _THINNING = 500, 6
_REFIT_WARM_UP, _REFIT_STEPS = 100, 400


class _Sampler:
    """Metropolis within Gibbs, with one chain in each row.

    β and σ are each updated twice: with the areas' logits held, which mixes well when the data are
    strong, and with their standardised effects held, which mixes well when they are weak.
    """

    def __init__(self, data: Observations, x: Array) -> None:
        self.x = x[:, data.sampled]
        self.random_variance = data.model.kind == "normal-logistic-rs"
        self.size = data.size[data.sampled]
        self.fixed_variance = data.variance[data.sampled] / data.areas.quantity.per**2
        self.y = data.areas.direct[data.sampled] / data.areas.quantity.per
        if not 0 < self.y.mean() < 1:
            rate = data.areas.quantity.value(data.areas.direct[data.sampled][0], 6)
            raise InputError(f"Every rate is {rate}, so there is nothing to model.", "model.kind")
        self.guess = 0.8 * self.y + 0.2 * self.y.mean()
        self.information = (self.guess * (1 - self.guess)) ** 2 / self.variance(self.guess)

    def variance(self, rate: Array) -> Array:
        return rate * (1 - rate) / self.size if self.random_variance else self.fixed_variance

    def log_likelihood(self, y: Array, rate: Array) -> Array:
        """For each area, leaving out terms that do not depend on the rate."""
        variance = self.variance(rate)
        value = (y - rate) ** 2 / variance
        return np.asarray(-0.5 * (value + np.log(variance) if self.random_variance else value))

    def run(self, y: Array, rng: np.random.Generator, shared: bool) -> Iterator[tuple[Array, ...]]:
        """Yield (logits, β, σ) for ever.

        With `shared`, every row uses the same random numbers, so that a bootstrap replicate's
        answer does not depend on which others are in its batch.
        """
        x, (terms, count) = self.x, self.x.shape
        rows = 1 if shared else len(y)
        squares = np.sum(x**2, axis=1)
        beta_step = np.linalg.inv(np.linalg.cholesky((x * self.information) @ x.T))
        beta_step *= 2.4 / math.sqrt(terms)
        sigma_step = 2 / math.sqrt(self.information.sum())

        def score(logits: Array) -> Array:
            return self.log_likelihood(y, _rate(logits))

        def consider(proposal: Array, prior_gain: Array | float, jointly: bool) -> Array:
            proposed = score(proposal)
            gain = (
                np.sum(proposed - current, axis=1, keepdims=True) if jointly else proposed - current
            )
            accept = gain + prior_gain > -rng.standard_exponential((rows, gain.shape[1]))
            np.copyto(logits, proposal, where=accept)
            np.copyto(current, proposed, where=accept)
            return np.asarray(accept)

        sigma = np.broadcast_to(rng.uniform(0.1, 1.5, (rows, 1)), (len(y), 1))
        logits = logit(np.broadcast_to(self.guess, y.shape)) + 0.3 * sigma * rng.standard_normal(
            (rows, count)
        )
        current = score(logits)
        while True:
            precision = squares / sigma**2 + 1 / _PRIOR_VARIANCE
            beta = logits @ x.T / sigma**2 / precision
            beta += rng.standard_normal((rows, terms)) / np.sqrt(precision)
            mean = beta @ x
            sigma = _draw_sigma(logits - mean, rng.random((rows, 1)))

            consider(mean + sigma * rng.standard_normal((rows, count)), 0.0, jointly=False)
            step = 2.4 / np.sqrt(self.information + sigma**-2.0)
            proposal = logits + step * rng.standard_normal((rows, count))
            gain = ((logits - mean) ** 2 - (proposal - mean) ** 2) / (2 * sigma**2)
            consider(proposal, gain, jointly=False)

            wider = np.abs(sigma + sigma_step * rng.standard_normal((rows, 1)))
            gain = np.where(wider < _LARGEST_SIGMA, 0.0, -np.inf)
            accept = consider(mean + wider / sigma * (logits - mean), gain, jointly=True)
            sigma = np.where(accept, wider, sigma)
            move = rng.standard_normal((rows, terms)) @ beta_step
            gain = np.sum(beta**2 - (beta + move) ** 2, axis=1, keepdims=True) / (
                2 * _PRIOR_VARIANCE
            )
            beta = beta + move * consider(logits + move @ x, gain, jointly=True)
            yield logits, beta, sigma


def _rate(logits: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(logits, -35, 35))))


def _draw_sigma(effects: Array, uniform: Array) -> Array:
    """1/σ² is gamma, cut off where σ reaches its limit."""
    shape = (effects.shape[1] - 1) / 2
    rate = np.sum(effects**2, axis=1, keepdims=True) / 2
    tail = uniform * gammaincc(shape, rate / _LARGEST_SIGMA**2)
    return np.where(tail > 0, np.sqrt(rate / gammainccinv(shape, tail)), _LARGEST_SIGMA)


def _standardised(data: Observations) -> Design:
    """Standardised covariates, rotated to be orthogonal, which leaves the prior as it is."""
    design = data.design
    seen = design.raw[:, data.sampled]
    spread = seen.std(axis=1)
    to_raw = np.diag(1 / np.where(spread > 0, spread, seen[:, 0]))
    if design.terms[0] == INTERCEPT:
        to_raw[0, 1:] = -seen[1:].mean(axis=1) / spread[1:]
    scaled = to_raw.T @ seen
    rotation = np.linalg.eigh(scaled @ scaled.T)[1]
    to_raw = to_raw @ (rotation * np.copysign(1, rotation.sum(axis=0)))
    return replace(design, basis=to_raw.T @ design.raw, to_raw=to_raw)


def _expected_rate(mean: Array, sigma: Array | float) -> Array:
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    total = sum(
        weight * expit(mean + sigma * node) for node, weight in zip(nodes, weights, strict=True)
    )
    return np.asarray(total / weights.sum())


def normal_logistic(data: Observations) -> Fit:
    design, sampled, per = _standardised(data), data.sampled, data.areas.quantity.per
    sampler, unsampled_x = _Sampler(data, design.basis), design.basis[:, ~sampled]
    rng = np.random.default_rng(data.model.seed)
    kept = -(-data.draw_count // CHAINS)
    thinning = _THINNING * -(-data.model.draws // data.draw_count)
    rates = np.empty((CHAINS, kept, len(sampled)))
    parameters: Array = np.empty((CHAINS, kept, len(design.terms) + 1))
    chain = sampler.run(np.tile(sampler.y, (CHAINS, 1)), rng, shared=False)
    for step in range(-_WARM_UP, kept * thinning):
        logits, betas, sigmas = next(chain)
        if step >= 0 and step % thinning == 0:
            noise = sigmas * rng.standard_normal((CHAINS, unsampled_x.shape[1]))
            rates[:, step // thinning, sampled] = _rate(logits)
            rates[:, step // thinning, ~sampled] = _rate(betas @ unsampled_x + noise)
            parameters[:, step // thinning] = np.hstack([betas, sigmas])

    measures, warnings = convergence_summary(parameters, rates)
    draws = rates.reshape(-1, len(sampled))
    parameters = parameters.reshape(-1, len(design.terms) + 1)
    estimate, mse = draws.mean(axis=0), draws.var(axis=0, ddof=1)
    beta = parameters[:, :-1].mean(axis=0)
    sigma2 = float(np.mean(parameters[:, -1] ** 2))
    if np.mean(parameters[:, -1] > 0.95 * _LARGEST_SIGMA) > 0.1:
        warnings.append(
            "The spread between areas, σ, is at the limit of its prior, as happens with many zero "
            'counts. The estimates are not to be trusted: use model.kind "beta-binomial".'
        )

    def observe(rate: Array, generator: np.random.Generator) -> Array:
        noise = np.sqrt(sampler.variance(rate)) * generator.standard_normal(rate.shape)
        return np.asarray(rate + noise)

    def simulate(generator: np.random.Generator) -> tuple[Array, Array]:
        truth = _rate(
            beta @ design.basis + math.sqrt(sigma2) * generator.standard_normal(len(sampled))
        )
        return per * truth, per * observe(truth[sampled], generator)

    def refit(observed: Array) -> Array:
        total = np.zeros((len(observed), len(sampled)))
        chain = sampler.run(observed / per, np.random.default_rng(data.model.seed), shared=True)
        for step in range(-_REFIT_WARM_UP, _REFIT_STEPS):
            logits, betas, sigmas = next(chain)
            if step >= 0:
                total[:, sampled] += _rate(logits)
                total[:, ~sampled] += _expected_rate(betas @ unsampled_x, sigmas)
        return per * total / _REFIT_STEPS

    def error_size(estimates: Array) -> Array:
        """The posterior's standard deviation near these estimates, from its curvature."""
        rate = estimates / per
        precision = 1 / (sigma2 * (rate * (1 - rate)) ** 2)
        precision[..., sampled] += 1 / sampler.variance(rate[..., sampled])
        return np.asarray(precision**-0.5)

    def deviance(rate: Array) -> Array:
        variance = sampler.variance(rate)
        terms = (sampler.y - rate) ** 2 / variance + np.log(2 * math.pi * variance)
        return np.asarray(terms.sum(axis=-1))

    measures |= comparison(
        data, draws, estimate, deviance, sampler.variance, lambda rate: observe(rate, rng)
    )
    expected = _expected_rate(beta @ sampler.x, math.sqrt(sigma2))
    noise = sampler.variance(expected)
    signal = sigma2 * (expected * (1 - expected)) ** 2
    draws *= per
    return Fit(
        estimate=per * estimate,
        mse=per**2 * mse,
        sampled=sampled,
        direct=data.areas.direct,
        direct_variance=data.variance,
        summary={
            "sigma2": sigma2,
            **design.coefficients(beta, np.atleast_2d(np.cov(parameters[:, :-1].T))),
            **measures,
        },
        warnings=tuple(warnings),
        resampling=Resampling(
            per * sampler.y, data.variance[sampled], simulate, None, refit, error_size=error_size
        ),
        design=data.design,
        posterior=Posterior(
            draw=stored_draws(draws),
            joint=lambda: LowRank.from_draws(draws, parameters),
        ),
        residuals=Residuals(
            standardised=(sampler.y - expected) / np.sqrt(noise + signal),
            shrinkage=noise / (noise + signal),
            noise=1 / sampler.size if sampler.random_variance else sampler.fixed_variance,
        ),
    )
