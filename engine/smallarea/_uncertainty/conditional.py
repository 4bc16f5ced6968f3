"""The posterior given the targets. A true target is evidence too: if it is far off, the survey is biased."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._adjustment.by_group import logits_shifted
from .._adjustment.plan import Plan
from .._adjustment.run import Run
from .._base.types import Array, Sparse
from .._models.fit import Fit

_MOST_VALUES = 30_000_000  # targets × areas
ROUNDING = 1e-8  # the share of a variance that arithmetic leaves of none


@dataclass(frozen=True, eq=False)
class Given:
    """A posterior given some targets, whose rows of M are whitened: MVMᵀ + S becomes I."""

    mean: Array
    variance: Array
    matrix: Sparse  # M, over the areas that can move
    whitening: Array
    along: Array  # MV
    level: Array  # M times the direction of a bias
    rest: Array  # what a bias moves, once the targets hold their groups
    growth: Array  # by which the fitted bias stretches each area's error
    bias_variance: float = 0.0

    @property
    def rows(self) -> Array:
        return np.asarray(self.whitening @ self.matrix)

    @property
    def gain(self) -> Array:
        """How far the mean moves for each unit of gap."""
        return np.asarray(self.along + self.bias_variance * np.outer(self.level, self.rest))


def posterior_of(run: Run) -> Given | None:
    """None unless the method is conditional, and the targets are few enough for it."""
    is_conditional = run.uncertainty.method == "conditional"
    return given_the_targets(run.plan, run.judge) if is_conditional else None


def unconditional(fit: Fit) -> Given:
    none = np.empty((0, len(fit.estimate)))
    return Given(
        mean=fit.estimate,
        variance=fit.mse,
        matrix=sparse.csr_array(none),
        whitening=np.empty((0, 0)),
        along=none,
        level=np.empty(0),
        rest=fit.estimate,
        growth=np.broadcast_to(1.0, len(fit.estimate)),
    )


def given_the_targets(plan: Plan, fit: Fit, may_be_biased: bool = True) -> Given | None:
    """None if they are too many."""
    count = int(np.sum(plan.targets.sources == "external"))
    if count * max(plan.areas.size, 10 * count) > _MOST_VALUES:
        return None
    if not count:
        return unconditional(fit)
    return plan.kept.get((fit, may_be_biased), lambda: _conditioned(plan, fit, may_be_biased))


def bias_direction(plan: Plan, fit: Fit) -> Array:
    """A bias is a common factor, or for a rate a common shift of the logit, which suits p and 1 − p alike."""
    theta = fit.estimate * ~plan.areas.exact
    if not fit.is_of_a_rate(plan.areas):
        return np.asarray(theta)
    return np.asarray(np.maximum(theta * (1 - theta / plan.areas.quantity.per), 0))


def measuring_weights(plan: Plan) -> Array:
    """Those of the areas by which the targets measure a bias."""
    members = plan.targets.members[plan.targets.sources == "external"]
    return np.asarray(plan.areas.shares * (members.sum(axis=0) > 0) * ~plan.areas.exact)


def _conditioned(plan: Plan, fit: Fit, may_be_biased: bool) -> Given:
    """The posterior's mean and variances, under C = V + τ²ddᵀ with τ² by maximum likelihood.

    With d the direction of a bias, A = MVMᵀ + S, m = Md and the gap g, τ² is
    ((mᵀA⁻¹g)²/mᵀA⁻¹m − 1)/mᵀA⁻¹m, or 0.
    """
    targets = plan.targets
    external, free = targets.sources == "external", ~plan.areas.exact
    matrix = targets.matrix[external] @ sparse.diags_array(1.0 * free)
    rows = matrix.toarray()
    gap = (targets.values - targets.matrix @ fit.estimate)[external]
    along = fit.posterior.covariance.times(rows) * free  # MV
    known = along @ rows.T + np.diag(targets.se[external] ** 2)
    # Groups differ in size by orders of magnitude, and some targets follow from the others.
    scale = np.where(np.diag(known) > 0, np.diag(known), np.inf) ** -0.5
    spreads, axes = np.linalg.eigh(known * scale * scale[:, None])
    telling = spreads > 1e-9 * spreads.max()
    whitening = (axes[:, telling] / np.sqrt(spreads[telling])).T * scale
    direction = bias_direction(plan, fit)
    along, gap, level = whitening @ along, whitening @ gap, whitening @ (rows @ direction)

    information = float(level @ level) if may_be_biased else 0.0
    tau2 = max(0.0, (level @ gap) ** 2 / information - 1) / information if information else 0.0
    bias_variance = tau2 / (1 + tau2 * information)
    bias = bias_variance * float(level @ gap)
    rest = direction - level @ along
    variance = np.maximum(fit.mse - np.sum(along**2, axis=0) + bias_variance * rest**2, 0)
    mean, growth = fit.estimate + gap @ along + bias * rest, np.full(len(rest), 1 + bias)
    if bias and fit.is_of_a_rate(plan.areas):
        is_open = variance > ROUNDING * fit.mse
        mean, growth = _along_the_logit(plan, mean, bias * direction, is_open)
    return Given(
        mean=mean,
        variance=variance * growth**2,
        matrix=matrix,
        whitening=whitening,
        along=along,
        level=level,
        rest=rest,
        growth=growth,
        bias_variance=bias_variance,
    )


def _along_the_logit(plan: Plan, mean: Array, moves: Array, is_open: Array) -> tuple[Array, Array]:
    """The mean and the growth when a true shift of the logits replaces the bias's straight moves.

    It gives the same overall figure. Areas that the targets decide, or that are out of range, stay.
    """
    per, growth = plan.areas.quantity.per, np.ones(len(mean))
    rates = (mean - moves) / per
    moving = is_open & (rates > 0) & (rates < 1)
    rates, weights = rates[moving], measuring_weights(plan)[moving]
    if not weights.any():
        return mean, growth
    wanted = np.array([[weights @ mean[moving] / per]])
    (shifted,) = logits_shifted(rates[None], sparse.csr_array(weights[None]), wanted)
    mean = mean.copy()
    mean[moving], growth[moving] = per * shifted, shifted * (1 - shifted) / (rates * (1 - rates))
    return mean, growth
