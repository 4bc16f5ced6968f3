"""Which areas count as sampled, and with what sampling variance.

A design effect that is not given is Σ size·D ÷ Σ(y(1 − y) + D), with each area weighted by its degrees of
freedom, up to the median. A region with 20 usable areas has its own, and one within 10% of 1 is 1.

Under the log transform, `pooled` and `gvf` smooth D/y² if D·n rises faster than y. A variance of 0 counts
toward them if the estimate is at an end of its range, or comes from records, and is otherwise missing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit

from .._base.errors import InputError, counted
from .._base.options import Model
from .._base.types import Array
from .._input.areas import Areas
from .design import build_design, covariate_names

_OPTION = "model.variance_smoothing"
_NO_SMOOTHING = {_OPTION: None}
_LEAST_POOLED_AREAS = 20  # a region with fewer takes the overall design effect
_UNLIKE = 4  # the factor between two variances that matters, and the degrees of freedom to see it
NEGLIGIBLE = 1.1  # a design effect within this factor of 1 is rounding, or n in place of n − 1


@dataclass(frozen=True, eq=False)
class Sampling:
    variance: Array  # NaN where unsampled
    size: Array  # effective sample sizes
    smoothing: str  # the method that was used
    design_effect: float | None  # the mean of those taken from the variances, if any were
    warnings: list[str]


def sampling_of(areas: Areas, model: Model, rates: bool, by_size: bool) -> Sampling:
    """`rates` says that the model is for proportions.

    `by_size` says that it reads sample sizes instead of variances, so that an estimate of 0 with no
    variance still counts.
    """
    observed = np.isfinite(areas.direct) & ~areas.exact
    if rates:
        _require_rates(areas, model)
    binomial = (
        rates
        or (areas.columns.events is not None and not areas.columns.expected)
        or (areas.quantity.is_rate and not areas.has_variances)
    )
    method = model.variance_smoothing or ("pooled" if areas.from_records else "none")
    if not areas.has_variances:
        if not ((binomial or method == "synthetic") and areas.columns.sample_size):
            raise no_errors(areas)
        method = "pooled" if method == "none" else method
    if method != "none" and not areas.columns.sample_size:
        raise InputError(f'"{method}" variances need data.sample_size.', _OPTION, _NO_SMOOTHING)

    variance = np.where(observed, areas.variance, np.nan)
    size = np.where(observed & (areas.effective_size > 0), areas.effective_size, np.nan)
    from_rates = method == "synthetic" or (method == "pooled" and binomial)
    warnings = _idle_options(areas, model, method, by_size, from_rates)
    effect = None
    if by_size or from_rates:
        size, effect = effective_sizes(areas, size, warnings)

    if method != "none":
        level = _squared_level(areas, size) if model.transform == "log" else 1.0
        if method == "gvf":
            smoothed = level * _variance_function(areas, areas.sample_variance / level, size)
        elif method == "synthetic":
            smoothed = _binomial(areas, _synthetic_rate(areas, size, model.intercept), size)
        elif binomial:
            smoothed = _binomial(areas, _pooled_rate(areas, size), size)
        else:
            smoothed = level * _pooled(areas, areas.sample_variance / level, size)
            warnings += _about_pooling(areas, variance / smoothed)
        variance = np.where(np.isnan(size), variance, smoothed)
    elif by_size and (np.isnan(variance) & np.isfinite(size)).any():
        pooled = _binomial(areas, _pooled_rate(areas, size), size)
        variance = np.where(np.isnan(variance), pooled, variance)

    if by_size:
        implied = areas.direct * (areas.quantity.per - areas.direct) / variance
        size = np.where(np.isnan(size) & (implied > 0), implied, size)
        variance = np.where(np.isnan(size), np.nan, variance)
    lost = _warn_unsampled(areas, observed & np.isnan(variance), method)
    return Sampling(variance, size, method, effect, lost + warnings)


def no_errors(areas: Areas) -> InputError:
    """What is needed in their place, and the readings of the data that would need none."""
    columns = areas.columns
    text = "Name the estimate's error: one of data.variance, se, moe and cv, or confidence limits."
    if columns.denominator:
        counts = {"data.events": columns.estimate, "data.sample_size": columns.denominator}
        cleared = dict.fromkeys(("data.estimate", "data.denominator", "data.denominator_moe"))
        return InputError(
            f"{text} Counts with no sampling error of their own are data.events out of "
            "data.sample_size.",
            "data.variance",
            cleared | counts | {"data.weight": columns.weight or columns.denominator},
        )
    if not columns.sample_size:
        return InputError(text, "data.variance")
    fitting = [per for per in (1, 100) if not np.any((areas.direct < 0) | (areas.direct > per))]
    return InputError(
        f"{text} Sample sizes alone give the error of a rate, once data.per is set, but not of a "
        "mean. For a mean, give the respondents' standard deviation as data.unit_sd: a column, or "
        "one number from the survey's report.",
        "data.variance",
        {"data.per": fitting[0]} if fitting else None,
    )


def _require_rates(areas: Areas, model: Model) -> None:
    outside = (areas.direct < 0) | (areas.direct > areas.quantity.per)
    percentages = not areas.quantity.show_per and not np.any(
        (areas.direct < 0) | (areas.direct > 100)
    )
    areas.refuse(
        outside,
        f"This model is for rates from {areas.quantity.range_of_a_rate}, but the estimate is outside",
        "model.transform" if model.transform == "arcsine" else "model.kind",
        "For percentages set data.per = 100." if percentages else "",
        {"data.per": 100} if percentages else None,
    )


def _idle_options(
    areas: Areas, model: Model, method: str, by_size: bool, from_rates: bool
) -> list[str]:
    warnings = []
    if model.variance_smoothing == "none" and method != "none":
        warnings.append(
            f'{_OPTION} "none" has no effect: there are no variances, so they come from the pooled '
            "rate."
        )
    elif by_size and model.variance_smoothing not in (None, "none"):
        warnings.append(
            f'{_OPTION} "{method}" has no effect on this model, which reads sample sizes. It changes '
            "only the survey's standard errors, and with them the choice of γ."
        )
    if areas.knows_design_effect:
        varies = isinstance(areas.columns.design_effect, str)
        if not areas.columns.sample_size:
            warnings.append("data.design_effect has no effect without data.sample_size.")
        elif not (by_size or from_rates or areas.columns.unit_sd or (method != "none" and varies)):
            warnings.append(
                "data.design_effect has no effect: this model reads the variances, which are taken "
                "to allow for the design already."
            )
    return warnings


def effective_sizes(areas: Areas, size: Array, warnings: list[str]) -> tuple[Array, float | None]:
    """The sizes over the design effect that the variances imply, unless one was given.

    y(1 − y) + D is unbiased for p(1 − p), so the effect is ΣnD over the sum of those.
    """
    rate, variance = (
        areas.direct / areas.quantity.per,
        areas.sample_variance / areas.quantity.per**2,
    )
    usable = np.isfinite(variance * size) & (areas.sample_size > 1) & (rate >= 0) & (rate <= 1)
    if not (variance[usable] > 0).any():
        return size, None
    # A few very large areas must not speak for all the small ones.
    freedom = np.minimum(areas.sample_size - 1, np.median(areas.sample_size[usable]))
    found = np.where(usable, freedom * size * variance, 0.0)
    simple = np.where(usable, freedom * (rate * (1 - rate) + variance), 0.0)
    overall = float(found.sum() / simple.sum())
    if areas.knows_design_effect:
        if not 1 / NEGLIGIBLE**2 < overall < NEGLIGIBLE**2:
            warnings.append(
                f"The variances are {overall:.2g} times what data.sample_size and data.design_effect "
                "imply, and were not used. Clear data.design_effect to take it from them."
            )
        return size, None

    effect = np.full(areas.size, overall)
    if areas.regions is not None and not areas.from_records:
        codes = areas.regions.codes
        enough = (np.bincount(codes, found > 0) >= _LEAST_POOLED_AREAS)[codes]
        sums = [np.bincount(codes, part)[codes][enough] for part in (found, simple)]
        effect[enough] = sums[0] / sums[1]
    effect[(effect > 1 / NEGLIGIBLE) & (effect < NEGLIGIBLE)] = 1.0
    size = size / effect
    return size, float(np.nanmean(areas.sample_size / size))


def _warn_unsampled(areas: Areas, lost: Array, method: str) -> list[str]:
    if not lost.any():
        return []
    advice = (
        " With sample sizes, variance smoothing would bring them in." if method == "none" else ""
    )
    return [
        f"Counted as unsampled, because the variance is zero or missing, in "
        f"{counted(int(lost.sum()), 'area')}: {areas.named(lost)}.{advice}"
    ]


def _binomial(areas: Areas, rate: Array, size: Array) -> Array:
    return np.asarray(areas.quantity.per**2 * rate * (1 - rate) / size)


def _events_and_trials(areas: Areas, size: Array) -> tuple[Array, Array]:
    trials = np.nan_to_num(size)
    rate = np.nan_to_num(areas.direct) / areas.quantity.per
    areas.refuse(
        (trials > 0) & ((rate < 0) | (rate > 1)),
        f"Binomial variances need rates from {areas.quantity.range_of_a_rate}, but the estimate is outside",
        _OPTION,
        "For percentages set data.per = 100.",
        _NO_SMOOTHING,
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


def _squared_level(areas: Areas, size: Array) -> Array | float:
    """y² if the variances follow that more closely than a constant, as on a log scale they should."""
    usable = np.isfinite(areas.variance * size) & (areas.direct > 0)
    if usable.sum() < 3 or np.ptp(areas.direct[usable]) == 0:
        return 1.0
    power = np.polyfit(np.log(areas.direct[usable]), np.log((areas.variance * size)[usable]), 1)[0]
    return np.where(areas.direct > 0, areas.direct**2, 1.0) if power > 1 else 1.0


def _pooled(areas: Areas, variance: Array, size: Array) -> Array:
    """One unit variance, averaged with each area's degrees of freedom, over the sample size."""
    unit = variance * size
    usable = np.isfinite(unit) & (areas.sample_size > 1)
    if not unit[usable].any():
        raise InputError("Pooling needs an area with a variance and a sample above 1.", _OPTION)
    return np.asarray(np.average(unit[usable], weights=areas.sample_size[usable] - 1) / size)


def _about_pooling(areas: Areas, relative: Array) -> list[str]:
    """`relative` is each area's own variance over the pooled one."""
    known = np.isfinite(relative) & (areas.freedom >= _UNLIKE)
    if not known.any():
        return []
    # Skewed answers leave a variance about a third of its degrees of freedom.
    freedom, is_unlike = areas.freedom[known] / 3, np.zeros(areas.size, dtype=bool)
    is_unlike[known] = chdtrc(freedom, freedom * relative[known]) < 0.001 / known.sum()
    is_unlike &= relative > _UNLIKE
    if np.median(relative[known]) < 1 / _UNLIKE:
        is_unlike |= known & (relative < 1 / _UNLIKE)
    if not is_unlike.any():
        return []
    return [
        "This model gives all areas one pooled variance, but their own is far from it in "
        f"{counted(int(is_unlike.sum()), 'area')}: {areas.named(is_unlike)}. Their estimates and errors "
        "are likely wrong. The latent model heeds each area's own."
    ]


def _variance_function(areas: Areas, variance: Array, size: Array) -> Array:
    """Zeros have no logarithm, so they count toward the level but not toward the slope."""
    positive = np.isfinite(areas.variance * size)
    if not positive.any() or np.ptp(size[positive]) <= 1e-9 * size[positive].max():
        raise InputError(
            "A variance function needs variances at two or more different sample sizes.",
            _OPTION,
            {_OPTION: "pooled"},
        )
    slope = np.polyfit(np.log(size[positive]), np.log(variance[positive]), 1)[0]
    shape = size**slope
    counted_in = positive | ((variance * size == 0) & (areas.sample_size > 1))
    return np.asarray(shape * variance[counted_in].mean() / shape[counted_in].mean())
