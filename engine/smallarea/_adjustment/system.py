"""The linear algebra of min (δ − θ)ᵀΦ(δ − θ) + γ δᵀΩδ subject to Mδ = t.

The unknowns are nodes: the areas first, then any cluster centres, then any upper level. A held node
keeps its starting value, and acts on its neighbours through the right-hand side.

Σ is factored by QDLDL, which keeps its ordering when γ changes. A factor is updated in place, so each thread
borrows its own from a small pool. A few targets cost one solve each, and many use the bordered system.
Above 20,000 areas a single solve with a moderate γ uses conjugate gradients, which beat a new factorisation
there. One Lanczos run serves every γ, so those give the risk, and the slider's starting points. The diagonal
of Σ⁻¹ comes from Takahashi's recurrence, or up to 250 nodes from a dense inverse.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._algebra.factor import Factor, Pattern, symmetric
from .._algebra.iterative import Iterative
from .._base.cache import Cache
from .._base.types import Array, Sparse

# Up to these sizes each constraint costs one solve. Beyond, the bordered system is factored.
_MOST_SOLVED_ROWS, _MOST_SOLVED_VALUES = 100, 2_000_000
_REGULARISATION, _MOST_REFINEMENTS = 1e-7, 6
_LEAST_ITERATED_NODES, _MOST_CONDITION = 20_000, 200


class System:
    """Σ = Φ + γΩ for any γ, which may be one number or one for each node."""

    def __init__(self, loss: Array, penalty: Sparse, held: Array) -> None:
        self.size = penalty.shape[0]
        self.held = self.padded(held).astype(bool)
        self.loss = np.where(self.held, 1.0, self.padded(loss))
        self.penalty = penalty
        self._borders = Cache(2)

    @cached_property
    def _upper(self) -> Sparse:
        """The upper triangle of Ω among the nodes that can move, with every diagonal entry."""
        free = sparse.diags_array(1.0 * ~self.held)
        upper = (sparse.triu(free @ self.penalty @ free, 1) + sparse.eye_array(self.size)).tocsc()
        upper.sort_indices()
        upper.data[upper.indptr[1:] - 1] = self.penalty.diagonal() * ~self.held
        return upper

    @cached_property
    def diagonal(self) -> Array:
        """Where each diagonal entry is among the values."""
        return np.asarray(self._upper.indptr[1:] - 1)

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self._upper)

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
        if not self.held.any():
            return term
        return np.asarray(term - gamma * ~self.held * ((start * self.held) @ self.penalty))

    def pulls(self, start: Array, gamma: Array | float) -> tuple[Sparse, Array]:
        """What γ adds to Σ, and to the linear term."""
        scale = np.broadcast_to(gamma, self.size)
        held = -scale * ~self.held * ((start * self.held) @ self.penalty)
        return sparse.diags_array(scale) @ symmetric(self._upper), held

    def factored(self, gamma: Array | float) -> AbstractContextManager[Factor]:
        return self.pattern.factored(self.values(gamma))

    @cached_property
    def _iterative(self) -> Iterative:
        return Iterative(self.loss, symmetric(self._upper))

    def _iterating(self, gamma: Array | float, solves: int) -> Callable[[Array], Array] | None:
        """A way to solve without factoring, if that is quicker for so few right-hand sides.

        Conjugate gradients need about 15√κ products, and κ is at most twice the largest Σii/φi.
        """
        if self.size < _LEAST_ITERATED_NODES or isinstance(gamma, np.ndarray):
            return None
        diagonal = self.loss + gamma * self._upper.data[self.diagonal]
        if not np.all(diagonal * solves**2 < _MOST_CONDITION * self.loss):
            return None
        return partial(self._iterative.solve, gamma)

    def smooth(self, start: Array, gamma: Array | float, once: bool = False) -> Array:
        """`once` says that no other estimates will be smoothed with this γ."""
        if not np.any(gamma):
            return start
        term = self.linear_term(start, gamma)
        if once and (solve := self._iterating(gamma, 2)):
            return np.where(self.held, start, solve(term))
        with self.factored(gamma) as factor:
            return factor.solve(term)

    def benchmark(
        self, smoothed: Array, gamma: Array | float, rows: "Rows", targets: Array, once: bool
    ) -> Array:
        """The constrained solution, for rows of smoothed nodes and of targets."""
        if once and rows.are_few and (solve := self._iterating(gamma, 1 + len(rows.variance))):
            return _Schur(solve, rows).correct(smoothed, targets)
        with self.solver(gamma, rows) as solver:
            return solver.correct(smoothed, targets)

    @contextmanager
    def solver(
        self, gamma: Array | float, rows: "Rows", shift: Array | float = 0.0
    ) -> Iterator["Solver"]:
        values = self.values(gamma, shift)
        if rows.are_few:
            with self.pattern.factored(values) as factor:
                yield _SchurSolver(factor, rows)
            return
        border: _Border = self._borders.get(rows, lambda: _Border(self._upper, rows))
        # Scaled so that MΣ⁻¹Mᵀ has a diagonal near 1, against which the regularisation is small.
        diagonal = self.values(gamma, np.maximum(shift, 0))[self.diagonal]
        scale = (rows.matrix.power(2) @ (1 / diagonal)) ** -0.5
        entries = np.concatenate([values, border.values(scale)])
        with border.pattern.factored(entries) as factor:
            yield _BorderedSolver(factor, border.pattern.matrix(entries), rows, scale)


class Rows:
    """Independent constraints on a system's nodes. One with a variance may give way to the bounds."""

    def __init__(self, system: System, matrix: Sparse, variance: Array) -> None:
        self._whole = sparse.csr_array(matrix, copy=True)
        self._whole.resize((len(variance), system.size))
        self._held = system.held
        self.matrix = self._whole
        if self._held.any():
            self.matrix = (self._whole @ sparse.diags_array(1.0 * ~self._held)).tocsr()
        self.variance = variance
        count = len(variance)
        self.are_few = count <= _MOST_SOLVED_ROWS and count * system.size <= _MOST_SOLVED_VALUES

    def largest_miss(self, nodes: Array, targets: Array) -> float:
        """How far rows of nodes are from the firm targets, relative to the terms that make them up."""
        misses = np.abs(nodes @ self.matrix.T - targets)[:, self.variance == 0]
        sizes = np.abs(nodes) @ abs(self.matrix).T + 1e-3 * np.abs(nodes).mean() * abs(
            self.matrix
        ).sum(axis=1)
        return float(np.max(misses / np.maximum(sizes[:, self.variance == 0], 1e-300), initial=0))

    def remaining(self, targets: Array, start: Array) -> Array:
        """What is left of the targets for the nodes that can move."""
        return np.asarray(targets - (self._whole @ (start * self._held).T).T)


class Solver(Protocol):
    def correct(self, smoothed: Array, targets: Array) -> Array:
        """The nodes nearest to these, as Σ measures, under the constraints, for rows of input."""

    def solve(self, term: Array, targets: Array) -> Array:
        """The nodes that minimise ½xᵀΣx − termᵀx under the constraints, for rows of input."""

    def negative_directions(self) -> int:
        """How many eigenvalues of Σ are negative on the null space of M. A minimum has none."""

    def inverse_diagonal(self) -> Array:
        """The diagonal of P = Σ⁻¹ − Σ⁻¹Mᵀ(MΣ⁻¹Mᵀ)⁻¹MΣ⁻¹."""


class _Schur:
    """δ = s + Σ⁻¹Mᵀ(MΣ⁻¹Mᵀ)⁻¹(t − Ms), at one solve for each constraint."""

    def __init__(self, solve: Callable[[Array], Array], rows: Rows) -> None:
        self._matrix = rows.matrix
        self._responses = solve(rows.matrix.toarray())
        schur = rows.matrix @ self._responses.T
        self._scale = np.abs(np.diag(schur)) ** -0.5
        self._schur = schur * self._scale * self._scale[:, None]

    def _divide(self, right: Array) -> Array:
        scale = self._scale[:, None]
        return np.asarray(scale * np.linalg.solve(self._schur, scale * right))

    def correct(self, smoothed: Array, targets: Array) -> Array:
        gap = targets.T - self._matrix @ smoothed.T
        return np.asarray(smoothed + self._divide(gap).T @ self._responses)


class _SchurSolver(_Schur):
    def __init__(self, factor: Factor, rows: Rows) -> None:
        super().__init__(factor.solve, rows)
        self._factor = factor

    def solve(self, term: Array, targets: Array) -> Array:
        return self.correct(self._factor.solve(term), targets)

    def negative_directions(self) -> int:
        negative = np.sum(np.linalg.eigvalsh(self._schur) < 0)
        return int(np.sum(self._factor.pivots() < 0)) - int(negative)

    def inverse_diagonal(self) -> Array:
        taken = np.sum(self._responses * self._divide(self._responses), axis=0)
        return np.asarray(self._factor.inverse_diagonal() - taken)


class _Border:
    """The pattern of [[Σ, Mᵀ], [M, 0]]."""

    def __init__(self, upper: Sparse, rows: Rows) -> None:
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
        values[starts[1:] - 1] = -_REGULARISATION
        return values


class _BorderedSolver:
    """The factorisation does not pivot, so it needs a negative corner. Refinement removes it."""

    def __init__(self, factor: Factor, upper: Sparse, rows: Rows, scale: Array) -> None:
        self._factor, self._rows, self._scale = factor, rows, scale
        self._nodes = upper.shape[0] - len(scale)
        corner = np.concatenate([np.zeros(self._nodes), np.full(len(scale), _REGULARISATION)])
        self._exact = symmetric(upper) + sparse.diags_array(corner)

    def correct(self, smoothed: Array, targets: Array) -> Array:
        gap = targets - smoothed @ self._rows.matrix.T
        return np.asarray(smoothed + self.solve(np.zeros(smoothed.shape), gap))

    def solve(self, term: Array, targets: Array) -> Array:
        right = np.hstack([term, targets * self._scale])
        for solve in (self._factor.solve, lambda rows: self._pivoted.solve(rows.T).T):
            solution, residual = np.zeros(right.shape), right
            for _ in range(_MOST_REFINEMENTS):
                solution += solve(residual)
                residual = right - solution @ self._exact
                size = np.abs(solution) @ abs(self._exact)
                for block in np.split(size, [self._nodes], axis=1):
                    block += 1e-3 * block.mean()  # for rows whose terms are all near zero
                if np.all(np.abs(residual) <= 1e-13 * size):
                    return solution[:, : self._nodes]
        return solution[:, : self._nodes]

    @cached_property
    def _pivoted(self) -> Any:
        """A slower factor, for constraints so nearly dependent that refinement stalls."""
        return splu(self._exact.tocsc())

    def negative_directions(self) -> int:
        return int(np.sum(self._factor.pivots() < 0) - len(self._scale))

    def inverse_diagonal(self) -> Array:
        return self._factor.inverse_diagonal()[: self._nodes]
