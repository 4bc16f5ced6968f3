"""Ranks along the last axis, from 1, in which equal values share a place."""

import numpy as np

from .types import Array

_ROUNDING = 1e-11  # values this close, relative to the largest, differ only by arithmetic
_BATCH_VALUES = 1_000_000


def rank_range(values: Array) -> tuple[Array, Array]:
    """The first and the last place of each value's tie."""
    rows = np.atleast_2d(values)
    first, last = np.empty((2, *rows.shape), dtype=np.int32)
    places = np.arange(1, rows.shape[1] + 1, dtype=np.int32)
    step = max(1, _BATCH_VALUES // rows.shape[1])
    for part in (slice(start, start + step) for start in range(0, len(rows), step)):
        order = np.argsort(rows[part], axis=1)
        ordered = np.take_along_axis(rows[part], order, axis=1)
        apart = np.diff(ordered) > _ROUNDING * np.abs(ordered).max(axis=1, keepdims=True)
        starts = np.where(np.insert(apart, 0, True, axis=1), places, 0)
        ends = np.where(np.insert(apart, apart.shape[1], True, axis=1), places, places[-1])
        np.put_along_axis(first[part], order, np.maximum.accumulate(starts, axis=1), axis=1)
        np.put_along_axis(
            last[part], order[:, ::-1], np.minimum.accumulate(ends[:, ::-1], axis=1), axis=1
        )
    return first.reshape(values.shape), last.reshape(values.shape)


def mean_ranks(values: Array) -> Array:
    first, last = rank_range(values)
    return np.asarray((first + last) / 2)
