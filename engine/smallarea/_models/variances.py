"""Which areas count as sampled, and with what sampling variance."""

import numpy as np
from scipy.special import expit

from .._areas import Areas
from .._errors import InputError, counted
from .._options import Model
from .._types import Array
from .design import build_design, covariate_names

_OPTION = "model.variance_smoothing"


def sampling_variances(
    areas: Areas, model: Model, rates: bool, by_size: bool
) -> tuple[Array, Array, list[str]]:
    """Variances (NaN where unsampled), effective sample sizes, and warnings.

    `rates` says that the model is for proportions; `by_size`, that it reads sample sizes instead
    of variances, so that an estimate of 0 with no variance still counts.
    """
    observed = np.isfinite(areas.direct) & ~areas.exact
    if rates:
        areas.refuse(
            (areas.direct < 0) | (areas.direct > areas.per),
            f"This model is for rates from 0 to {areas.per:g}, but the estimate is outside",
            "model.transform" if model.transform == "arcsine" else "model.kind",
            "For percentages set data.per = 100.",
        )
    binomial = (
        rates or areas.columns.events is not None or (areas.is_rate and not areas.has_variances)
    )
    method = model.variance_smoothing or "none"
    if not areas.has_variances and method == "none":
        if not (binomial and areas.columns.sample_size):
            raise InputError(
                "Name the estimate's error: one of data.variance, se, moe and cv.", "data.variance"
            )
        method = "pooled"

    variance = np.where(observed, areas.variance, np.nan)
    size = np.where(observed & (areas.effective_size > 0), areas.effective_size, np.nan)
    if method != "none":
        if not areas.columns.sample_size:
            raise InputError(f'"{method}" variances need data.sample_size.', _OPTION)
        if method == "gvf":
            smoothed = _variance_function(variance, size)
        elif method == "synthetic":
            smoothed = _binomial(areas, _synthetic_rate(areas, size, model.intercept), size)
        elif binomial:
            smoothed = _binomial(areas, _pooled_rate(areas, size), size)
        else:
            smoothed = _pooled(variance, size, areas.sample_size)
        variance = np.where(np.isnan(size), variance, smoothed)
    elif by_size and (np.isnan(variance) & np.isfinite(size)).any():
        pooled = _binomial(areas, _pooled_rate(areas, size), size)
        variance = np.where(np.isnan(variance), pooled, variance)

    if by_size:
        implied = areas.direct * (areas.per - areas.direct) / variance
        size = np.where(np.isnan(size) & (implied > 0), implied, size)
        variance = np.where(np.isnan(size), np.nan, variance)
    return variance, size, _warn_unsampled(areas, observed & np.isnan(variance), method)


def _warn_unsampled(areas: Areas, lost: Array, method: str) -> list[str]:
    if not lost.any():
        return []
    advice = " With sample sizes, variance smoothing would bring them in." * (method == "none")
    return [
        f"Counted as unsampled, because the variance is zero or missing, in "
        f"{counted(int(lost.sum()), 'area')}: {areas.named(lost)}.{advice}"
    ]


def _binomial(areas: Areas, rate: Array, size: Array) -> Array:
    return np.asarray(areas.per**2 * rate * (1 - rate) / size)


def _events_and_trials(areas: Areas, size: Array) -> tuple[Array, Array]:
    trials = np.nan_to_num(size)
    rate = np.nan_to_num(areas.direct) / areas.per
    areas.refuse(
        (trials > 0) & ((rate < 0) | (rate > 1)),
        f"Binomial variances need rates from 0 to {areas.per:g}, but the estimate is outside",
        _OPTION,
        "For percentages set data.per = 100.",
    )
    events = rate * trials
    if trials.any() and not 0 < events.sum() < trials.sum():
        which = "zero" if events.sum() == 0 else "equal to its sample size"
        raise InputError(
            f"Every count is {which}, so there is no variation to model.", "data.events"
        )
    return events, trials


def _pooled_rate(areas: Areas, size: Array) -> Array:
    """The region's rate, or the overall one where that is 0, 1 or unknown."""
    events, trials = _events_and_trials(areas, size)
    overall = np.full(areas.size, events.sum() / max(trials.sum(), 1e-300))
    if areas.regions is None:
        return overall
    codes = areas.regions.codes
    rate = (np.bincount(codes, events) / np.maximum(np.bincount(codes, trials), 1e-300))[codes]
    return np.where((rate > 0) & (rate < 1), rate, overall)


def _synthetic_rate(areas: Areas, size: Array, intercept: bool) -> Array:
    """Fitted rates of a logistic regression."""
    from scipy.optimize import minimize

    events, trials = _events_and_trials(areas, size)
    x = build_design(areas, covariate_names(areas), intercept, trials > 0).basis

    def loss(beta: Array) -> tuple[float, Array]:
        logit = beta @ x
        value = trials @ np.logaddexp(0, logit) - events @ logit
        return value, x @ (trials * expit(logit) - events)

    def curvature(beta: Array) -> Array:
        rate = expit(beta @ x)
        return np.asarray((x * (trials * rate * (1 - rate))) @ x.T)

    beta = minimize(loss, np.zeros(len(x)), jac=True, hess=curvature, method="trust-exact").x
    # A level with no events would otherwise get a rate of 0, and so no variance.
    least = 0.5 / trials.sum()
    return np.asarray(np.clip(expit(beta @ x), least, 1 - least))


def _pooled(variance: Array, size: Array, sample_size: Array) -> Array:
    """One unit variance, averaged with each area's degrees of freedom, over the sample size."""
    usable = np.isfinite(variance * size) & (sample_size > 1)
    if not usable.any():
        raise InputError("Pooling needs an area with a variance and a sample above 1.", _OPTION)
    return np.asarray(np.average((variance * size)[usable], weights=sample_size[usable] - 1) / size)


def _variance_function(variance: Array, size: Array) -> Array:
    usable = np.isfinite(variance * size)
    if len(np.unique(size[usable])) < 2:
        raise InputError(
            "A variance function needs variances at two or more different sample sizes.", _OPTION
        )
    slope = np.polyfit(np.log(size[usable]), np.log(variance[usable]), 1)[0]
    shape = size**slope
    return np.asarray(shape * variance[usable].mean() / shape[usable].mean())
