"""The sample sizes behind a rate's confidence limits, where those come from a binomial formula.

With few events such limits are no multiple of a standard error on any scale.
"""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np
from scipy.special import betaincc

from .._base.types import Array

_MOST_COMPARED = 200  # areas
_FURTHEST = 3.0  # the factor by which the formulas' sizes can differ
_HALVINGS = 16

# From a rate, its upper limit and the chance beyond that, to the size.
_Formula = Callable[[Array, Array, float], Array]


def _plain(rate: Array, upper: Array, tail: float) -> Array:
    return np.asarray(NormalDist().inv_cdf(tail) ** 2 * rate * (1 - rate) / (upper - rate) ** 2)


def _wilson(rate: Array, upper: Array, tail: float) -> Array:
    return np.asarray(NormalDist().inv_cdf(tail) ** 2 * upper * (1 - upper) / (upper - rate) ** 2)


def _by_beta(added: float, rate: Array, upper: Array, tail: float) -> Array:
    """The limit is a quantile of Beta(events + added, others + 1 − added)."""
    size, step = _wilson(rate, upper, tail), _FURTHEST
    for _ in range(_HALVINGS):
        step **= 0.5
        beyond = betaincc(size * rate + added, size * (1 - rate) + 1 - added, upper)
        size = size * np.where(beyond > tail, step, 1 / step)
    return size


_JEFFREYS, _CLOPPER_PEARSON = partial(_by_beta, 0.5), partial(_by_beta, 1.0)


def sizes_from_limits(rate: Array, lower: Array, upper: Array, level: float) -> Array:
    """By the formula under which the two limits best agree on the size. NaN where none does.

    Wilson's limits are symmetric on the logit scale, so only a 0 with a limit tells them from those.
    """
    tail, sizes = (1 - level) / 2, np.full(len(rate), np.nan)
    inside = np.flatnonzero((lower > 0) & (lower < rate) & (rate < upper) & (upper < 1))
    if not len(inside):
        return sizes
    rows = inside[:: 1 + len(inside) // _MOST_COMPARED]

    def disagreement(formula: _Formula) -> float:
        above = formula(rate[rows], upper[rows], tail)
        return float(
            np.median(np.abs(np.log(above / formula(1 - rate[rows], 1 - lower[rows], tail))))
        )

    formulas: list[_Formula] = [_plain, _wilson, _JEFFREYS, _CLOPPER_PEARSON]
    best = min(formulas, key=disagreement)
    # The limit toward the middle is never cut off, and suffers least from rounding.
    near, limit = np.where(rate <= 0.5, [rate, upper], [1 - rate, 1 - lower])
    known = (near >= 0) & (near < limit) & (limit < 1)
    if best is not _plain and (best is not _wilson or (near[known] == 0).any()):
        sizes[known] = best(near[known], limit[known], tail)
    return sizes
