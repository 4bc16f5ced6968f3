"""The posterior of each area's change between two periods."""

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array
from .._models.over_time import FitOverTime
from .conditional import Given, posterior_of, unconditional
from .errors import Errors


def errors_of_change(
    runs: tuple[Run, Run], periods: tuple[int, int], fit: FitOverTime | None
) -> Errors:
    """`fit` is the judge's over time. With none, the two periods' errors are independent."""
    first, second = runs
    given = [posterior_of(run) for run in runs]
    before, after = (own or unconditional(run.judge) for own, run in zip(given, runs, strict=True))
    variance = before.variance + after.variance
    if fit is not None:
        key = (periods, fit, second.plan.benchmark, second.uncertainty.method == "conditional")
        covariance = first.plan.across.get(key, lambda: _covariance(before, after, periods, fit))
        known = first.plan.areas.exact | second.plan.areas.exact
        variance = np.maximum(variance - 2 * np.where(known, 0.0, covariance), 0)
    return Errors.of(second.final - first.final, after.mean - before.mean, variance, all(given))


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
