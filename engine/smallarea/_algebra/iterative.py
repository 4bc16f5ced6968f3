"""Conjugate gradients, for a large, well-conditioned system that is solved only once or twice."""

import numpy as np
from scipy.sparse import csgraph

from .._base.types import Array, Sparse

_TOLERANCE = 1e-13
_MOST_STEPS = 1000


class Iterative:
    """Solves (diag(d) + γN)x = b for a fixed off-diagonal part N.

    Neighbours are put next to each other in memory first, which halves the time of a product.
    """

    def __init__(self, off_diagonal: Sparse) -> None:
        self._order = csgraph.reverse_cuthill_mckee(off_diagonal.tocsr(), symmetric_mode=True)
        self._matrix = off_diagonal.tocsr()[self._order][:, self._order]

    def solve(self, diagonal: Array, gamma: float, right: Array) -> Array:
        """Jacobi-preconditioned, for each row of `right`."""
        from scipy.sparse.linalg import LinearOperator, cg

        root = diagonal[self._order] ** -0.5
        pull = gamma * root
        scaled = LinearOperator(
            self._matrix.shape, lambda x: x + pull * (self._matrix @ (root * x)), dtype=float
        )
        solutions = np.empty(right.shape)
        for solution, row in zip(np.atleast_2d(solutions), np.atleast_2d(right), strict=True):
            found, unfinished = cg(
                scaled, root * row[self._order], rtol=_TOLERANCE, maxiter=_MOST_STEPS
            )
            assert not unfinished, "the caller bounds the condition number"
            solution[self._order] = root * found
        return solutions
