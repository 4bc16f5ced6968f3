"""How much each area's sample tells."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.errors import InputError, counted
from ..._base.options import Model
from ..._base.types import Array
from ..._input.areas import Areas
from ..._input.panel import Panel
from ..variances import effective_sizes, no_errors, sampling_of
from .choice import check_range, doubts_about, family_of
from .families import FAMILIES, Family

_OWN_SHARE = {"none": 1.0, "pooled": 0.0}  # by variance_smoothing
_NOISE_OF_A_VARIANCE = 6.0  # of its log, for each degree of freedom. Normal answers would give 2
_FEWEST_ANSWERS = 20  # for a variance of an area's own to tell anything
_FEWEST_TO_POOL = 20  # areas
_AS_EXACT = 100.0  # times the typical sample
_FAR_OUT = 16.0  # a squared score


@dataclass
class Information:
    """`n` is NaN where an area is not in the fit. `y` is in units of `scale`."""

    family: Family
    why: str
    scale: float
    y: Array
    n: Array
    rule: str
    design_effect: float | None = None
    warnings: list[str] = field(default_factory=list)


def information_of(areas: Areas, model: Model) -> Information:
    name, why = family_of(areas, model)
    family = FAMILIES[name]
    check_range(areas, name)
    observed = np.isfinite(areas.direct) & ~areas.exact
    scale = areas.per
    if name not in ("rate", "count"):
        # So that the unit changes nothing, not even the last digits that a tolerance leaves.
        scale = float(np.abs(areas.direct[observed]).sum()) / max(observed.sum(), 1) or 1.0
    y = np.where(observed, areas.direct / scale, np.nan)
    if name == "normal":
        sampling = sampling_of(areas, model, rates=False, by_size=False)
        rule = (
            "the given variances"
            if sampling.smoothing == "none"
            else f"{sampling.smoothing} variances"
        )
        found = Information(family, why, scale, y, scale**2 / sampling.variance, rule)
        found.warnings += sampling.warnings
    else:
        found = Information(family, why, scale, y, np.full(areas.size, np.nan), "")
        _find_sizes(found, areas, model)
    if model.family == "auto":
        found.warnings += doubts_about(name, areas)
    return found


def information_over_time(panel: Panel, model: Model) -> Information:
    """One family for all periods. Designs change, so a period with enough areas pools its own sizes.

    An exact value is no sample, but tells much of its area's other periods.
    """
    rows = panel.rows
    found = information_of(rows, model)
    by_period = found.n.reshape(len(panel.areas), -1).copy()
    for n, areas in zip(by_period, panel.areas, strict=True):
        if found.family.name != "normal" and np.isfinite(n).sum() >= _FEWEST_TO_POOL:
            with suppress(InputError):
                own = information_of(areas, replace(model, family=found.family.name)).n
                n[:] = np.where(np.isfinite(n + own), own, n)
    found.n = by_period.ravel()
    if rows.exact.any() and np.isfinite(found.n).any():
        y = rows.direct / found.scale
        is_inside = found.family.unit_variance(y) > 0
        told = rows.exact & (is_inside | (found.family.name != "positive"))
        found.y = np.where(told, y, found.y)
        found.n = np.where(told, np.nanmedian(found.n) * np.where(is_inside, _AS_EXACT, 1), found.n)
    return found


def _find_sizes(found: Information, areas: Areas, model: Model) -> None:
    family, y = found.family, found.y
    observed = np.isfinite(y)
    if observed.any() and not (family.unit_variance(y[observed].mean()) > 0):
        raise InputError(
            f"Every estimate is {areas.direct[observed][0]:g}, so there is no variation to model.",
            "data.estimate",
        )
    variance = np.where(observed, areas.variance, np.nan) / found.scale**2
    unit = family.unit_variance(y)
    implied = np.where(unit > 0, unit / variance, np.nan)
    size = np.where(observed & (areas.effective_size > 0), areas.effective_size, np.nan)
    is_pooled = False
    if family.name == "count" and (areas.columns.expected or np.isfinite(size).any()):
        found.n, found.rule = _of_counts(areas, y, variance, size)
    elif family.name == "rate" and np.isfinite(size).any():
        found.n, found.design_effect = effective_sizes(areas, size, found.warnings)
        pooled = ", over a design effect pooled from the variances" if found.design_effect else ""
        found.rule = f"the sample sizes{pooled}"
        is_pooled = found.design_effect is not None
    elif not areas.has_variances:
        raise no_errors(areas)
    elif np.any(np.isfinite(size * implied) & (areas.sample_size > 1)):
        found.n = _pooled(areas, size, implied)
        found.rule = "the sample sizes, with one relative variance pooled from the areas"
        is_pooled = True
    else:
        found.n, found.rule = _from_variances(areas, family, y, variance, implied)
    if is_pooled:
        _heed_own_variances(found, areas, model, variance, implied)
    found.n = np.where(observed, np.where(found.n > 0, found.n, implied), np.nan)
    if family.name == "positive":
        _soften_zeros(found, areas)
    if (lost := observed & np.isnan(found.n)).any():
        found.warnings.append(
            "Counted as unsampled, because neither a variance nor a sample size is given, in "
            f"{counted(int(lost.sum()), 'area')}: {areas.named(lost)}."
        )
    if model.variance_smoothing and not (is_pooled and model.variance_smoothing in _OWN_SHARE):
        found.warnings.append(
            f"model.variance_smoothing has no effect here: each sample's information is from {found.rule}."
        )
    if family.name == "positive" and isinstance(areas.columns.design_effect, float):
        found.warnings.append('data.design_effect has no effect on the family "positive".')


def _of_counts(areas: Areas, y: Array, variance: Array, size: Array) -> tuple[Array, str]:
    """Poisson, with one dispersion that a design effect or the variances give."""
    rule = "the sample sizes"
    if areas.columns.expected:
        size, rule = areas.expected / areas.design_effect, "the expected counts"
    usable = np.isfinite(size * y * variance) & ~(areas.sample_size <= 1)
    if not (variance[usable] > 0).any() or (areas.columns.expected and areas.columns.design_effect):
        return size, rule
    dispersion = np.sum((size**2 * variance)[usable]) / np.sum((size * y)[usable])
    if abs(dispersion - 1) < 1e-9:
        return size, rule
    return size / dispersion, f"{rule}, over a dispersion pooled from the variances"


def _heed_own_variances(
    found: Information, areas: Areas, model: Model, variance: Array, implied: Array
) -> None:
    """Move each pooled size toward the area's own, as far as those differ by more than chance.

    On the log scale, with the variance between areas found by moments.
    """
    share: Array | float | None = _OWN_SHARE.get(model.variance_smoothing or "")
    fewest = _FEWEST_ANSWERS if share is None else 2
    usable = np.isfinite(found.n * implied) & (areas.sample_size >= fewest)
    if not usable.any():
        return
    unit, pooled = found.family.unit_variance(found.y[usable]), found.n[usable]
    gaps = np.log(implied[usable] / pooled)
    if share is None:
        x = np.column_stack([np.ones(len(unit)), np.log(pooled)])
        if areas.from_records or _are_smoothed(x, unit, variance[usable], surely=True):
            return
        noise = _NOISE_OF_A_VARIANCE / (areas.sample_size[usable] - 1)
        if found.family.name == "rate":
            noise = noise + 1 / (pooled * unit)
        between = max(0.0, np.average(gaps**2 - noise, weights=1 / (noise + np.median(noise))))
        # One area may stand far out where the others agree.
        between = np.maximum(between, gaps**2 - _FAR_OUT * noise)
        share = between / (between + noise)
    found.n = found.n.copy()
    found.n[usable] = pooled * np.exp(share * gaps)
    if np.max(np.abs(share * gaps), initial=0) > 0.1:
        found.rule += ", then moved toward each area's own variance"


def _pooled(areas: Areas, size: Array, implied: Array) -> Array:
    """Each area's size over the mean of size ÷ implied size, by degrees of freedom."""
    usable = np.isfinite(size * implied) & (areas.sample_size > 1)
    freedom = areas.sample_size[usable] - 1
    return np.asarray(size / np.average((size / implied)[usable], weights=freedom))


def _from_variances(
    areas: Areas, family: Family, y: Array, variance: Array, implied: Array
) -> tuple[Array, str]:
    good = np.isfinite(implied)
    if not good.any():
        raise InputError(
            "No area has both a variance above 0 and an estimate inside its range.", "data.variance"
        )
    people = np.log(areas.size_of_place)
    trend = [np.ones(areas.size), *([people] if np.ptp(people[good]) > 0 else [])]
    x = np.column_stack(trend)
    if _are_smoothed(x[good], family.unit_variance(y[good]), variance[good]):
        seen = np.isfinite(y)
        level = np.average(y[seen], weights=areas.size_of_place[seen])
        n = family.unit_variance(np.asarray(level)) / variance
        rule = "variances that do not follow the estimates, and so were taken as smoothed already"
    else:
        n, rule = implied, "the variances"
    known = np.isfinite(n)
    expected = np.full(areas.size, np.median(n[known]))
    if len(trend) > 1 and known.sum() > 4:
        expected = np.exp(x @ np.linalg.lstsq(x[known], np.log(n[known]))[0])
    # An estimate at the end of its range has no variance by any formula. Another one has lost it.
    at_the_end = family.unit_variance(y) == 0
    return np.where(np.isnan(n) & at_the_end, np.minimum(expected, n[known].max()), n), rule


def _are_smoothed(x: Array, unit: Array, variance: Array, surely: bool = False) -> bool:
    """Whether the variances follow V(y) with a power below ½, given the areas' sizes.

    `surely` also asks that size and level explain nearly all of them, as after a formula.
    """
    if len(unit) <= x.shape[1] + 1 or np.ptp(unit) == 0:
        return False
    terms = np.column_stack([x, np.log(unit)])
    powers = np.linalg.lstsq(terms, np.log(variance))[0]
    scatter = np.std(np.log(variance) - terms @ powers)
    return bool(powers[-1] < 0.5 and not (surely and scatter > 0.3))


def _soften_zeros(found: Information, areas: Areas) -> None:
    """A gamma is never 0, and its likelihood there would pull the variances up without limit.

    So a 0 counts as half the smallest other estimate.
    """
    zero = found.y == 0
    if zero.any():
        found.y = np.where(zero, found.y[found.y > 0].min() / 2, found.y)
        found.warnings.append(
            'The family "positive" has no zeros, so half the smallest other estimate stands in for 0 '
            f"in {counted(int(zero.sum()), 'area')}: {areas.named(zero)}."
        )
