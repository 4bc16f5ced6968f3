"""The error of each area's change between two periods."""

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array
from .._models.over_time import FitOverTime
from .conditional import Given, given_the_targets, unconditional


def _posterior(run: Run) -> Given:
    if run.uncertainty.method == "conditional":
        return given_the_targets(run.plan) or unconditional(run.plan)
    return unconditional(run.plan)


def change_mse(runs: tuple[Run, Run], periods: tuple[int, int], fit: FitOverTime | None) -> Array:
    """The posterior variance of the change, plus the square of what the adjustment adds to it.

    With no `fit` over time, the two periods' errors are independent.
    """
    first, second = runs
    before, after = _posterior(first), _posterior(second)
    variance = before.variance + after.variance
    if fit is not None:
        key = (periods, second.plan.benchmark, second.uncertainty.method == "conditional")
        covariance = first.plan.across.get(key, lambda: _covariance(before, after, periods, fit))
        known = first.plan.areas.exact | second.plan.areas.exact
        variance = np.maximum(variance - 2 * np.where(known, 0.0, covariance), 0)
    return np.asarray(variance + ((second.final - after.mean) - (first.final - before.mean)) ** 2)


def _covariance(before: Given, after: Given, periods: tuple[int, int], fit: FitOverTime) -> Array:
    """Each period's targets leave the errors (I − KM)e, so this is diag((I − K₁M₁)V₁₂(I − K₂M₂)ᵀ)."""
    covariance = fit.covariances(*periods).copy()
    if not (len(before.level) or len(after.level)):
        return covariance
    forward = fit.across(before.rows, *periods)  # M₁V₁₂
    backward = fit.across(after.rows, *periods[::-1])  # M₂V₂₁
    covariance -= np.sum(before.gain * forward, axis=0) + np.sum(after.gain * backward, axis=0)
    covariance += np.sum(before.gain * (forward @ after.rows.T @ after.gain), axis=0)
    return np.asarray(covariance * before.growth * after.growth)
