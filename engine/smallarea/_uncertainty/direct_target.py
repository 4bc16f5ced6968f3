"""Two methods for one case: plain Fay–Herriot, shifted by a constant to the survey's own mean."""

import numpy as np

from .._adjustment.run import Run
from .._base.errors import counted
from .._base.types import Array, Progress
from .._models.regression import Regression, Solution
from .bootstrap import batches, resampling_of


class _Case:
    """The case's terms at any σ²."""

    def __init__(self, run: Run) -> None:
        plan, fit, benchmark = run.plan, run.plan.fit, run.plan.benchmark
        assert fit.design is not None
        self.x, self.sampled = fit.design.basis, fit.sampled
        self.y = fit.direct[None, fit.sampled]
        self.regression = Regression(self.x[:, fit.sampled], fit.direct_variance[fit.sampled])
        row = plan.targets.matrix.toarray()[0]
        self.weights = row[fit.sampled] / row[~plan.areas.exact].sum()
        self.shifted = (row > 0) | (benchmark.method == "difference")
        self.fitted = self.regression.solve(self.y, np.array([fit.summary["sigma2"]]))

    def g4(self, solution: Solution) -> Array:
        """The variance of the shift: Σw²B²V − (Xᵀ(wB))ᵀA(Xᵀ(wB)), for each row and area."""
        pulled = self.weights * self.regression.variance * solution.weights
        along = pulled @ self.regression.x.T
        regression_part = np.einsum("rp,rpq,rq->r", along, solution.covariance, along)
        return np.outer(
            np.sum(pulled**2 / solution.weights, axis=1) - regression_part, self.shifted
        )

    def terms(self, solution: Solution) -> tuple[Array, Array]:
        """g1 + g2 + g4, and θ."""
        shrinkage = np.ones((len(solution.sigma2), len(self.sampled)))
        shrinkage[:, self.sampled] = self.regression.variance * solution.weights
        leverage = np.einsum("rpq,pn,qn->rn", solution.covariance, self.x, self.x, optimize=True)
        estimate = solution.beta @ self.x
        estimate[:, self.sampled] += (1 - shrinkage[:, self.sampled]) * solution.residuals
        g = shrinkage * solution.sigma2[:, None] + shrinkage**2 * leverage + self.g4(solution)
        return g, estimate


def second_order(run: Run, progress: Progress, warnings: list[str]) -> Array:
    case = _Case(run)
    return np.asarray(run.plan.fit.mse + case.g4(case.fitted)[0])


def butar_lahiri(run: Run, progress: Progress, warnings: list[str]) -> Array:
    """2g(σ²) − mean g(σ²*) + mean (θ(σ²*) − θ)², with θ always from the observed data."""
    resampling, case = resampling_of(run, warnings), _Case(run)
    areas, count = run.plan.areas, run.uncertainty.replicates
    rng = np.random.default_rng(run.uncertainty.seed)
    g, estimate = case.terms(case.fitted)
    mse: Array = 2 * g[0]
    for batch in batches(count, areas.size, progress):
        observed = np.array([resampling.parametric(rng)[1] for _ in range(batch.start, batch.stop)])
        sigma2 = case.regression.refit(
            observed, run.model.method, float(case.fitted.sigma2[0])
        ).sigma2
        new_g, new_estimate = case.terms(case.regression.solve(case.y, sigma2))
        mse += np.sum((new_estimate - estimate) ** 2 - new_g, axis=0) / count
    negative = (mse <= 0) & ~areas.exact
    if negative.any():
        warnings.append(
            f"The Butar–Lahiri MSE is negative in {counted(int(negative.sum()), 'area')}, where the "
            f"second-order one is used instead: {areas.named(negative)}."
        )
    return np.where(negative, second_order(run, progress, warnings), mse)
