"""What the three normal models share: prediction at a given σ², and simulation."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._base.types import Array
from .covariance import LowRank
from .fit import Observations, Resampling
from .regression import Regression, Solution
from .scales import scale_of

ZERO_VARIANCE = (
    "The variance between areas is estimated as 0, so every area sits on the regression line and "
    'the errors are likely too small. Try model.method "adjusted-reml", or '
    'model.kind "hierarchical-bayes".'
)


class NormalModel:
    """The data on the model's scale."""

    def __init__(self, data: Observations) -> None:
        self.data = data
        self.sampled = data.sampled
        self.scale = scale_of(data)
        self.x = data.design.basis
        self.regression = Regression(self.x.compress(self.sampled, axis=1), self.scale.variance)

    def on_all_areas(self, values: Array, elsewhere: float) -> Array:
        """Widen rows over sampled areas to rows over all areas."""
        if self.sampled.all():
            return values
        wide = np.full((*values.shape[:-1], len(self.sampled)), elsewhere)
        wide[..., self.sampled] = values
        return wide

    def resampling(
        self,
        synthetic: Array,
        fitted: Array,
        sigma2: float,
        refit: Callable[[Array], Array],
        innovations: Array | None = None,
        correlate: Callable[[Array], Array] = np.asarray,
    ) -> Resampling:
        """Simulate from Xβ + correlate(u), with u normal or resampled from the innovations."""
        scale, sampled, size = self.scale, self.sampled, len(self.sampled)
        noise = np.sqrt(scale.variance)
        effects = _standardised(
            (fitted - synthetic)[sampled] if innovations is None else innovations
        )
        errors = _standardised((scale.observed - fitted[sampled]) / noise)

        def simulate(effect: Array, error: Array) -> tuple[Array, Array]:
            truth = synthetic + correlate(np.sqrt(sigma2) * effect)
            return scale.back(truth), truth[sampled] + noise * error

        return Resampling(
            observed=scale.observed,
            variance=scale.variance,
            parametric=lambda rng: simulate(
                rng.standard_normal(size), rng.standard_normal(len(noise))
            ),
            nonparametric=lambda rng: simulate(
                rng.choice(effects, size), rng.choice(errors, len(noise))
            ),
            refit=refit,
            forward=scale.forward,
            back=scale.back,
            error_size=scale.slope if scale.transforms else None,
        )


def _standardised(values: Array) -> Array:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


class Prediction:
    """The best linear predictor for all areas, with one row for each row of the solution."""

    def __init__(self, model: NormalModel, solution: Solution) -> None:
        self.model, self.solution = model, solution
        self.shrinkage = model.on_all_areas(model.scale.variance * solution.weights, 1.0)  # B
        self.synthetic: Array = solution.beta @ model.x
        residuals = model.on_all_areas(solution.residuals, 0.0)
        self.mean: Array = self.synthetic + (1 - self.shrinkage) * residuals

    @cached_property
    def g1(self) -> Array:
        return np.asarray(self.shrinkage * self.solution.sigma2[:, None])

    @cached_property
    def g2(self) -> Array:
        x = self.model.x
        leverage = [np.einsum("pn,pn->n", a @ x, x) for a in self.solution.covariance]
        return np.asarray(self.shrinkage**2 * leverage)

    def mse(self, method: str) -> Array:
        """g1 + g2 + 2 g3 − bB², and σ² + xᵀAx where unsampled."""
        variance, bias = self.model.regression.variance_error(self.solution, method)
        correction = 2 * variance[:, None] * self.solution.weights - bias[:, None]
        leading = self.g1 + self.g2
        mse = leading + self.shrinkage**2 * self.model.on_all_areas(correction, 0.0)
        return np.asarray(np.maximum(mse, leading / 2))

    def regression_error(self) -> Array:
        """U, for the first row, such that the error of β adds UᵀU to the covariance."""
        root = np.linalg.cholesky(self.solution.covariance[0])
        return np.asarray(root.T @ self.model.x * self.shrinkage[0])

    def joint(self) -> LowRank:
        """The posterior covariance at the first row's σ², on the original scale."""
        variances = self.model.scale.moments(self.mean[0], self.g1[0] + self.g2[0])[1]
        return LowRank(self.g1[0], self.regression_error()).with_variances(variances)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Posterior draws at the first row's σ², on the model's scale: β, then the areas."""
        factor = self.regression_error()
        draws = rng.standard_normal((count, factor.shape[1])) * np.sqrt(self.g1[0]) + self.mean[0]
        return np.asarray(draws + rng.standard_normal((count, len(factor))) @ factor)

    def residuals(self) -> Array:
        """Studentised residuals of the first row."""
        model = self.model
        return studentised(model, self.mean[0], self.g1[0] + self.g2[0])


def studentised(model: NormalModel, fitted: Array, variance: Array) -> Array:
    """(y − θ)/√(D − g1 − g2), which is 0 for an area that alone decides a coefficient."""
    scale = model.scale
    rest = np.maximum(scale.variance - variance[model.sampled], 1e-14 * scale.variance)
    return np.asarray((scale.observed - fitted[model.sampled]) / np.sqrt(rest))
