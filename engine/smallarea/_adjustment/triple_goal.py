"""Triple-goal estimates and their scores (Shen and Louis, 1998)."""

import numpy as np

from .._base.ranks import mean_ranks, rank_range
from .._base.types import Array


def triple_goal(draws: Array) -> Array:
    """The area with the Rth expected rank gets the (2R − 1)/(2m) quantile of all draws pooled."""
    first, last = rank_range(rank_range(draws)[0].mean(axis=0))
    pooled = np.sort(draws, axis=None)
    return np.asarray(pooled[(first.astype(np.int64) + last - 1) * len(draws) // 2])


def scores(estimate: Array, truth: Array) -> dict[str, float]:
    """Errors of the values, of their histogram and of their ranks, and the share of variance kept."""
    points = np.sort(np.concatenate([estimate, truth]))
    below = [np.searchsorted(np.sort(part), points[:-1], "right") for part in (estimate, truth)]
    return {
        "mse": float(np.mean((estimate - truth) ** 2)),
        "histogram_error": float(((below[0] - below[1]) / len(truth)) ** 2 @ np.diff(points)),
        "rank_mse": float(np.mean((mean_ranks(estimate) - mean_ranks(truth)) ** 2)),
        "variance_ratio": float(estimate.var() / (truth.var() or 1.0)),
    }
