"""One adjustment, ready to be applied to the estimates, to draws or to bootstrap replicates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._areas import Areas
from .._errors import InputError, listing
from .._models.fit import Fit
from .._options import Benchmark
from .._types import Array
from . import spread
from .bounds import Infeasible, check_reach, explain_infeasible, solve_bounded
from .combinations import check_combination
from .redundancy import independent_rows
from .system import Rows, System
from .targets import build_targets


@dataclass(frozen=True, eq=False)
class UpperLevel:
    """The regions, as further nodes that are tied to their areas' weighted means."""

    system: System
    estimate: Array
    codes: Array  # each area's position among the regions


class Plan:
    """Everything about an adjustment except γ, so that moving γ repeats none of this work."""

    def __init__(
        self,
        areas: Areas,
        fit: Fit,
        system: System,
        loss: str,
        benchmark: Benchmark,
        posterior_draws: Callable[[], Array | None],
        upper: UpperLevel | None,
    ) -> None:
        self.areas, self.fit, self.benchmark, self.upper = areas, fit, benchmark, upper
        self.targets, self.warnings = build_targets(areas, fit, benchmark)
        check_combination(
            benchmark,
            self.targets,
            loss,
            two_levels=upper is not None,
            any_exact=bool(areas.exact.any()),
        )
        self.keep, dropped = independent_rows(self.targets, areas.exact, fit.estimate)
        self.warnings += dropped
        self.own_system = self.system = system
        self.own_rows = self.rows = Rows(
            system, self.targets.matrix[self.keep], self.targets.se[self.keep] ** 2
        )
        if upper is not None:
            self._stack(upper)
        bounds: Any = benchmark.bounds
        self.bounds: tuple[float, float] | None = bounds
        if self.bounds:
            outside = (fit.estimate < self.bounds[0]) | (fit.estimate > self.bounds[1])
            areas.refuse(
                areas.exact & outside, "An exact estimate is out of bounds", "benchmark.bounds"
            )
            check_reach(self.targets, self.bounds, areas.exact, fit.estimate)

        self.shares = areas.weight / areas.weight.sum()
        self.spread: float | None = None
        if benchmark.spread and not self.targets.fix_the_mean(areas.weight):
            raise InputError(
                "benchmark.spread is measured about the overall mean, which these targets leave "
                "open. Add an overall target.",
                "benchmark.spread",
            )
        if isinstance(benchmark.spread, str):
            self.spread = spread.posterior_spread(
                fit.estimate, fit.mse, self.shares, posterior_draws()
            )
        elif benchmark.spread is not None:
            self.spread = benchmark.spread
        self.regional_spread = None
        if benchmark.spread_between is not None or benchmark.spread_within is not None:
            self.regional_spread = spread.RegionalSpread(
                areas, fit.estimate, fit.mse, posterior_draws(), benchmark
            )

    def _stack(self, upper: UpperLevel) -> None:
        own, count = self.own_system, len(upper.estimate)
        self.system = System(
            np.concatenate([own.loss, upper.system.loss]),
            sparse.block_diag([own.penalty, upper.system.penalty], "csr"),
            own.held,
        )
        weight, places = self.areas.weight, np.arange(count)
        inside = weight / np.bincount(upper.codes, weight)[upper.codes]
        rows = np.concatenate([upper.codes, places])
        columns = np.concatenate([np.arange(len(weight)), own.size + places])
        ties = sparse.csr_array(
            (np.concatenate([inside, -np.ones(count)]), (rows, columns)), (count, self.system.size)
        )
        targets = self.targets.matrix[self.keep]
        targets.resize((targets.shape[0], self.system.size))
        variance = np.concatenate([self.own_rows.variance, np.zeros(count)])
        self.rows = Rows(self.system, sparse.vstack([targets, ties]), variance)

    def nodes(self, starts: Array) -> Array:
        """Rows of the areas' values, widened to all nodes."""
        nodes = self.system.padded(np.where(self.areas.exact, self.fit.estimate, starts))
        if self.upper is not None:
            nodes[..., self.own_system.size :] = self.upper.system.padded(self.upper.estimate)
        return nodes

    def gamma_by_node(self, gamma: float, upper_gamma: float) -> Array | float:
        if self.upper is None:
            return gamma
        return np.repeat([gamma, upper_gamma], [self.own_system.size, self.upper.system.size])

    def apply(
        self,
        nodes: Array,
        values: Array,
        gamma: Array | float,
        failures: list[int] | None = None,
        smoothed: Array | None = None,
    ) -> Array:
        """Adjust each row of nodes to its row of target values. `smoothed` saves finding it again.

        Where bounds or a spread cannot be kept, that is an error; but if `failures` is a list, the
        row is added to it, and its linear solution is cut to the bounds.
        """
        system = self.system
        if self.regional_spread is not None and np.any(gamma):
            option = self.regional_spread.option
            raise InputError(f"{option} cannot be combined with smoothing. Set γ to 0.", option)
        ties = np.zeros((len(nodes), len(self.rows.variance) - self.keep.sum()))
        wanted = self.rows.remaining(np.hstack([values[:, self.keep], ties]), nodes)
        if self.benchmark.method != "optimal" or not wanted.size:
            final = (system.smooth(nodes, gamma) if smoothed is None else smoothed).copy()
            if wanted.size:
                return self._by_group(final, wanted)
        elif smoothed is not None:
            final = system.benchmark(nodes, smoothed, gamma, self.rows, wanted)
        else:
            with system.solver(gamma, self.rows) as solver:
                final = solver.solve(system.linear_term(nodes, gamma), wanted)
        if self.bounds or self.spread or self.regional_spread:
            for row in range(len(final)):
                try:
                    final[row] = self._constrain(
                        final[row], nodes[row], values[row], wanted[row], gamma
                    )
                except (Infeasible, spread.Unreachable) as error:
                    if failures is None:
                        if self.bounds and isinstance(error, Infeasible):
                            explain_infeasible(
                                self.targets, self.bounds, self.areas.exact, self.fit.estimate
                            )
                        raise
                    failures.append(row)
                    final[row] = np.clip(final[row], *self._limits())
        if (
            failures is None
            and wanted.size
            and not (miss := self.rows.largest_miss(final, wanted)) < 1e-9
        ):
            raise InputError(
                f"With these settings the targets can be met only to {miss:.2g}, relative. Lower γ, "
                "or choose loss weights that differ less.",
                "smoothing.gamma",
            )
        return final

    def _by_group(self, final: Array, wanted: Array) -> Array:
        """Scale or shift each group's movable areas, in place."""
        size = self.areas.size
        members = self.targets.members[self.keep] @ sparse.diags_array(1.0 * ~self.areas.exact)
        present = (self.rows.matrix @ final.T).T
        if self.benchmark.method == "difference":
            final[:, :size] += (wanted - present) / self.rows.matrix.sum(axis=1) @ members
            return final
        wrong = ((wanted * present < 0) | (present == 0)).any(axis=0)
        if wrong.any() and len(wanted) == 1:
            raise InputError(
                f'The "ratio" method cannot reach the target for '
                f"{listing(self.targets.labels[self.keep][wrong])}: the estimates there give "
                f"{present[0, wrong][0]:.6g}, and the target asks for {wanted[0, wrong][0]:.6g}.",
                "benchmark.method",
            )
        final[:, :size] *= 1 + (wanted / present - 1) @ members
        return final

    def centre(self, estimates: Array, values: Array) -> float:
        """The t of the spread: the overall target as a mean, or the mean that the others fix."""
        if self.targets.has_overall:
            return float(values[-1] / self.targets.matrix[[-1]].sum())
        return float(self.shares @ estimates)

    def _limits(self) -> Array:
        limits = np.array([[-np.inf], [np.inf]]).repeat(self.system.size, axis=1)
        if self.bounds:
            limits[:, : self.areas.size] = np.array(self.bounds)[:, None]
            limits[:, self.system.held] = [[-np.inf], [np.inf]]
        return limits

    def _constrain(
        self, linear: Array, start: Array, values: Array, wanted: Array, gamma: Array | float
    ) -> Array:
        """Add the bounds and the spread to one linear solution."""
        system, size, limits = self.system, self.areas.size, self._limits()
        if self.regional_spread is not None:
            stretched = self.regional_spread.apply(start[:size])
            if len(values):
                stretched += (
                    values[0] - self.targets.matrix @ stretched
                ) / self.targets.matrix.sum()
            return system.padded(stretched)
        term = system.linear_term(start, gamma)

        def within_bounds(plain: Array, shift: Array | float = 0.0, centre: float = 0.0) -> Array:
            if np.all((plain >= limits[0]) & (plain <= limits[1])):
                return plain
            upper = system.pattern.matrix(system.values(gamma, shift))
            return solve_bounded(upper, term + shift * centre, self.rows, wanted, limits, plain)

        if self.spread is None:
            return within_bounds(linear)
        if spread.is_flat(linear[:size], self.shares):
            raise spread.flat_error(self.spread, "the estimates", "benchmark.spread")
        centre = self.centre(linear[:size], values)
        weights = system.padded(self.shares) * ~system.held
        # Σ + μW is positive definite above −convex, which the bounded programme needs.
        convex = float(np.min(system.loss[weights > 0] / weights[weights > 0]))

        def measure(nodes: Array) -> float:
            return float(self.shares @ (nodes[:size] - centre) ** 2)

        def unbounded(mu: float) -> Array | None:
            with system.solver(gamma, self.rows, mu * weights) as solver:
                if mu < 0 and not solver.is_minimum():
                    return None
                return np.asarray(
                    solver.solve((term + mu * weights * centre)[None], wanted[None])[0]
                )

        def bounded(mu: float) -> Array | None:
            plain = unbounded(mu) if mu > -convex * (1 - 1e-4) else None
            return None if plain is None else within_bounds(plain, mu * weights, centre)

        stretched = centre + (linear - centre) * np.sqrt(self.spread / measure(linear))
        if not self._is_stretch(gamma, weights):
            stretched = spread.search(unbounded, measure, self.spread, convex)
        if np.all((stretched >= limits[0]) & (stretched <= limits[1])):
            return np.asarray(stretched)
        return spread.search(bounded, measure, self.spread, convex)

    def _is_stretch(self, gamma: Array | float, weights: Array) -> bool:
        """Whether the closed form t + (θ − θ̄)·√(h ÷ present spread) holds."""
        if np.any(gamma) or self.rows.matrix.shape[0] != 1 or self.areas.exact.any():
            return False
        row, loss = self.rows.matrix.toarray()[0], self.system.loss
        return all(np.allclose(part / part.sum(), weights, 1e-12, 0) for part in (row, loss))
