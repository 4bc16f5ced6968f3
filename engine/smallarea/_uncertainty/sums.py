"""The errors of weighted sums of areas, such as a group's mean or the gap between two."""

import numpy as np
from scipy import sparse

from .._adjustment.plan import Plan
from .._adjustment.run import Run
from .._base.types import Array, Sparse
from .._models.covariance import exact_variances
from .._models.fit import Fit
from .conditional import ROUNDING, Given, given_the_targets, posterior_of, unconditional
from .errors import Errors


def errors_of_sums(run: Run, rows: Sparse) -> Errors:
    """From the posterior given the targets, whatever the method."""
    plan, fit, may_be_biased = run.plan, run.judge, run.uncertainty.method == "conditional"
    key = (fit, may_be_biased, rows.indptr.tobytes(), rows.indices.tobytes(), rows.data.tobytes())
    mean, variance, is_fixed = plan.sums.get(
        key, lambda: _posterior(plan, fit, rows, may_be_biased)
    )
    estimate = rows @ run.final
    mean, variance = np.where(is_fixed, estimate, mean), np.where(is_fixed, 0.0, variance)
    return Errors.of(estimate, mean, variance, posterior_of(run) is not None)


def _posterior(
    plan: Plan, fit: Fit, rows: Sparse, may_be_biased: bool
) -> tuple[Array, Array, Array]:
    """Each sum's mean and variance, and whether the firm targets and exact areas decide it."""
    given = given_the_targets(plan, fit, may_be_biased)
    if given is None:
        before = variances_of_sums(plan, fit, rows, unconditional(fit))[0]
        return rows @ fit.estimate, before, are_covered(plan, rows) | (before == 0)
    before, left = variances_of_sums(plan, fit, rows, given)
    variance = left + given.bias_variance * (rows @ (given.rest * ~plan.areas.exact)) ** 2
    # Each area's growth counts by its part in the variance.
    parts, grown = (rows.power(2) @ (fit.mse * each) for each in (1, given.growth**2))
    growth = grown / np.where(parts > 0, parts, 1)
    return rows @ given.mean, variance * growth, variance <= ROUNDING * before


def variances_of_sums(plan: Plan, fit: Fit, rows: Sparse, given: Given) -> tuple[Array, Array]:
    """Under the model alone, and what the targets leave of that."""
    free = (rows @ sparse.diags_array(1.0 * ~plan.areas.exact)).tocsr()
    before = exact_variances(fit.posterior.covariance, free)
    return before, np.maximum(before - np.sum((free @ given.along.T) ** 2, axis=1), 0)


def are_covered(plan: Plan, rows: Sparse) -> Array:
    """Whether each sum is made of whole groups that have firm targets, in one of the groupings."""
    targets, covered = plan.targets, np.zeros(rows.shape[0], dtype=bool)
    is_firm = (targets.sources == "external") & (targets.se == 0)
    for name in set(targets.groupings[is_firm]):
        own = targets.matrix[is_firm & (targets.groupings == name)]
        inside = (rows @ own.T).power(2) @ (1 / own.power(2).sum(axis=1))
        covered |= inside >= (1 - ROUNDING) * rows.power(2).sum(axis=1)
    return covered
