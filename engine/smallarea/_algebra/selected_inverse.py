"""Entries of the inverse of a sparse matrix, by Takahashi's recurrence on its LDLᵀ factor.

It is a module of its own because numba is slow to import, and many runs never need it.
"""

from typing import Any

import numba
import numpy as np

from .._base.types import Array


def _takahashi(starts: Array, rows: Array, lower: Array, pivots: Array) -> tuple[Array, Array]:
    """The inverse on the pattern of the strictly lower factor, and its diagonal.

    Column j follows from the later ones: Z[i, j] = −Σk L[k, j]·Z[i, k]. All the Z[i, k] that this
    needs lie in the pattern, because the rows of one column of L form a clique in it. That clique is
    kept dense, last row first, since the next column mostly has the same rows.
    """
    size = len(pivots)
    inverse, diagonal = np.zeros(len(lower)), np.zeros(size)
    room = np.diff(starts).max() + 1
    clique, held, held_count = np.empty((room, room)), np.empty(room, np.int64), 0
    own, found = np.empty(room), np.empty(room)
    for j in range(size - 1, -1, -1):
        last, count = starts[j + 1] - 1, starts[j + 1] - starts[j]
        same = 0
        while same < min(count, held_count) and held[same] == rows[last - same]:
            same += 1
        for a in range(same, count):
            k = held[a] = rows[last - a]
            position = starts[k + 1] - 1
            for b in range(a):
                while rows[position] != held[b]:
                    position -= 1
                clique[a, b] = inverse[position]
                position -= 1
            clique[a, a] = diagonal[k]
        for a in range(count):
            factor = own[a] = lower[last - a]
            line, value = clique[a], -factor * clique[a, a]
            for b in range(a):
                value -= own[b] * line[b]
            for b in range(a):
                found[b] -= factor * line[b]
            found[a] = value
        total = 1.0 / pivots[j]
        for a in range(count):
            inverse[last - a] = clique[count, a] = found[a]
            total -= own[a] * found[a]
        diagonal[j] = clique[count, count] = total
        held[count], held_count = j, count + 1
    return inverse, diagonal


_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}}
try:
    takahashi = numba.njit(cache=True, **_OPTIONS)(_takahashi)
except RuntimeError:  # there is no writable folder for the compiled code
    takahashi = numba.njit(**_OPTIONS)(_takahashi)
