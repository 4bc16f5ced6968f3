"""Errors given the targets. A true target is evidence too: if it is far off, the survey is biased."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._adjustment.plan import Plan
from .._adjustment.run import Run
from .._base.types import Array, Progress, Sparse

_MOST_VALUES = 30_000_000  # targets × areas


@dataclass(frozen=True, eq=False)
class Given:
    """A posterior given some targets, whose rows of M are whitened: MVMᵀ + S becomes I."""

    mean: Array
    variance: Array
    matrix: Sparse  # M, over the areas that can move
    whitening: Array
    along: Array  # MV
    level: Array  # Mθ
    rest: Array  # what a bias moves, once the targets hold their groups
    bias_variance: float = 0.0
    growth: float = 1.0  # 1 + the fitted bias

    @property
    def rows(self) -> Array:
        return np.asarray(self.whitening @ self.matrix)

    @property
    def gain(self) -> Array:
        """How far the mean moves for each unit of gap."""
        return np.asarray(self.along + self.bias_variance * np.outer(self.level, self.rest))


def conditional(run: Run, progress: Progress, warnings: list[str]) -> Array:
    given = given_the_targets(run.plan)
    if given is None:
        count = int(np.sum(run.plan.targets.sources == "external"))
        warnings.append(
            f"{count:,} targets are too many to condition on, so the errors are the analytic ones."
        )
        given = unconditional(run.plan)
    return np.asarray(given.variance + (run.final - given.mean) ** 2)


def unconditional(plan: Plan) -> Given:
    fit, none = plan.fit, np.empty((0, plan.areas.size))
    return Given(
        fit.estimate,
        fit.mse,
        sparse.csr_array(none),
        np.empty((0, 0)),
        none,
        np.empty(0),
        fit.estimate,
    )


def given_the_targets(plan: Plan, may_be_biased: bool = True) -> Given | None:
    """None if they are too many."""
    count = int(np.sum(plan.targets.sources == "external"))
    if count * max(plan.areas.size, 10 * count) > _MOST_VALUES:
        return None
    return (
        plan.kept.get(may_be_biased, lambda: _conditioned(plan, may_be_biased))
        if count
        else unconditional(plan)
    )


def _conditioned(plan: Plan, may_be_biased: bool) -> Given:
    """The posterior's mean and variances, under C = V + τ²θθᵀ with τ² by maximum likelihood.

    With A = MVMᵀ + S, m = Mθ and the gap g, that is ((mᵀA⁻¹g)²/mᵀA⁻¹m − 1)/mᵀA⁻¹m, or 0.
    """
    fit, targets = plan.fit, plan.targets
    external, free = targets.sources == "external", ~plan.areas.exact
    matrix = targets.matrix[external] @ sparse.diags_array(1.0 * free)
    rows = matrix.toarray()
    gap = (targets.values - targets.matrix @ fit.estimate)[external]
    along = fit.posterior.times(rows) * free  # MV
    known = along @ rows.T + np.diag(targets.se[external] ** 2)
    # Groups differ in size by orders of magnitude, and some targets follow from the others.
    scale = np.where(np.diag(known) > 0, np.diag(known), np.inf) ** -0.5
    spreads, axes = np.linalg.eigh(known * scale * scale[:, None])
    telling = spreads > 1e-9 * spreads.max()
    whitening = (axes[:, telling] / np.sqrt(spreads[telling])).T * scale
    theta = fit.estimate * free
    along, gap, level = whitening @ along, whitening @ gap, whitening @ (rows @ theta)

    information = float(level @ level) if may_be_biased else 0.0
    tau2 = max(0.0, (level @ gap) ** 2 / information - 1) / information if information else 0.0
    bias_variance = tau2 / (1 + tau2 * information)
    bias = bias_variance * float(level @ gap)
    rest = theta - level @ along
    variance = fit.mse - np.sum(along**2, axis=0) + bias_variance * rest**2
    return Given(
        mean=fit.estimate + gap @ along + bias * rest,
        variance=np.maximum(variance, 0) * (1 + bias) ** 2,
        matrix=matrix,
        whitening=whitening,
        along=along,
        level=level,
        rest=rest,
        bias_variance=bias_variance,
        growth=1 + bias,
    )
