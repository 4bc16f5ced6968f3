"""Hierarchical Bayes Fay–Herriot, by integrating over σ².

With a flat prior on β the posterior of σ² is the restricted likelihood times the prior. It has one
dimension, so a grid gives what a Gibbs sampler would, without Monte Carlo error.
"""

from collections.abc import Iterator

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .covariance import LowRank
from .design import require_areas
from .fit import Fit, Observations, Posterior, Residuals
from .normal import NormalModel, Prediction

_NEGLIGIBLE = 28.0  # nodes this far below the peak, in log density, are dropped
_CURVE_RANK = 3
_BATCH_VALUES = 1_000_000


def hierarchical_bayes(data: Observations) -> Fit:
    # With fewer areas the posterior is improper, or σ² has no posterior mean.
    prior = data.model.prior
    spare = 5 if prior == "variance" else 4
    what = "Hierarchical Bayes with this prior and these covariates"
    require_areas(int(data.sampled.sum()), len(data.design.terms) + spare, what)
    model = NormalModel(data)
    posterior = VariancePosterior(model, model.scale.observed, prior)
    estimate, mse = posterior.moments()
    sigma2 = float(posterior.weights @ posterior.nodes)
    beta, covariance = posterior.coefficients()
    typical = Prediction(model, model.regression.solve(posterior.y, np.array([sigma2])))

    def refit(observed: Array) -> Array:
        return np.array(
            [VariancePosterior(model, row, prior, tolerance=1e-3).moments()[0] for row in observed]
        )

    return Fit(
        estimate=estimate,
        mse=mse,
        sampled=data.sampled,
        direct=data.areas.direct,
        direct_variance=data.variance,
        summary={
            "prior": prior,
            "sigma2": sigma2,
            **data.design.coefficients(beta, covariance),
        },
        resampling=model.resampling(typical.synthetic[0], typical.mean[0], sigma2, refit),
        design=data.design,
        posterior=Posterior(
            draw=lambda count, rng: model.scale.back(posterior.draw(count, rng)),
            joint=lambda: typical.joint().with_variances(mse),
            fuller_joint=lambda: posterior.joint(typical).with_variances(mse),
        ),
        residuals=Residuals(
            standardised=typical.residuals(),
            shrinkage=typical.shrinkage[0, data.sampled],
            noise=model.scale.variance,
        ),
    )


class VariancePosterior:
    """Nodes and weights for σ².

    The trapezoid rule runs over z, with log σ² = mode + width·sinh z, which reaches long tails in
    few nodes. The step is halved until the integral stands still.
    """

    def __init__(
        self, model: NormalModel, observed: Array, prior: str, tolerance: float = 1e-6
    ) -> None:
        self.model, self.y = model, observed[None]
        flat_variance = prior == "variance"
        self._power = 1.0 if flat_variance else 0.5
        peak = model.regression.fit(observed, "adjusted-reml" if flat_variance else "adjusted-sd")
        self._mode = float(peak.sigma2[0])
        self._width = min(1.0, float(np.sqrt(2 / np.sum(peak.weights**2)) / self._mode))

        step = 0.5
        reach = np.ceil(np.arcsinh(2 * _NEGLIGIBLE / self._width) / step)
        z = step * np.arange(-reach, reach + 1)
        z = z[np.abs(self._width * np.sinh(z)) < 200]
        density = self._log_density(z)
        for _ in range(8):
            # The right tail is kept while it matters to the mean of σ².
            weight = density + np.maximum(self._width * np.sinh(z), 0)
            inside = np.flatnonzero(weight > density.max() - _NEGLIGIBLE)
            keep = slice(max(inside[0] - 1, 0), inside[-1] + 2)
            z, density, step = z[keep], density[keep], step / 2
            middle = self._log_density(z[:-1] + step)
            change = np.logaddexp.reduce(middle) - np.logaddexp.reduce(density)
            between = np.arange(1, len(z))
            z = np.insert(z, between, z[:-1] + step)
            density = np.insert(density, between, middle)
            if abs(change) < tolerance:
                break
        self.nodes = self._sigma2(z)
        weights = np.exp(density - density.max())
        self.weights: Array = weights / weights.sum()

    def _sigma2(self, z: Array) -> Array:
        return np.asarray(self._mode * np.exp(self._width * np.sinh(z)))

    def _batches(self, count: int) -> Iterator[slice]:
        size = max(1, _BATCH_VALUES // len(self.model.sampled))
        return (slice(start, start + size) for start in range(0, count, size))

    def _log_density(self, z: Array) -> Array:
        sigma2, solve = self._sigma2(z), self.model.regression.solve
        parts = [solve(self.y, sigma2[part]).log_likelihood(True) for part in self._batches(len(z))]
        return np.asarray(np.concatenate(parts) + self._power * np.log(sigma2) + np.log(np.cosh(z)))

    def _predict(self, part: slice) -> Prediction:
        return Prediction(self.model, self.model.regression.solve(self.y, self.nodes[part]))

    def moments(self) -> tuple[Array, Array]:
        """Posterior mean and variance of each area, on the original scale."""
        peak = int(np.argmax(self.weights))
        centre = self.model.scale.back(self._predict(slice(peak, peak + 1)).mean[0])
        first, second = np.zeros((2, len(centre)))
        for part in self._batches(len(self.nodes)):
            rows = self._predict(part)
            mean, variance = self.model.scale.moments(rows.mean, rows.g1 + rows.g2)
            squares = variance + (mean - centre) ** 2
            first += self.weights[part] @ (mean - centre)
            second += self.weights[part] @ squares
        if not np.all(self.weights[-1] * squares[-1] < 1e-3 * second):
            raise InputError(
                "On the log scale these few areas leave some posterior means infinite. Use "
                'model.kind "fay-herriot", or no transform.',
                "model.transform",
                {"model.kind": None, "model.prior": None},
            )
        return centre + first, second - first**2

    def joint(self, typical: Prediction) -> LowRank:
        """On the model's scale. σ² moves all areas together, along nearly one curve."""
        means = np.vstack([self._predict(part).mean for part in self._batches(len(self.nodes))])
        moves = np.sqrt(self.weights)[:, None] * (means - self.weights @ means)
        axes = np.linalg.eigh(moves @ moves.T)[1][:, -_CURVE_RANK:]
        return LowRank(typical.g1[0], np.vstack([typical.regression_error(), axes.T @ moves]))

    def coefficients(self) -> tuple[Array, Array]:
        solve, betas = self.model.regression.solve, []
        within = np.zeros((len(self.model.x),) * 2)
        for part in self._batches(len(self.nodes)):
            solution = solve(self.y, self.nodes[part])
            betas.append(solution.beta)
            within += np.tensordot(self.weights[part], solution.covariance, 1)
        mean = self.weights @ np.concatenate(betas)
        centred = np.concatenate(betas) - mean
        return mean, within + (centred.T * self.weights) @ centred

    def risk(self, estimate: Array) -> Array:
        """The expected squared error of any estimate, on the model's scale."""
        total = np.zeros(len(estimate))
        for part in self._batches(len(self.nodes)):
            rows = self._predict(part)
            total += self.weights[part] @ (rows.g1 + rows.g2 + (rows.mean - estimate) ** 2)
        return total

    def draw(self, count: int, rng: np.random.Generator, about: Array | None = None) -> Array:
        """On the model's scale.

        With `about`, each area's distance from that estimate gets a random sign. The draws then have
        it as their mean, and the same expected squared distance from it.
        """
        chosen = rng.choice(len(self.nodes), count, p=self.weights)
        draws = np.empty((count, len(self.model.sampled)))
        for node in np.unique(chosen):
            rows, prediction = chosen == node, self._predict(slice(node, node + 1))
            drawn = prediction.draw(int(rows.sum()), rng)
            if about is not None:
                mirrored = rng.random(drawn.shape) < 0.5
                drawn -= np.where(mirrored, 2 * (prediction.mean[0] - about), 0.0)
            draws[rows] = drawn
        return draws


def doubt_about_variance(model: NormalModel) -> VariancePosterior:
    """The posterior with which an empirical Bayes fit allows for the error in its σ².

    Such a fit may have too few areas for σ² to have a posterior mean, so the far tail is cut off.
    """
    observed = model.scale.observed
    prior = "variance" if model.regression.freedom >= 5 else "sd"
    posterior = VariancePosterior(model, observed, prior, tolerance=1e-3)
    kept = posterior.nodes <= model.regression.upper_limit(observed[None])[0]
    posterior.nodes = posterior.nodes[kept]
    posterior.weights = posterior.weights[kept] / posterior.weights[kept].sum()
    return posterior
