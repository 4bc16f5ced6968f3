"""The bounds and the spread, added to one linear solution."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from . import spread
from .bounds import solve_bounded
from .system import Rows, System

_MOST_RECENTRINGS = 30


@dataclass(frozen=True, eq=False)
class Constrained:
    system: System
    rows: Rows
    gamma: Array | float
    start: Array
    wanted: Array  # what the rows must give
    limits: Array  # each node's lowest value, then its highest

    def _keeps_bounds(self, nodes: Array) -> bool:
        return bool(np.all((nodes >= self.limits[0]) & (nodes <= self.limits[1])))

    def within_bounds(self, plain: Array, shift: Array | float = 0.0) -> Array:
        """`plain` is the solution for Σ + diag(shift) without the bounds."""
        if self._keeps_bounds(plain):
            return plain
        upper = self.system.pattern.matrix(self.system.values(self.gamma, shift))
        return solve_bounded(upper, self.rows, self.wanted, self.limits, plain)

    def with_spread(
        self, linear: Array, wanted: float, shares: Array, mean_is_fixed: bool
    ) -> Array:
        """The spread is about the solution's own mean, which the targets may leave free to move."""
        system, size = self.system, len(shares)
        if spread.is_flat(linear[:size], shares):
            raise spread.Flat(wanted, "the estimates")
        term = system.linear_term(self.start, self.gamma)
        centre = float(shares @ linear[:size])
        weights = system.padded(shares) * ~system.held
        # Σ + μW is positive definite above −convex, which the bounded programme needs.
        convex = float(np.min(system.loss[weights > 0] / weights[weights > 0]))

        def measure(nodes: Array) -> float:
            return float(spread.spread_of(nodes[:size], shares))

        def solved(mu: float) -> tuple[Array, Array] | None:
            """The solution, and how it follows the point about which the spread is measured."""
            with system.solver(self.gamma, self.rows, mu * weights) as solver:
                negative = solver.negative_directions() if mu < 0 else 0
                if negative > (0 if mean_is_fixed else 1):
                    return None
                plain = solver.solve((term + mu * weights * centre)[None], self.wanted[None])[0]
                if mean_is_fixed:
                    return plain, np.zeros(system.size)
                response = solver.solve(mu * weights[None], 0 * self.wanted[None])[0]
            # The mean's own term, −μwwᵀ, mends one negative direction just when this is negative.
            lag = 1 - shares @ response[:size]
            if negative and lag >= 0:
                return None
            return plain + response * (shares @ plain[:size] - centre) / lag, response

        def unbounded(mu: float) -> Array | None:
            found = solved(mu)
            return None if found is None else found[0]

        def bounded(mu: float) -> Array | None:
            found = solved(mu) if mu > -convex * (1 - 1e-4) else None
            if found is None:
                return None
            if mean_is_fixed:
                return self.within_bounds(found[0], mu * weights)
            return self._recentred(*found, mu * weights, shares)

        stretched = centre + (linear - centre) * np.sqrt(wanted / measure(linear))
        if not self._is_stretch(weights):
            stretched = spread.search(unbounded, measure, wanted, convex)
        if self._keeps_bounds(stretched):
            return np.asarray(stretched)
        return spread.search(bounded, measure, wanted, convex)

    def _recentred(self, plain: Array, response: Array, shift: Array, shares: Array) -> Array:
        """The bounds move a free mean, so secant steps find the centre that is its own mean."""
        size = len(shares)
        mean, scale = shares @ plain[:size], np.abs(plain).max()
        offset, previous = 0.0, None
        for _ in range(_MOST_RECENTRINGS):
            solution = self.within_bounds(plain + offset * response, shift)
            miss = float(shares @ solution[:size] - mean - offset)
            if abs(miss) <= 1e-11 * scale or (previous and miss == previous[1]):
                break
            slope = (miss - previous[1]) / (offset - previous[0]) if previous else -1.0
            previous = offset, miss
            offset -= miss / slope
        return solution

    def _is_stretch(self, weights: Array) -> bool:
        """Whether the closed form t + (θ − θ̄)·√(h ÷ present spread) holds."""
        if np.any(self.gamma) or self.rows.matrix.shape[0] != 1 or self.system.held.any():
            return False
        row, loss = self.rows.matrix.toarray()[0], self.system.loss
        return all(np.allclose(part / part.sum(), weights, 1e-12, 0) for part in (row, loss))
