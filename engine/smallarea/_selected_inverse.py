"""Entries of the inverse of a sparse matrix, by Takahashi's recurrence on its LDLᵀ factor.

It is a module of its own because numba is slow to import, and many runs never need it.
"""

import numba
import numpy as np

from ._types import Array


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
            k = rows[a]
            value = inverse[a] - lower[a] * diagonal[k]
            position = starts[k]
            for b in range(a + 1, end):
                while rows[position] != rows[b]:
                    position += 1
                value -= lower[b] * inverse[position]
                inverse[b] -= lower[a] * inverse[position]
            inverse[a] = value
            total -= lower[a] * value
        diagonal[j] = total
    return inverse, diagonal


try:
    takahashi = numba.njit(cache=True, nogil=True)(_takahashi)
except RuntimeError:  # there is no writable folder for the compiled code
    takahashi = numba.njit(nogil=True)(_takahashi)
