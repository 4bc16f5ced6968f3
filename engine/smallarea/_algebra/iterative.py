"""Conjugate gradients, for a large, well-conditioned system with few right-hand sides."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, cg

from .._base.cache import Cache
from .._base.types import Array, Sparse
from .lanczos import Lanczos

_TOLERANCE = 1e-13
_MOST_STEPS = 1000
_MOST_KEPT_NODES = 150_000  # for a basis, which takes 500 bytes for each


class Iterative:
    """Solves (diag(d) + γP)x = b for any γ.

    Neighbours are put next to each other in memory first, which halves the time of a product.
    """

    def __init__(self, diagonal: Array, penalty: Sparse) -> None:
        self._order = order = csgraph.reverse_cuthill_mckee(penalty.tocsr(), symmetric_mode=True)
        self._diagonal, self._penalty = diagonal[order], penalty.tocsr()[order][:, order]
        self._own = self._penalty.diagonal()
        self._off_diagonal = (self._penalty - sparse.diags_array(self._own)).tocsr()
        self._first_gammas, self._bases = Cache(3), Cache(3)

    def _guess(self, gamma: float, row: Array) -> Array:
        """A b that comes back with another γ is the slider's, and worth a basis for all of them."""
        key = row.tobytes()
        if len(row) > _MOST_KEPT_NODES or self._first_gammas.get(key, lambda: gamma) == gamma:
            return np.zeros(len(row))
        basis = self._bases.get(
            key, lambda: Lanczos(self._diagonal, self._penalty, row[None], None)
        )
        return np.ravel(np.asarray(basis.at(gamma, np.inf)))

    def solve(self, gamma: float, right: Array) -> Array:
        """Jacobi-preconditioned, for each row of `right`."""
        root = (self._diagonal + gamma * self._own) ** -0.5
        pull, matrix = gamma * root, self._off_diagonal
        scaled = LinearOperator(
            matrix.shape, lambda x: x + pull * (matrix @ (root * x)), dtype=float
        )
        solutions = np.empty(right.shape)
        for solution, row in zip(
            np.atleast_2d(solutions), np.atleast_2d(right)[:, self._order], strict=True
        ):
            guess = self._guess(gamma, row) / root
            found, unfinished = cg(scaled, root * row, guess, rtol=_TOLERANCE, maxiter=_MOST_STEPS)
            assert not unfinished, "the caller bounds the condition number"
            solution[self._order] = root * found
        return solutions
