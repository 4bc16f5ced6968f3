"""The spatial Fay–Herriot model, whose area effects are a simultaneous autoregression.

All the work is on the sparse precisions H = G⁻¹ = (I − ρW)ᵀ(I − ρW)/σ² and C = H + D⁻¹. With
S = C⁻¹, V⁻¹ = D⁻¹SH, and the effects are predicted by SD⁻¹(y − Xβ).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from .._algebra.factor import Pattern
from .._base.errors import InputError
from .._base.types import Array, Sparse
from .covariance import ByProducts
from .design import require_areas
from .fay_herriot import fay_herriot
from .fit import Fit, Observations, Posterior, Residuals
from .hierarchical import doubt_about_variance
from .normal import NormalModel, Prediction, studentised
from .regression import criteria
from .spatial_mse import second_order_terms

_LARGEST_RHO = 0.999
MOST_DENSE_AREAS = 1000  # above this the O(1/m) terms of the MSE, which are dense, are left out


@dataclass(frozen=True, eq=False)
class _State:
    """The fit at one (σ², ρ). Arrays cover all areas."""

    sigma2: float
    rho: float
    log_likelihood: float
    objective: float  # the likelihood that the method maximises
    gradient: Array  # of the objective, by log σ² and ρ
    beta: Array
    covariance: Array
    effects: Array
    smoothed_x: Array  # rows of SD⁻¹X
    g1: Array


class _Family:
    """The symmetric matrices I − ρA + ρ²B, which share one pattern."""

    def __init__(self, linear: Sparse, quadratic: Sparse) -> None:
        size = linear.shape[0]
        upper = sparse.triu(sparse.eye_array(size) + linear + quadratic, format="csc")
        upper.sort_indices()
        rows = upper.indices
        columns = np.repeat(np.arange(size), np.diff(upper.indptr))
        self.pattern, self.on_diagonal = Pattern(upper), rows == columns
        self.entries = np.array([self.on_diagonal, linear[rows, columns], quadratic[rows, columns]])
        with self.pattern.factored(self.entries[0]) as factor:
            self.positions = factor.inverse_positions(rows, columns)

    def log_determinant(self, rho: float) -> Array:
        """Its value, and its derivative by ρ."""
        with self.pattern.factored(np.array([1, -rho, rho**2]) @ self.entries) as factor:
            inverse = factor.inverse_entries()[self.positions] * (2 - self.on_diagonal)
            slope = np.array([0, -1, 2 * rho]) @ self.entries @ inverse
            return np.array([np.log(factor.pivots()).sum(), slope])


class _Spatial:
    def __init__(self, model: NormalModel) -> None:
        self.model = model
        self.restricted = model.data.model.method == "reml"
        self.noise_precision = model.on_all_areas(1 / model.scale.variance, 0.0)
        self.w = w = model.data.graph.row_standardised()
        self.identity = sparse.eye_array(w.shape[0], format="csr")
        self.linear, self.quadratic = (w + w.T).tocsr(), (w.T @ w).tocsr()
        self.family = family = _Family(self.linear, self.quadratic)
        self.pattern = family.pattern
        self.on_diagonal = family.on_diagonal
        self.entries = family.entries
        # With symmetric links, I − ρW has the determinant of a symmetric matrix that is much sparser.
        links = model.data.graph.links
        self._prior, self._power = family, 1
        if not (links != links.T).nnz:
            self._prior = _Family(w.multiply(w.T).sqrt().tocsr(), 0 * self.identity)
            self._power = 2

    def _prior_entries(self, sigma2: float, rho: float) -> Array:
        return np.asarray(np.array([1, -rho, rho**2]) / sigma2 @ self.entries)

    def _posterior_entries(self, sigma2: float, rho: float) -> Array:
        entries = self._prior_entries(sigma2, rho)
        entries[self.on_diagonal] += self.noise_precision
        return entries

    def root(self, rho: float) -> Sparse:
        return self.identity - rho * self.w

    def at(self, y: Array, sigma2: float, rho: float) -> _State:
        x, precision = self.model.x, self.noise_precision
        both = np.vstack([x, y])
        prior = self._prior_entries(sigma2, rho)
        prior_determinant, prior_slope = self._power * self._prior.log_determinant(rho)
        with self.pattern.factored(self._posterior_entries(sigma2, rho)) as factor:
            log_determinant = np.log(factor.pivots()).sum()
            posterior = factor.inverse_entries()[self.family.positions]
            smoothed = factor.solve(both * precision)
        log_determinant += len(y) * math.log(sigma2) - prior_determinant
        traced = posterior * (2 - self.on_diagonal)  # its product with entries is tr(S·matrix)

        # Products with V⁻¹ are sums of two squares, which cannot cancel.
        lagged, rest = (self.w @ smoothed.T).T, both - smoothed
        innovations = smoothed - rho * lagged
        squares = innovations @ innovations.T / sigma2
        gram = (rest * precision) @ rest.T + squares
        covariance = np.linalg.inv(gram[:-1, :-1])
        beta = covariance @ gram[:-1, -1]
        residual = np.append(-beta, 1)
        variance = self.model.scale.variance
        log_likelihood = -0.5 * float(
            log_determinant + np.log(2 * math.pi * variance).sum() + residual @ gram @ residual
        )

        # dl = ½[tr((G − S)Hk) − uᵀHk u], less tr(A XᵀD⁻¹S Hk SD⁻¹X)/2 for REML.
        objective, outer = log_likelihood, np.outer(residual, residual)
        if self.restricted:
            objective += 0.5 * float(np.linalg.slogdet(covariance)[1])
            outer[:-1, :-1] += covariance
        by_rho = np.array([0, -1, 2 * rho]) / sigma2 @ self.entries
        gradient = 0.5 * np.array(
            [
                np.sum(outer * squares) - len(y) + traced @ prior,
                prior_slope
                - traced @ by_rho
                + 2 * np.sum(outer * (innovations @ lagged.T)) / sigma2,
            ]
        )
        return _State(
            sigma2=sigma2,
            rho=rho,
            log_likelihood=log_likelihood,
            objective=objective,
            gradient=gradient,
            beta=beta,
            covariance=covariance,
            effects=residual @ smoothed,
            smoothed_x=smoothed[:-1],
            g1=posterior[self.on_diagonal],
        )

    def fit(self, observed: Array, starts: list[tuple[float, float]], tolerance: float) -> _State:
        y = self.model.on_all_areas(observed, 0.0)
        best = max((self.at(y, *start) for start in starts), key=lambda state: state.objective)
        first, count, origin = best, len(observed), [0, math.atanh(best.rho)]

        def loss(point: Array) -> tuple[float, Array]:
            nonlocal best
            rho, state = math.tanh(point[1]), first
            if list(point) != origin:
                state = self.at(y, first.sigma2 * math.exp(point[0]), rho)
            best = state if state.objective >= best.objective else best
            gain = state.objective - first.objective
            return -gain / count, -state.gradient * [1, 1 - rho**2] / count

        edge = math.atanh(_LARGEST_RHO)
        minimize(
            loss,
            origin,
            jac=True,
            method="L-BFGS-B",
            bounds=[(-20, 10), (-edge, edge)],
            options={"gtol": tolerance, "ftol": 1e-15},
        )
        return best

    def regression_error(self, state: _State) -> Array:
        """U such that g2 is the diagonal of UᵀU."""
        return np.asarray(
            np.linalg.cholesky(state.covariance).T @ (self.model.x - state.smoothed_x)
        )

    def leading_terms(self, state: _State) -> Array:
        """g1 + g2."""
        return np.asarray(state.g1 + np.sum(self.regression_error(state) ** 2, axis=0))

    def second_order(self, state: _State) -> Array:
        root = self.root(state.rho)
        return second_order_terms(
            precision=(root.T @ root).tocsr() / state.sigma2,
            by_rho=(2 * state.rho * self.quadratic - self.linear) / state.sigma2,
            by_rho_twice=2 * self.quadratic / state.sigma2,
            noise_precision=self.noise_precision,
            explained_x=np.linalg.cholesky(state.covariance).T @ state.smoothed_x,
            restricted=self.restricted,
        )

    def predict(self, state: _State, mse: Array) -> tuple[Array, Array]:
        """On the original scale, from the MSE on the model's."""
        return self.model.scale.predict(state.beta @ self.model.x + state.effects, mse, state.g1)

    def posterior_solve(self, state: _State, rows: Array) -> Array:
        """S times each row."""
        with self.pattern.factored(self._posterior_entries(state.sigma2, state.rho)) as factor:
            return factor.solve(rows)

    def correlate(self, state: _State, innovations: Array) -> Array:
        """(I − ρW)⁻¹ times the innovations."""
        with self.pattern.factored(self._prior_entries(1.0, state.rho)) as factor:
            return factor.solve(self.root(state.rho).T @ innovations)

    def deviations(self, state: _State, count: int, rng: np.random.Generator) -> Array:
        """Draws less their mean. S times a vector whose covariance is C has covariance S."""
        size, error = len(state.g1), self.regression_error(state)
        noise = rng.standard_normal((count, size)) @ self.root(state.rho) / math.sqrt(state.sigma2)
        noise += rng.standard_normal((count, size)) * np.sqrt(self.noise_precision)
        own = self.posterior_solve(state, noise)
        return np.asarray(own + rng.standard_normal((count, len(error))) @ error)


class _Joint(ByProducts):
    """V = S + UᵀU, taken to the original scale."""

    def __init__(self, solver: _Spatial, state: _State) -> None:
        self._solver, self._state = solver, state
        leading = solver.leading_terms(state)
        mean = state.beta @ solver.model.x + state.effects
        variances = solver.model.scale.moments(mean, leading)[1]
        self._slopes = np.sqrt(variances / leading)

    def times(self, rows: Array) -> Array:
        rows, error = rows * self._slopes, self._solver.regression_error(self._state)
        own = self._solver.posterior_solve(self._state, rows)
        return np.asarray((own + rows @ error.T @ error) * self._slopes)

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        return np.asarray(self._solver.deviations(self._state, count, rng) * self._slopes)


def _with_second_order(solver: _Spatial, state: _State, plain: Prediction) -> tuple[Array, bool]:
    """The MSE on the model's scale, and whether its expansion holds.

    Near σ² = 0 the data say nothing of ρ, and the terms for its error grow without limit. The
    posterior risk under the model without neighbours then stands in, up to the survey's variance.
    """
    leading, terms = solver.leading_terms(state), solver.second_order(state)
    method = solver.model.data.model.method
    plain_terms = np.maximum(plain.mse(method) - plain.g1 - plain.g2, 0)[0]
    typical = np.median(plain_terms[solver.model.sampled])
    holds = bool(np.all(np.abs(terms) <= leading + 2 * np.maximum(plain_terms, typical)))
    if holds:
        return np.maximum(leading + terms, leading / 2), True
    estimate = state.beta @ solver.model.x + state.effects
    risk = doubt_about_variance(solver.model).risk(estimate)
    survey_alone = solver.model.on_all_areas(solver.model.scale.variance, np.inf)
    return np.maximum(leading, np.minimum(risk, survey_alone)), False


def spatial(data: Observations) -> Fit:
    method = data.model.method
    if method not in ("reml", "ml"):
        raise InputError(
            f'The spatial model takes method "reml" or "ml", not "{method}".',
            "model.method",
            {"model.method": None},
        )
    if not data.graph.count:
        raise InputError(
            "The spatial model needs neighbours, and there are none.",
            "model.kind",
            {"model.kind": None},
        )
    count, terms = int(data.sampled.sum()), len(data.design.terms)
    require_areas(count, terms + 3, "The spatial model with these covariates")
    model = NormalModel(data)
    solver, observed = _Spatial(model), model.scale.observed
    independent = model.regression.fit(observed, method)
    start = max(independent.sigma2[0], 0.1 * float(np.median(model.scale.variance)))
    state = solver.fit(observed, [(start, 0.0), (0.7 * start, 0.6), (0.2 * start, 0.9)], 1e-8)
    flat = model.regression.solve(observed[None], np.zeros(1)).log_likelihood(solver.restricted)
    if state.objective < flat[0] + 1e-4:
        plain = fay_herriot(data)
        posterior = replace(plain.posterior, with_survey=None)
        return replace(plain, summary={**plain.summary, "rho": 0.0}, posterior=posterior)

    def refit(rows: Array) -> Array:
        states = (solver.fit(row, [(state.sigma2, state.rho)], 1e-5) for row in rows)
        return np.array([solver.predict(each, solver.leading_terms(each))[0] for each in states])

    warnings = []
    leading = solver.leading_terms(state)
    model_mse, mse_terms = leading, "g1 + g2"
    if data.areas.size <= MOST_DENSE_AREAS:
        model_mse, holds = _with_second_order(solver, state, Prediction(model, independent))
        mse_terms = "g1 + g2 + 2 g3 − g4" if holds else "posterior risk without neighbours"
        if not holds:
            warnings.append(
                "The data say too little of the spatial correlation ρ for its second-order error, so "
                "the errors fall back on those of hierarchical Bayes without neighbours."
            )
    if abs(state.rho) > _LARGEST_RHO - 1e-6:
        warnings.append(
            f"The spatial correlation ρ is at its limit, {state.rho:.3f}, so the errors are rough. "
            "A covariate may be missing."
        )
    estimate, mse = solver.predict(state, model_mse)
    synthetic = state.beta @ model.x
    fitted = synthetic + state.effects

    def plug_in_draw(number: int, rng: np.random.Generator) -> Array:
        return model.scale.back(fitted + solver.deviations(state, number, rng))

    def draw(number: int, rng: np.random.Generator) -> Array:
        """The second-order terms, which allow for the errors of σ² and ρ, are added as noise."""
        deviations = solver.deviations(state, number, rng)
        added = np.sqrt(np.maximum(model_mse - leading, 0)) * rng.standard_normal(deviations.shape)
        return model.scale.back(fitted + deviations + added)

    return Fit(
        estimate=estimate,
        mse=mse,
        sampled=data.sampled,
        direct=data.areas.direct,
        direct_variance=data.variance,
        summary={
            "method": method,
            "sigma2": state.sigma2,
            "rho": state.rho,
            **data.design.coefficients(state.beta, state.covariance),
            **criteria(state.log_likelihood, terms + 2, count),
            "mse_terms": mse_terms,
        },
        warnings=tuple(warnings),
        resampling=model.resampling(
            synthetic,
            fitted,
            state.sigma2,
            refit,
            innovations=(solver.root(state.rho) @ state.effects)[data.sampled],
            correlate=lambda innovations: solver.correlate(state, innovations),
        ),
        design=data.design,
        posterior=Posterior(
            draw=draw,
            joint=lambda: _Joint(solver, state),
            plug_in_draw=plug_in_draw,
        ),
        residuals=Residuals(
            standardised=studentised(model, fitted, leading),
            shrinkage=1 - (state.g1 * solver.noise_precision)[data.sampled],
            noise=model.scale.variance,
        ),
    )
