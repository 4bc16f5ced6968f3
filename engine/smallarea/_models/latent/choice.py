"""Which family suits the figure. Its range in today's unit is no proof of what it is.

With sample sizes, variances rise if size × D grows faster than y to the power ¾, by ranks.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.errors import counted
from ..._base.options import Model
from ..._base.ranks import mean_ranks
from ..._base.types import Array
from ..._input.areas import Areas

MAY_BE_PERCENTAGES = (
    "Every estimate lies between 0 and 100, and no scale is given. If they are percentages, set "
    "data.per = 100, or the intervals may be too narrow. If not, choose model.family."
)
MAY_BE_AMOUNTS = (
    "The estimates were taken as shares, which cannot pass 1, only because none does. If they are "
    "shares, set data.per = 1. If they are amounts in a large unit, choose model.family."
)
_OPTION = "model.family"
_MANY_ZEROS = 0.05  # a gamma is never 0, and with so many it runs high
_RISING = 0.2  # the least rank correlation of variances that rise with the estimates
_LEAST_POWER = 0.75  # of the estimate, that a gamma's unit variances must follow. Its own is 2
_ENOUGH = 20  # areas, to tell that they do not
_FEW = 0.02  # of the areas, and at least one
_BY_CHANCE = 3.0  # standard errors
_CLEARLY_CLOSER = 0.7  # one variance function's misses, over any other's


@dataclass(frozen=True)
class Choice:
    name: str
    why: str
    warnings: tuple[str, ...] = ()


def family_of(areas: Areas, model: Model) -> Choice:
    if model.family != "auto":
        _check_range(areas, model.family)
        return Choice(model.family, "it was chosen")
    if areas.columns.expected:
        return Choice("count", "expected counts are given")
    if areas.answers and areas.answers.lowest < 0:
        return Choice("normal", "some records are negative")
    below, above = (
        _outside(areas, gap) for gap in (-areas.direct, areas.direct - areas.quantity.per)
    )
    if below.any():
        warnings = _about_strays(areas, "normal", below, "negative")
        return Choice("normal", "some estimates are negative", warnings)
    if not above.any() and (share := _as_a_share(areas)):
        return share
    name, why = _of_amounts(areas)
    has_scale = areas.columns.per or areas.from_records or areas.quantity.unit
    may_be_percentages = not has_scale and above.any() and not np.any(areas.direct > 100)
    warnings = _about_strays(
        areas, name, above, f"above {areas.quantity.value(areas.quantity.per, 10)}"
    )
    return Choice(name, why, (MAY_BE_PERCENTAGES,) * bool(may_be_percentages) + warnings)


def _are_few(areas: Areas, where: Array) -> bool:
    return bool(where.sum() <= max(1, _FEW * np.isfinite(areas.direct).sum()))


def _outside(areas: Areas, gap: Array) -> Array:
    """A few estimates that pass an end of the range by no more than chance count as at that end."""
    is_near = gap <= _BY_CHANCE * np.sqrt(areas.variance)
    return np.asarray((gap > 0) & ~(is_near & _are_few(areas, gap > 0)))


def _about_strays(areas: Areas, name: str, odd: Array, what: str) -> tuple[str, ...]:
    """A slip in one cell must not change the likelihood of all areas unnoticed."""
    if not (odd.any() and _are_few(areas, odd)):
        return ()
    return (
        f'The family is "{name}" only because the estimate is {what} in '
        f"{counted(int(odd.sum()), 'area')}: {areas.named(odd)}. Check that, or choose model.family.",
    )


def _as_a_share(areas: Areas) -> Choice | None:
    """For estimates from 0 to `per`."""
    columns, answers = areas.columns, areas.answers
    if columns.per or columns.events or columns.denominator:
        return Choice("rate", "they are shares of a whole")
    if answers and (answers.are_yes_or_no or answers.highest > 1):
        return Choice("rate", "every answer is 0 or 1") if answers.are_yes_or_no else None
    form = _form_of_variances(areas)
    if form == "share" or not areas.has_variances:
        return Choice("rate", "the estimates and their errors are like those of shares")
    if form == "amount" and not np.isin(areas.direct, (0, 1)).any():
        return None
    return Choice("rate", "every estimate lies between 0 and 1", (MAY_BE_AMOUNTS,))


def _form_of_variances(areas: Areas) -> str | None:
    """What they clearly follow, given the sizes: y(1 − y), y², or neither."""
    size = areas.effective_size if areas.columns.sample_size else areas.size_of_place
    good = (areas.direct > 0) & (areas.direct < 1) & (areas.variance * size > 0)
    y, terms = areas.direct[good], np.c_[np.ones(good.sum()), np.log(size[good])]
    if len(y) < 5:
        return None
    misses = {}
    for name, unit in {"share": y * (1 - y), "amount": y**2, None: 1.0}.items():
        logs = np.log(areas.variance[good] / unit)
        rest = logs - terms @ np.linalg.lstsq(terms, logs)[0]
        misses[name] = np.mean(np.abs(rest - np.median(rest))) + 1e-6
    best, next_best = sorted(misses, key=misses.__getitem__)[:2]
    return best if misses[best] < _CLEARLY_CLOSER * misses[next_best] else None


def _of_amounts(areas: Areas) -> tuple[str, str]:
    y = areas.direct[np.isfinite(areas.direct)]
    if np.mean(y == 0) >= _MANY_ZEROS and areas.has_variances:
        return "count", "no estimate is negative, and many are 0"
    both = np.isfinite(areas.direct + areas.variance) & (areas.direct > 0)
    y, variance, size = areas.direct[both], areas.variance[both], areas.effective_size[both]
    if not areas.columns.sample_size:
        rise = _correlation(y, variance) > max(_RISING, 1.65 / np.sqrt(max(len(y) - 1, 1)))
    elif (known := size > 0).sum() < _ENOUGH:
        return "positive", "no estimate is negative, and sample sizes are given"
    else:
        rise = _correlation(y[known], (variance * size / y**_LEAST_POWER)[known]) > 0
    if rise:
        return "positive", "the variances rise with the estimates"
    return "normal", "the variances hardly rise with the estimates"


def _correlation(first: Array, second: Array) -> float:
    """Of their ranks, which no one area can decide."""
    ranks = [mean_ranks(first), mean_ranks(second)] if len(first) >= 3 else []
    return float(np.corrcoef(ranks)[0, 1]) if ranks and np.ptp(ranks, axis=1).all() else 0.0


def _check_range(areas: Areas, name: str) -> None:
    negative = areas.direct < 0
    if name == "rate":
        percentages = not areas.quantity.show_per and not np.any(negative | (areas.direct > 100))
        areas.refuse(
            negative | (areas.direct > areas.quantity.per),
            f'The family "rate" is for values from {areas.quantity.range_of_a_rate}, but the '
            f"estimate is outside",
            _OPTION,
            "For percentages set data.per = 100." if percentages else "",
            {"data.per": 100} if percentages else None,
            {_OPTION: None},
        )
    elif name != "normal":
        problem = f'The family "{name}" takes no negative values, but the estimate is negative'
        areas.refuse(negative, problem, _OPTION, "", {_OPTION: None})
