"""The Fay–Herriot regression y = Xβ + u + e over sampled areas, for many data sets at once.

Arrays have one row for each data set, so that a bootstrap's refits run as a batch.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

from .._base.types import Array

_MOST_PRODUCTS = 10_000_000
_TOLERANCE, _SECANT_STEPS = 1e-12, 8
# The likelihood is multiplied by σ² to this power. "adjusted-sd" is the mode of log σ² under a
# flat prior on σ.
_POWERS = {"adjusted-reml": 1.0, "adjusted-sd": 0.5}


def _row_sums(left: Array, right: Array) -> Array:
    return np.asarray(np.einsum("rn,rn->r", left, right))


@dataclass(frozen=True, eq=False)
class Solution:
    """Generalised least squares at given values of σ²."""

    sigma2: Array
    weights: Array  # 1/(σ² + D)
    covariance: Array  # A
    beta: Array
    residuals: Array

    def log_likelihood(self, restricted: bool = False) -> Array:
        """The restricted one is up to a constant."""
        value = np.log(self.weights / (2 * math.pi)).sum(axis=1)
        value -= _row_sums(self.weights * self.residuals, self.residuals)
        if restricted:
            value += np.linalg.slogdet(self.covariance)[1]
        return np.asarray(value / 2)


class Regression:
    """Covariates x (one in each row) and sampling variances, to which data can be fitted."""

    def __init__(self, x: Array, variance: Array) -> None:
        self.x, self.variance = x, variance
        self.freedom = x.shape[1] - len(x)
        self._typical = float(np.mean((variance.min() / variance) ** 2) ** -0.5 * variance.min())

    @cached_property
    def _products(self) -> tuple[Array, Array]:
        """The products of each pair of covariates, and which of them each entry of XᵀWX sums."""
        first, second = np.triu_indices(len(self.x))
        pair = np.empty((len(self.x),) * 2, dtype=int)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        return (self.x[first] * self.x[second]).T, pair

    def gram(self, weights: Array) -> Array:
        """XᵀWX for each row of weights."""
        if len(weights) > 1 and self.x.size * len(self.x) <= _MOST_PRODUCTS:
            products, pair = self._products
            return np.asarray((weights @ products)[:, pair])
        return np.array([(self.x * row) @ self.x.T for row in weights])

    def solve(self, y: Array, sigma2: Array) -> Solution:
        weights = sigma2[:, None] + self.variance
        np.reciprocal(weights, out=weights)
        covariance = np.linalg.inv(self.gram(weights))
        beta = (covariance @ ((weights * y) @ self.x.T)[..., None])[..., 0]
        return Solution(sigma2, weights, covariance, beta, y - beta @ self.x)

    def fit(self, y: Array, method: str) -> Solution:
        """Fit one data set. The likelihood can have several peaks, so the range is scanned."""
        y = y[None]
        if method == "prasad-rao":
            return self.solve(y, self._moments(y))

        @cache
        def step(sigma2: float) -> float:
            return float(self._step(y, np.array([sigma2]), method)[0])

        high, low = float(self.upper_limit(y)[0]), self._typical / 16
        count = math.ceil(math.log(high / low, 2 if y.size <= 1000 else 8)) + 1
        grid = [self._lower_limit(method), *np.geomspace(low, high, count)]
        steps = [step(point) for point in grid]
        peaks = [grid[0]] if steps[0] <= 0 else []
        peaks += [
            brentq(step, grid[k], grid[k + 1], xtol=_TOLERANCE * self._typical, rtol=_TOLERANCE)
            for k in range(count)
            if steps[k] > 0 >= steps[k + 1]
        ]
        if len(peaks) > 1:
            heights = self.solve(y, np.array(peaks)).log_likelihood(restricted=method != "ml")
            if method in _POWERS:
                heights += _POWERS[method] * np.log(peaks)
            peaks = [peaks[int(np.argmax(heights))]]
        return self.solve(y, np.array(peaks))

    def refit(self, y: Array, method: str, near: float) -> Solution:
        """Fit a batch of data sets whose σ² is `near` a known one, each to a peak of its likelihood.

        A few secant steps settle most of them. The rest are searched for within a bracket.
        """
        if method == "prasad-rao":
            return self.solve(y, self._moments(y))
        low = self._lower_limit(method)
        sigma2 = np.full(len(y), max(near, low), float)
        slope = np.full(len(y), -1.0)
        rows, step = np.arange(len(y)), self._step(y, sigma2[:1], method)
        for _ in range(_SECANT_STEPS):
            move = np.maximum(-step / slope, low - sigma2[rows])
            sigma2[rows] += move
            # Convergence is faster than linear, so what remains is far less than the last move.
            moving = np.abs(move) > 1e-7 * (sigma2[rows] + self._typical)
            if not len(rows := rows[moving]):
                return self.solve(y, sigma2)
            previous, step = step[moving], self._step(y[rows], sigma2[rows], method)
            slope = np.minimum((step - previous) / move[moving], -0.05)
        root = find_root(
            lambda point, chosen: self._step(y[chosen], point, method),
            (np.full(len(rows), low), self.upper_limit(y[rows])),
            args=(rows,),
            tolerances={"xatol": 1e-9 * self._typical, "xrtol": 1e-9},
        )
        # With no change of sign the likelihood falls from the start.
        sigma2[rows] = np.where(root.success, root.x, low)
        return self.solve(y, sigma2)

    def variance_error(self, solution: Solution, method: str) -> tuple[Array, Array]:
        """The asymptotic variance and bias of the estimate of σ²."""
        weights, count = solution.weights, self.x.shape[1]
        first, second = weights.sum(axis=1), _row_sums(weights, weights)
        if method == "ml":
            return 2 / second, -self._trace(solution) / second
        if method == "fay-herriot":
            return 2 * count / first**2, 2 * (count * second - first**2) / first**3
        if method == "prasad-rao":
            return 2 * (weights**-2.0).sum(axis=1) / self.freedom**2, np.zeros_like(first)
        if method == "adjusted-reml":
            return 2 / second, 2 / (solution.sigma2 * second)
        return 2 / second, np.zeros_like(first)

    def _trace(self, solution: Solution) -> Array:
        """tr(A XᵀV⁻²X)."""
        gram = self.gram(solution.weights * solution.weights)
        return np.asarray(np.einsum("rpq,rpq->r", solution.covariance, gram))

    def _step(self, y: Array, sigma2: Array, method: str) -> Array:
        """The estimating equation, scaled to be close to (root − σ²), which is easy to solve."""
        solution = self.solve(y, sigma2)
        weights = solution.weights
        weighted = weights * solution.residuals
        if method == "fay-herriot":
            excess = _row_sums(weighted, solution.residuals) - self.freedom
            return np.asarray(excess / weights.sum(axis=1))
        score = _row_sums(weighted, weighted) - weights.sum(axis=1)
        if method != "ml":
            score += self._trace(solution)
        if method in _POWERS:
            score += 2 * _POWERS[method] / sigma2
        return np.asarray(score / _row_sums(weights, weights))

    def _residual_squares(self, y: Array) -> Array:
        residuals = y - np.linalg.solve(self.x @ self.x.T, self.x @ y.T).T @ self.x
        return _row_sums(residuals, residuals)

    def _moments(self, y: Array) -> Array:
        leverage = np.sum(self.x * np.linalg.solve(self.x @ self.x.T, self.x), axis=0)
        excess = self._residual_squares(y) - self.variance @ (1 - leverage)
        return np.asarray(np.maximum(excess / self.freedom, 0))

    def _lower_limit(self, method: str) -> float:
        return self._typical / (100 * self.x.shape[1]) if method in _POWERS else 0.0

    def upper_limit(self, y: Array) -> Array:
        """Above this every method's score is negative, given three spare degrees of freedom."""
        bound = 6 * self._residual_squares(y) / self.freedom
        return np.asarray(np.maximum(bound, 5 * self.variance.max()))


def criteria(log_likelihood: float, parameters: int, areas: int) -> dict[str, float]:
    deviance = -2 * log_likelihood
    return {
        "loglik": log_likelihood,
        "aic": deviance + 2 * parameters,
        "bic": deviance + parameters * math.log(areas),
        "kic": deviance + 3 * parameters,
    }
