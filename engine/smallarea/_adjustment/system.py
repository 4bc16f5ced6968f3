"""The linear algebra of min (δ − θ)ᵀΦ(δ − θ) + γ δᵀΩδ subject to Mδ = t.

The unknowns are nodes: the areas first, then any cluster centres, then any upper level. A held node
keeps its starting value, and acts on its neighbours through the right-hand side.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol

import numpy as np
from scipy import sparse

from .._cache import Cache
from .._factor import Factor, Pattern, symmetric
from .._types import Array, Sparse

# Up to these sizes each constraint costs one solve. Beyond, the bordered system is factored.
_MOST_SOLVED_ROWS, _MOST_SOLVED_VALUES = 100, 2_000_000
_REGULARISATION = 1e-7


class System:
    """Σ = Φ + γΩ for any γ, which may be one number or one for each node."""

    def __init__(self, loss: Array, penalty: Sparse, held: Array) -> None:
        self.size = penalty.shape[0]
        self.held = self.padded(held).astype(bool)
        self.loss = np.where(self.held, 1.0, self.padded(loss))
        self.penalty = penalty
        free = sparse.diags_array(1.0 * ~self.held)
        self._pull = (free @ penalty @ sparse.diags_array(1.0 * self.held)).tocsr()
        upper = (sparse.triu(free @ penalty @ free, 1) + sparse.eye_array(self.size)).tocsc()
        upper.sort_indices()
        self.diagonal = upper.indptr[1:] - 1  # where each diagonal entry is among the values
        upper.data[self.diagonal] = penalty.diagonal() * ~self.held
        self._upper, self.pattern = upper, Pattern(upper)
        self._borders = Cache(2)

    def padded(self, values: Array) -> Array:
        """Values for the areas, with zeros for the other nodes."""
        missing = self.size - values.shape[-1]
        return np.concatenate([values, np.zeros((*values.shape[:-1], missing))], axis=-1)

    def values(self, gamma: Array | float, shift: Array | float = 0.0) -> Array:
        """The upper triangle of Σ + diag(shift)."""
        scale = gamma[self._upper.indices] if isinstance(gamma, np.ndarray) else gamma
        values: Array = self._upper.data * scale
        diagonal = values[self.diagonal] + self.loss
        # A cluster centre has nothing to hold it when γ is 0.
        values[self.diagonal] = np.where(diagonal == 0, 1.0, diagonal) + shift
        return values

    def linear_term(self, start: Array, gamma: Array | float) -> Array:
        """Φθ, less the pull of held nodes, for one start or for rows of them."""
        term: Array = self.loss * start
        return term - gamma * (self._pull @ start.T).T if self._pull.nnz else term

    def factored(self, gamma: Array | float) -> AbstractContextManager[Factor]:
        return self.pattern.factored(self.values(gamma))

    def smooth(self, start: Array, gamma: Array | float) -> Array:
        if not np.any(gamma):
            return start
        with self.factored(gamma) as factor:
            return factor.solve(self.linear_term(start, gamma))

    @contextmanager
    def solver(
        self, gamma: Array | float, rows: "Rows", shift: Array | float = 0.0
    ) -> Iterator["Solver"]:
        values, count = self.values(gamma, shift), len(rows.variance)
        if count <= _MOST_SOLVED_ROWS and count * self.size <= _MOST_SOLVED_VALUES:
            with self.pattern.factored(values) as factor:
                yield _SchurSolver(factor, rows)
            return
        border: _Border = self._borders.get(rows, lambda: _Border(self._upper, rows))
        # Scaled so that MΣ⁻¹Mᵀ has a diagonal near 1, against which the regularisation is small.
        scale = (rows.matrix.power(2) @ (1 / self.values(gamma)[self.diagonal])) ** -0.5
        entries = np.concatenate([values, border.values(scale)])
        with border.pattern.factored(entries) as factor:
            yield _BorderedSolver(factor, border.pattern.matrix(entries), scale)


class Rows:
    """Independent constraints on a system's nodes, each with the variance of its target."""

    def __init__(self, system: System, matrix: Sparse, variance: Array) -> None:
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.resize((len(variance), system.size))
        self.matrix = (matrix @ sparse.diags_array(1.0 * ~system.held)).tocsr()
        self._held = (matrix - self.matrix).tocsr()
        self.variance = variance

    def remaining(self, targets: Array, start: Array) -> Array:
        """What is left of the targets for the nodes that can move."""
        return np.asarray(targets - (self._held @ start.T).T)


class Solver(Protocol):
    def solve(self, term: Array, targets: Array) -> Array:
        """The nodes that minimise ½xᵀΣx − termᵀx under the constraints, for rows of input."""

    def is_minimum(self) -> bool:
        """Whether Σ is positive definite on the null space of M."""

    def inverse_diagonal(self) -> Array:
        """The diagonal of P = Σ⁻¹ − Σ⁻¹Mᵀ(MΣ⁻¹Mᵀ)⁻¹MΣ⁻¹."""


class _SchurSolver:
    def __init__(self, factor: Factor, rows: Rows) -> None:
        self._factor, self._matrix = factor, rows.matrix
        self._responses = factor.solve(rows.matrix.toarray())
        schur = rows.matrix @ self._responses.T + np.diag(rows.variance)
        self._scale = np.abs(np.diag(schur)) ** -0.5
        self._schur = schur * self._scale * self._scale[:, None]

    def _divide(self, right: Array) -> Array:
        scale = self._scale[:, None]
        return np.asarray(scale * np.linalg.solve(self._schur, scale * right))

    def solve(self, term: Array, targets: Array) -> Array:
        smoothed = self._factor.solve(term)
        gap = targets.T - self._matrix @ smoothed.T
        return np.asarray(smoothed + self._divide(gap).T @ self._responses)

    def is_minimum(self) -> bool:
        negative = np.sum(np.linalg.eigvalsh(self._schur) < 0)
        return bool(np.sum(self._factor.pivots() < 0) == negative)

    def inverse_diagonal(self) -> Array:
        taken = np.sum(self._responses * self._divide(self._responses), axis=0)
        return np.asarray(self._factor.inverse_diagonal() - taken)


class _Border:
    """The pattern of [[Σ, Mᵀ], [M, −diag(variance)]]."""

    def __init__(self, upper: Sparse, rows: Rows) -> None:
        self._variance = rows.variance
        self._columns = sparse.hstack([rows.matrix, sparse.eye_array(len(rows.variance))], "csr")
        self._columns.sort_indices()
        indices = np.concatenate([upper.indices, self._columns.indices])
        starts = np.concatenate([upper.indptr, upper.indptr[-1] + self._columns.indptr[1:]])
        size = len(starts) - 1
        self.pattern = Pattern(
            sparse.csc_array((np.ones(len(indices)), indices, starts), (size, size))
        )

    def values(self, scale: Array) -> Array:
        starts = self._columns.indptr
        values: Array = self._columns.data * np.repeat(scale, np.diff(starts))
        values[starts[1:] - 1] = -(self._variance * scale**2 + _REGULARISATION)
        return values


class _BorderedSolver:
    """The factorisation does not pivot, so it needs a negative corner. Refinement removes it."""

    def __init__(self, factor: Factor, upper: Sparse, scale: Array) -> None:
        self._factor, self._scale = factor, scale
        self._nodes = upper.shape[0] - len(scale)
        corner = np.concatenate([np.zeros(self._nodes), np.full(len(scale), _REGULARISATION)])
        self._exact = symmetric(upper) + sparse.diags_array(corner)

    def solve(self, term: Array, targets: Array) -> Array:
        right = np.hstack([term, targets * self._scale])
        solution = self._factor.solve(right)
        for _ in range(10):
            step = self._factor.solve(right - solution @ self._exact)
            solution += step
            nodes = slice(self._nodes)
            if np.abs(step[:, nodes]).max() <= 1e-11 * np.abs(solution[:, nodes]).max():
                break
        return solution[:, : self._nodes]

    def is_minimum(self) -> bool:
        return bool(np.sum(self._factor.pivots() < 0) == len(self._scale))

    def inverse_diagonal(self) -> Array:
        return self._factor.inverse_diagonal()[: self._nodes]
