"""How much each area's sample tells.

With no sample size, n is V(y) ÷ D. Three cases need care:
- Variances that do not follow V(y) were smoothed already, and give V(ȳ) ÷ D.
- An estimate of 0 gives V(U) ÷ D, with U its published limit or margin. With neither, n is what a
  regression on the weights predicts.
- A rate's limits by Wilson, Jeffreys or Clopper and Pearson give the size under which both limits agree
  best. Wilson's look like logit limits, and are taken only if a 0 has one.
"""

from dataclasses import dataclass, field

import numpy as np

from ..._base.errors import InputError, counted
from ..._base.options import Model
from ..._base.types import Array
from ..._input.areas import Areas
from ..._input.binomial_limits import sizes_from_limits
from ..._input.panel import Panel
from ..variances import NEGLIGIBLE, effective_sizes, no_errors, sampling_of
from .choice import Choice, family_of
from .families import FAMILIES, Family
from .worth import credibility, pooled_dispersion

_CREDIBILITY = {"none": 1.0, "pooled": 0.0}  # by variance_smoothing
_AS_EXACT = 100.0  # times the typical sample
_FORMULAIC = 0.3  # the most scatter, on the log scale, of variances that a formula of the size gave


@dataclass
class Information:
    """`n` is NaN where an area is not in the fit. `y` is in units of `scale`."""

    family: Family
    why: str
    scale: float
    y: Array
    n: Array
    rule: str = ""
    design_effect: float | None = None
    warnings: list[str] = field(default_factory=list)


def information_of(areas: Areas, model: Model, periods: int = 1) -> Information:
    """With `periods`, the areas are the rows of so many, end to end."""
    found = _without_sizes(areas, family_of(areas, model))
    name = found.family.name
    if name == "normal" and (
        model.variance_smoothing or areas.quantity.is_rate or not areas.has_variances
    ):
        sampling = sampling_of(areas, model, rates=False, by_size=False)
        found.n = found.scale**2 / sampling.variance
        found.rule = f"{sampling.smoothing.replace('none', 'the given')} variances"
        found.warnings += sampling.warnings
        return found
    _find_sizes(found, areas, model, periods)
    if name == "positive":
        _soften_zeros(found, areas)
    if (lost := np.isfinite(found.y) & np.isnan(found.n)).any():
        found.warnings.append(
            "Counted as unsampled, because the variance is zero or missing and no sample size is "
            f"given, in {counted(int(lost.sum()), 'area')}: {areas.named(lost)}."
        )
    if name in ("positive", "normal") and isinstance(areas.columns.design_effect, float):
        found.warnings.append(f'data.design_effect has no effect on the family "{name}".')
    return found


def information_over_time(panel: Panel, model: Model) -> Information:
    """One family for all periods. An exact value is no sample, but tells much of its area's other periods."""
    rows = panel.rows
    found = information_of(rows, model, len(panel.areas))
    if rows.exact.any() and np.isfinite(found.n).any():
        y = rows.direct / found.scale
        is_inside = found.family.unit_variance(y) > 0
        told = rows.exact & (is_inside | (found.family.name != "positive"))
        found.y = np.where(told, y, found.y)
        found.n = np.where(told, np.nanmedian(found.n) * np.where(is_inside, _AS_EXACT, 1), found.n)
    return found


def _without_sizes(areas: Areas, choice: Choice) -> Information:
    family = FAMILIES[choice.name]
    observed, scale = np.isfinite(areas.direct) & ~areas.exact, areas.quantity.per
    if family.name not in ("rate", "count"):
        # So that the unit changes nothing, not even the last digits that a tolerance leaves.
        scale = float(np.abs(areas.direct[observed]).sum()) / max(observed.sum(), 1) or 1.0
    y = np.where(observed, np.clip(areas.direct / scale, *family.range), np.nan)
    warnings = list(choice.warnings)
    if (outside := observed & (y != areas.direct / scale)).any():
        warnings.append(
            f'The estimate is outside the range of the family "{family.name}" by no more than its error '
            f"allows, and counts as at its end, in {counted(int(outside.sum()), 'area')}: "
            f"{areas.named(outside)}."
        )
    if observed.any() and not (family.unit_variance(y[observed].mean()) > 0):
        raise InputError(
            f"Every estimate is {areas.quantity.value(areas.direct[observed][0], 6)}, so there "
            f"is no variation to model.",
            "data.estimate",
        )
    unknown = np.full(areas.size, np.nan)
    return Information(family, choice.why, scale, y, unknown, warnings=warnings)


def _find_sizes(found: Information, areas: Areas, model: Model, periods: int) -> None:
    family, observed = found.family, np.isfinite(found.y)
    is_of_events = family.name in ("rate", "count")
    size, found.rule = areas.effective_size, "the sample sizes"
    if family.name == "count" and areas.columns.expected:
        size, found.rule = areas.expected / areas.design_effect, "the expected counts"
    size = np.where(observed & (size > 0), size, np.nan)
    if not (areas.has_variances or (is_of_events and np.isfinite(size).any())):
        raise no_errors(areas)
    own, are_smoothed = _own_sizes(found, areas, size)
    is_known = np.isfinite(size * own) & ~(areas.freedom <= 0) & (family.unit_variance(found.y) > 0)
    is_settled = is_of_events and (
        areas.knows_design_effect or not (areas.states_errors and is_known.any())
    )
    if is_settled and np.isfinite(size).any():
        found.n = size
        if family.name == "rate":  # it warns of variances that say otherwise
            effective_sizes(areas, size, found.warnings)
    elif is_known.any():
        _combine(found, areas, model, size, np.where(is_known, own, np.nan), periods)
    else:
        found.n, found.rule = _with_the_ends_filled(found, areas, own), "the variances"
        if are_smoothed:
            found.rule = (
                "variances that do not follow the estimates, and so were taken as smoothed already"
            )
    found.n = np.where(observed, np.where(found.n > 0, found.n, own), np.nan)
    if model.variance_smoothing and (
        is_settled or not is_known.any() or model.variance_smoothing not in _CREDIBILITY
    ):
        found.warnings.append(
            f"model.variance_smoothing has no effect here: each sample's information is from {found.rule}."
        )


def _own_sizes(found: Information, areas: Areas, size: Array) -> tuple[Array, bool]:
    """V(θ) ÷ D, and whether the variances were smoothed.

    θ is where the variance was taken: the estimate, the limit of one that is at the end of its
    range, or the overall level if they were smoothed.
    """
    family, y = found.family, found.y
    variance = np.where(np.isfinite(y), areas.variance, np.nan) / found.scale**2
    unit = family.unit_variance(y)
    sizes = size if np.isfinite(size[unit * variance > 0]).all() else areas.size_of_place
    if _are_smoothed(sizes, unit, variance, surely=sizes is size):
        seen = np.isfinite(y * sizes)
        return family.unit_variance(np.average(y[seen], weights=sizes[seen])) / variance, True
    if family.name != "positive":
        limit = np.abs(y - areas.z_of_errors * np.sqrt(variance))
        unit = np.where(unit > 0, unit, family.unit_variance(limit))
    own = np.where(unit > 0, unit / variance, np.nan)
    if family.name == "rate" and areas.limits:
        lower, upper = (each / found.scale for each in areas.limits)
        by_formula = sizes_from_limits(y, lower, upper, areas.columns.limits_level)
        own = np.where(np.isnan(by_formula), own, by_formula)
    return own, False


def _are_smoothed(size: Array, unit: Array, variance: Array, surely: bool) -> bool:
    """Whether the variances follow V(y) with a power below ½, given the sizes.

    `surely` also asks that those two explain nearly all of them, as after a formula.
    """
    good = unit * variance > 0
    if good.sum() <= 3 or np.ptp(unit[good]) == 0:
        return False
    # Both ends are cut, so that one far estimate does not decide the power.
    level = np.log(unit[good])
    level = np.clip(level, *np.sort(level)[[1, -2]])
    terms, logs = np.c_[np.ones(len(level)), np.log(size[good]), level], np.log(variance[good])
    misses = np.abs(logs - terms @ np.linalg.lstsq(terms, logs)[0])
    usual = misses <= 10 * np.median(misses) + 1e-6
    powers = np.linalg.lstsq(terms[usual], logs[usual])[0]
    scatter = np.std((logs - terms @ powers)[usual])
    return bool(np.ptp(level) and powers[-1] < 0.5 and not (surely and scatter > _FORMULAIC))


def _combine(
    found: Information, areas: Areas, model: Model, size: Array, own: Array, periods: int
) -> None:
    family, known = found.family, np.isfinite(own)
    is_of_events = family.name in ("rate", "count")
    if family.name == "rate":  # y(1 − y) + D is unbiased for θ(1 − θ)
        own = own + 1
    dispersion, freedom = size / own, np.where(np.isnan(areas.freedom), np.inf, areas.freedom)
    # A few very large areas must not speak for all the small ones.
    weights = np.where(np.isinf(freedom), size, freedom)
    weights = np.minimum(weights, np.median(weights[known]))
    unit = family.unit_variance(found.y) if is_of_events else 1.0
    period = np.arange(areas.size) * periods // areas.size
    groupings = [period]
    if is_of_events and areas.regions is not None:
        groupings.append(areas.regions.codes.astype(int) * periods + period)
    pooled = pooled_dispersion(dispersion, weights * unit, groupings)
    if is_of_events:
        pooled[(pooled > 1 / NEGLIGIBLE) & (pooled < NEGLIGIBLE)] = 1.0
    share: Array | float | None = _CREDIBILITY.get(model.variance_smoothing or "")
    combined = pooled.copy()
    if share is None:
        events = (size * unit)[known] if is_of_events else np.inf
        share, between = credibility((dispersion / pooled)[known], freedom[known], events)
        # A sample with no event has no variance to show, and is likelier where the dispersion is high.
        combined[unit == 0] *= 1 + between
    combined[known] += share * (dispersion - pooled)[known]
    found.n = size / combined
    if family.name == "rate":
        found.design_effect = float(np.nanmean(areas.sample_size / found.n))
    if (combined != 1).any() or not is_of_events:
        found.rule += ", with a dispersion pooled from the variances"
    if np.max(np.abs(np.log(combined / pooled))) > 0.1:
        found.rule += ", then moved toward each area's own"


def _with_the_ends_filled(found: Information, areas: Areas, own: Array) -> Array:
    """An estimate at the end of its range has no variance by any formula, so the weights predict its size."""
    known = np.isfinite(own)
    if not known.any():
        raise InputError(
            "No area has both a variance above 0 and an estimate inside its range.", "data.variance"
        )
    people = np.log(areas.size_of_place)
    expected = np.full(areas.size, np.median(own[known]))
    if np.ptp(people[known]) > 0 and known.sum() > 4:
        expected = np.exp(np.polyval(np.polyfit(people[known], np.log(own[known]), 1), people))
    at_the_end = found.family.unit_variance(found.y) == 0
    return np.where(~known & at_the_end, np.minimum(expected, own[known].max()), own)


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
