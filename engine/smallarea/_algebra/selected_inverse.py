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
    needs lie in the pattern, because the rows of one column of L form a clique in it.
    """
    size = len(pivots)
    inverse = np.zeros(len(lower))
    diagonal = np.zeros(size)
    for j in range(size - 1, -1, -1):
        end = starts[j + 1]
        total = 1.0 / pivots[j]
        for a in range(starts[j], end):
            k, factor = rows[a], lower[a]
            value = inverse[a] - factor * diagonal[k]
            column = inverse[starts[k] : starts[k + 1]]
            own = lower[a + 1 : end]
            found = inverse[a + 1 : end]
            if len(column) == len(own):  # the same rows, as in the dense part that costs the most
                for b in range(len(own)):
                    value -= own[b] * column[b]
                for b in range(len(own)):
                    found[b] -= factor * column[b]
            else:
                position = 0
                theirs, wanted = rows[starts[k] : starts[k + 1]], rows[a + 1 : end]
                for b in range(len(own)):
                    while theirs[position] != wanted[b]:
                        position += 1
                    value -= own[b] * column[position]
                    found[b] -= factor * column[position]
            inverse[a] = value
            total -= factor * value
        diagonal[j] = total
    return inverse, diagonal


_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}}
try:
    takahashi = numba.njit(cache=True, **_OPTIONS)(_takahashi)
except RuntimeError:  # there is no writable folder for the compiled code
    takahashi = numba.njit(**_OPTIONS)(_takahashi)
