"""The one rule for what a sample is worth: its own variance and the pooled one, each by its credibility.

An area's dispersion φ is its variance over what a simple sample of its size would have, at a unit
dispersion. Its sample is worth size ÷ (φ̄ + c(φ − φ̄)). With b the relative variance of the true
dispersions between areas, and v that of one estimate of φ, the credibility c is b ÷ (b + (1 + b)v).

φ̄ is the mean of φ by degrees of freedom, up to their median. The highest 2%, and at least one, count as
the next highest. For rates and counts, areas also count by V(y), and a φ̄ within 10% of 1 is 1.

v is 6 ÷ the degrees of freedom, plus for rates and counts 1 ÷ the events. Normal answers would give 2.
Records have one degree fewer than clusters.

b is found by moments. An area whose φ is over four standard errors from φ̄ keeps more of its own, but none
counts as further out than a hundredth of φ̄.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import polygamma

from ..._base.types import Array

_KURTOSIS = 3.0  # real answers make a variance this many times as noisy as normal ones would
_FEWEST_TO_POOL = 20  # areas, for a period or a region to have its own
_EXTREME = 0.02  # the share of areas, and at least one, that count only as the next highest does
_FAR_OUT = 16.0  # a squared score
_TIED = 0.01  # of φ̄. A few answers that happen to be alike give any φ below this, so none is further out


def pooled_dispersion(own: Array, weights: Array, groupings: Sequence[Array]) -> Array:
    """φ̄ for each area, from its last grouping that has enough areas. `own` is NaN where unknown."""
    known = np.isfinite(own)
    weights, values = np.where(known, weights, 0.0), np.nan_to_num(_capped(own))
    pooled = np.full(len(own), weights @ values / weights.sum())
    for codes in groupings:
        enough = (np.bincount(codes, known) >= _FEWEST_TO_POOL)[codes]
        total, whole = (np.bincount(codes, each)[codes] for each in (weights * values, weights))
        pooled[enough] = total[enough] / whole[enough]
    return pooled


def credibility(relative: Array, freedom: Array, events: Array | float) -> tuple[Array, float]:
    """c and b, from each φ ÷ φ̄. Few events make a variance noisy too, however large the sample."""
    noise = 2 * _KURTOSIS / freedom + 1 / events
    weights = 1 / (noise + np.median(noise)) ** 2
    squares = (_capped(relative) - 1) ** 2
    between = max(0.0, float(weights @ (squares - noise) / (weights @ (1 + noise))))
    # One area may be far out where the others agree. The noise of log φ has a longer tail.
    gaps = np.log(np.maximum(relative, _TIED))
    beyond = gaps**2 - _FAR_OUT * (_KURTOSIS * polygamma(1, freedom / 2) + 1 / events)
    usual = between / (between + (1 + between) * noise)
    return np.asarray(np.maximum(usual, 1 - noise / np.maximum(beyond, noise))), between


def _capped(values: Array) -> Array:
    known = np.sort(values[np.isfinite(values)])
    extreme = max(1, int(_EXTREME * len(known)))
    return np.minimum(values, known[-1 - extreme]) if len(known) > 3 else values
