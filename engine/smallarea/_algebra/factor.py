"""Sparse LDLᵀ factorisation, reused across matrices that share a pattern."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg import lapack

from .._base.types import Array, Sparse

_MOST_IDLE = 2
_MOST_DENSE = 250  # rows; so few are inverted whole, which spares loading the compiled recurrence


class Factor:
    """The factor of one symmetric matrix. Only one thread may use it at a time."""

    def __init__(self, upper: Sparse) -> None:
        self.values: Array = upper.data
        self._solver = qdldl.Solver(upper, upper=True)
        self._parts: Any = None
        self._inverse: tuple[Array, Array] | None = None

    def update(self, upper: Sparse) -> None:
        self.values = upper.data
        self._parts = self._inverse = None
        self._solver.update(upper, upper=True)

    def solve(self, right: Array) -> Array:
        """Solve for one vector, or for each row of a matrix."""
        if right.ndim == 1:
            return np.asarray(self._solver.solve(right))
        solutions = np.empty(right.shape)
        for index, row in enumerate(right):
            solutions[index] = self._solver.solve(row)
        return solutions

    def pivots(self) -> Array:
        """D, whose signs give the inertia and whose product is the determinant."""
        return np.asarray(self._factors()[1])

    def ordering(self) -> Array:
        """The order of the rows that keeps the factor sparse."""
        return np.asarray(self._factors()[2])

    def inverse_diagonal(self) -> Array:
        diagonal = np.empty(len(self.pivots()))
        diagonal[self._factors()[2]] = self._selected_inverse()[1]
        return diagonal

    def inverse_positions(self, rows: Array, columns: Array) -> Array:
        """Where entries of the matrix's own pattern stand in `inverse_entries`.

        The positions hold for every matrix of that pattern.
        """
        lower, pivots, order = self._factors()
        size = len(pivots)
        place: Array = np.argsort(order)
        first, second = np.sort([place[rows], place[columns]], axis=0)
        keys = np.repeat(np.arange(size), np.diff(lower.indptr)) * size + lower.indices
        found = np.searchsorted(keys, first * size + second)
        return np.asarray(np.where(first == second, len(keys) + first, found))

    def inverse_entries(self) -> Array:
        return np.concatenate(self._selected_inverse())

    def _factors(self) -> Any:
        if self._parts is None:
            self._parts = self._solver.factors()
        return self._parts

    def _selected_inverse(self) -> tuple[Array, Array]:
        if self._inverse is None:
            lower, pivots, _ = self._factors()
            if len(pivots) <= _MOST_DENSE:
                self._inverse = _from_whole_inverse(lower, pivots)
            else:
                from .selected_inverse import takahashi

                self._inverse = takahashi(lower.indptr, lower.indices, lower.data, pivots)
        return self._inverse


def _from_whole_inverse(lower: Sparse, pivots: Array) -> tuple[Array, Array]:
    """The inverse on the pattern of the strictly lower factor, and its diagonal."""
    dense = lower.toarray(order="F")
    turned = lapack.dtrtri(dense, lower=True, unitdiag=True, overwrite_c=True)[0].T
    np.fill_diagonal(turned, 1)
    columns, scaled = np.repeat(np.arange(len(pivots)), np.diff(lower.indptr)), turned / pivots
    entries = np.einsum("ij,ij->i", turned[lower.indices], scaled[columns])
    return entries, np.einsum("ij,ij->i", turned, scaled)


class Pattern:
    """An upper-triangular pattern, and a few idle factors that keep its ordering.

    A factor is changed in place by an update, so each caller borrows one for itself.
    """

    def __init__(self, upper: Sparse) -> None:
        self._indices = upper.indices
        self._starts = upper.indptr
        self._shape = upper.shape
        self._idle: list[Factor] = []
        self._lock = threading.Lock()

    def matrix(self, values: Array) -> Sparse:
        return sparse.csc_matrix((values, self._indices, self._starts), shape=self._shape)

    @contextmanager
    def factored(self, values: Array) -> Iterator[Factor]:
        with self._lock:
            same = [idle for idle in self._idle if np.array_equal(idle.values, values)]
            factor = next(iter(same or self._idle), None)
            if factor is not None:
                self._idle.remove(factor)
        if factor is None:
            factor = Factor(self.matrix(values))
        elif not same:
            factor.update(self.matrix(values))
        try:
            yield factor
        finally:
            with self._lock:
                self._idle = [*self._idle, factor][-_MOST_IDLE:]


def symmetric(upper: Sparse) -> Sparse:
    """The whole matrix, from its upper triangle."""
    return sparse.csr_array(upper + sparse.triu(upper, 1).T)
