"""Sampling variances from the forms in which offices publish them: limits, and counts.

Limits L and U on the scale g give the standard error (g(U) − g(L)) ÷ (2z·g′(y)). The table's scale is
plain, unless log or logit halves the limits' mean asymmetry. An area whose own limits are over 10%
lopsided on that scale takes the one that halves it. A limit cut at 0 or at the top of a rate's range is
ignored, and the other side counts alone.

A count with variance V, out of a denominator N with variance W, gives the share p with variance
(V − p²W)/N². Where that is not positive, or p is above 1, the terms are added, as for a ratio.
"""

import numpy as np

from .._base.types import Array

SCALES = ("plain", "log", "logit")
_EVEN = 0.01  # limits this little lopsided, on average, are symmetric but for rounding
_LOPSIDED = 0.1  # one area's limits may be so by rounding


def half_widths(estimate: Array, lower: Array, upper: Array, top: Array) -> tuple[Array, Array]:
    """z times each standard error, and the position in SCALES of the scale that it was read on.

    `top` is the end of a rate's range, or NaN. On the scale g the result is half of g(upper) −
    g(lower), over g′(estimate). The table's scale is the one on which its limits are most even. An
    area departs from it only if its own limits clearly ask for another.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = np.array([lower, estimate, upper])
        low, middle, high = np.stack([plain, np.log(plain), np.log(plain / (top - plain))], axis=1)
        slopes = np.array([np.ones_like(estimate), estimate, estimate * (1 - estimate / top)])
        halves = (high - low) / 2 * slopes
        skew = np.abs((high + low - 2 * middle) / (high - low))
    skew = np.where(np.isfinite(skew), skew, np.inf)

    usual, areas = _usual_scale(skew), np.arange(len(estimate))
    best = skew.argmin(axis=0)
    departs = (skew[usual] > _LOPSIDED) & (skew[best, areas] < skew[usual] / 2)
    scale = np.where(departs, best, np.where(np.isfinite(skew[usual]), usual, 0))

    # A limit that was cut at the end of the range says nothing, so the other side counts alone.
    cut = ((lower == 0) & (upper - estimate > estimate)) | (
        (upper == top) & (estimate - lower > upper - estimate)
    )
    longer = np.maximum(upper - estimate, estimate - lower)
    return np.where(cut, longer, halves[scale, areas]), np.where(cut, 0, scale)


def _usual_scale(skew: Array) -> int:
    gains = np.ones(len(SCALES))
    for scale in (1, 2):
        both = np.isfinite(skew[0] + skew[scale])
        if both.any() and (plain := skew[0, both].mean()) > _EVEN:
            gains[scale] = skew[scale, both].mean() / plain
    return int(gains.argmin()) if gains.min() < 0.5 else 0


def variance_of_share(share: Array, of_count: Array, whole: Array, of_whole: Array) -> Array:
    """The variance of count ÷ whole, from the variances of the two, by the Census Bureau's rules.

    For a proportion it is (V_count − p²V_whole) ÷ whole². Where that is not positive, or the count
    is no part of the whole, the two terms are added, as for a ratio.
    """
    part = share**2 * of_whole
    is_proportion = (of_count > part) & (share <= 1)
    return np.asarray((of_count + np.where(is_proportion, -part, part)) / whole**2)
