"""Triple-goal estimates, ranks and their scores (Shen and Louis, 1998)."""

import numpy as np

from .._types import Array


def ranks_of(values: Array) -> Array:
    """Ranks from 1 along the last axis."""
    ranks = np.empty(values.shape, dtype=np.int32)
    places = np.arange(1, values.shape[-1] + 1)
    np.put_along_axis(ranks, np.argsort(values, axis=-1, kind="stable"), places, axis=-1)
    return ranks


def triple_goal(draws: Array) -> Array:
    """The area with the Rth expected rank gets the (2R − 1)/(2m) quantile of all draws pooled."""
    ranks = ranks_of(ranks_of(draws).mean(axis=0))
    pooled = np.sort(draws, axis=None)
    return np.asarray(pooled[(2 * ranks.astype(np.int64) - 1) * len(draws) // 2])


def scores(estimate: Array, truth: Array) -> dict[str, float]:
    """Errors of the values, of their histogram and of their ranks, and the share of variance kept."""
    points = np.sort(np.concatenate([estimate, truth]))
    below = [np.searchsorted(np.sort(part), points[:-1], "right") for part in (estimate, truth)]
    return {
        "mse": float(np.mean((estimate - truth) ** 2)),
        "histogram_error": float(((below[0] - below[1]) / len(truth)) ** 2 @ np.diff(points)),
        "rank_mse": float(np.mean((ranks_of(estimate) - ranks_of(truth)).astype(float) ** 2)),
        "variance_ratio": float(estimate.var() / (truth.var() or 1.0)),
    }
