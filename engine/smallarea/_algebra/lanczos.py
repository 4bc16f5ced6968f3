"""Solutions of (D + γP)x = b for every γ at once, from one Lanczos run for each b."""

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse import csgraph

from .._base.types import Array, Sparse

_STEPS = 60
_TOLERANCE = 1e-5  # of the residual. It is near rounding for all but the largest γ that pass


class Lanczos:
    """For rows of b. With `left` it gives each row's leftᵀx, and without it x itself."""

    def __init__(self, diagonal: Array, penalty: Sparse, right: Array, left: Array | None) -> None:
        self._order = order = csgraph.reverse_cuthill_mckee(penalty.tocsr(), symmetric_mode=True)
        root = sparse.diags_array(diagonal[order] ** -0.5)
        matrix = (root @ penalty.tocsr()[order][:, order] @ root).tocsr()
        self._root, self._keeps_basis = root, left is None
        self._runs = [
            _run(matrix, root @ row[order], None if left is None else root @ left[k, order])
            for k, row in enumerate(right)
        ]

    def at(self, gamma: float, tolerance: float = _TOLERANCE) -> Array | None:
        """None if γ is too large for so few steps."""
        found = []
        for middle, beside, kept in self._runs:
            bands = gamma * np.array([beside[:-1], middle, beside[1:]])
            bands[1] += 1
            weights = solve_banded((1, 1), bands, np.eye(len(middle))[0])
            if abs(gamma * beside[-1] * weights[-1]) > tolerance:
                return None
            found.append(beside[0] * weights @ kept)
        if not self._keeps_basis:
            return np.array(found)
        solutions = np.empty((len(found), len(self._order)))
        solutions[:, self._order] = np.array(found) @ self._root
        return solutions


def _run(matrix: Sparse, vector: Array, left: Array | None) -> tuple[Array, Array, Array]:
    """The tridiagonal's middle; the lengths, from that of the start; and the basis, or leftᵀ times it."""
    middle, beside = np.zeros(_STEPS), np.zeros(_STEPS + 1)
    kept = np.zeros((_STEPS, len(vector)) if left is None else _STEPS)
    previous = np.zeros(len(vector))
    for step in range(_STEPS + 1):
        beside[step] = np.sqrt(np.einsum("n,n", vector, vector))
        if step == _STEPS or not beside[step]:
            break
        vector /= beside[step]
        kept[step] = vector if left is None else np.einsum("n,n", left, vector)
        following = matrix @ vector
        following -= beside[step] * previous
        middle[step] = np.einsum("n,n", following, vector)
        following -= middle[step] * vector
        previous, vector = vector, following
    return middle, beside, kept
