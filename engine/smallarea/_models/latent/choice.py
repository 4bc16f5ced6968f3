"""Which family suits the estimates."""

import numpy as np

from ..._base.errors import counted
from ..._base.options import Model
from ..._base.ranks import mean_ranks
from ..._input.areas import Areas

MAY_BE_PERCENTAGES = (
    "Every estimate lies between 0 and 100, and no scale is given. If they are percentages, set "
    "data.per = 100, or the intervals may be too narrow. If not, choose model.family."
)
_OPTION = "model.family"
_MANY_ZEROS = 0.05  # a gamma is never 0, and with so many it runs high
_RISING = 0.2  # the least rank correlation of variances that rise with the estimates


def family_of(areas: Areas, model: Model) -> tuple[str, str]:
    """Its name, and the reason."""
    if model.family != "auto":
        return model.family, "it was chosen"
    y, columns = areas.direct[np.isfinite(areas.direct)], areas.columns
    if columns.expected:
        return "count", "expected counts are given"
    if (y < 0).any():
        return "normal", "some estimates are negative"
    if (y <= areas.per).all():
        return "rate", f"every estimate lies between 0 and {areas.per:,g}"
    if np.mean(y == 0) >= _MANY_ZEROS and areas.has_variances:
        return "count", "no estimate is negative, and many are 0"
    if columns.sample_size:
        return "positive", "no estimate is negative, and sample sizes are given"
    if _variances_rise(areas):
        return "positive", "no estimate is negative, and the variances rise with the estimates"
    return "normal", "the variances do not rise with the estimates"


def _variances_rise(areas: Areas) -> bool:
    both = np.isfinite(areas.direct + areas.variance)
    y, variance = areas.direct[both], areas.variance[both]
    if len(y) < 3 or not (np.ptp(y) and np.ptp(variance)):
        return False
    correlation = np.corrcoef(mean_ranks(y), mean_ranks(variance))[0, 1]
    return bool(correlation > max(_RISING, 1.65 / np.sqrt(len(y) - 1)))


def doubts_about(name: str, areas: Areas) -> list[str]:
    scale = [MAY_BE_PERCENTAGES] if name != "rate" and _may_be_percentages(areas) else []
    return scale + _strays(areas, name)


def _strays(areas: Areas, name: str) -> list[str]:
    """A slip in one cell must not change the likelihood of all areas unnoticed."""
    y = areas.direct
    few = max(1, 0.02 * np.isfinite(y).sum())
    for odd, what in ((y < 0, "negative"), (y > areas.per, f"above {areas.per:,g}")):
        if 0 < odd.sum() <= few and not areas.columns.expected:
            return [
                f'The family is "{name}" only because the estimate is {what} in '
                f"{counted(int(odd.sum()), 'area')}: {areas.named(odd)}. Check that, or choose model.family."
            ]
    return []


def _may_be_percentages(areas: Areas) -> bool:
    columns = areas.columns
    has_scale = columns.per or columns.expected or areas.from_records
    return not (has_scale or np.any((areas.direct < 0) | (areas.direct > 100)))


def check_range(areas: Areas, name: str) -> None:
    negative = areas.direct < 0
    if name == "rate":
        percentages = not np.any(negative | (areas.direct > 100))
        areas.refuse(
            negative | (areas.direct > areas.per),
            f'The family "rate" is for values from 0 to {areas.per:g}, but the estimate is outside',
            _OPTION,
            "For percentages set data.per = 100.",
            {"data.per": 100} if percentages else None,
            {_OPTION: None},
        )
    elif name != "normal":
        problem = f'The family "{name}" takes no negative values, but the estimate is negative'
        areas.refuse(negative, problem, _OPTION, "", {_OPTION: None})
