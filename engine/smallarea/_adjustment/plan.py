"""One adjustment, ready to be applied to the estimates, to draws or to bootstrap replicates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._areas import Areas
from .._errors import InputError, listing
from .._models.fit import Fit
from .._options import Benchmark
from .._types import Array, Sparse
from . import gaps, spread
from .bounds import Infeasible, check_reach, explain_infeasible
from .combinations import check_combination
from .constrained import Constrained
from .redundancy import independent_rows
from .system import Rows, System
from .targets import build_targets
from .uncertain_targets import Compromise


@dataclass(frozen=True, eq=False)
class UpperLevel:
    """The regions, as further nodes that are tied to their areas' weighted means."""

    system: System
    estimate: Array
    mse: Array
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
        self.targets, self.warnings, self.notes = build_targets(areas, fit, benchmark)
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
                areas.exact & outside,
                "An exact estimate is out of bounds",
                "benchmark.bounds",
                remedy={"benchmark.bounds": None},
            )
            check_reach(self.targets, self.bounds, areas.exact, fit.estimate)

        self.shares = areas.weight / areas.weight.sum()
        self.spread: float | None = None
        self._mean_is_fixed = self.targets.fix_the_mean(areas.weight)
        if benchmark.spread and not (self._mean_is_fixed or self.targets.has_overall):
            raise InputError(
                "benchmark.spread is measured about the overall mean, which these targets leave "
                "open. Add an overall target.",
                "benchmark.spread",
                {"benchmark.spread": None},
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

    @cached_property
    def gaps_from_model(self) -> Array:
        """In standard errors, as are the next."""
        return gaps.from_the_model(self.areas, self.fit, self.targets)

    @cached_property
    def gaps_from_survey(self) -> Array:
        return gaps.from_the_survey(self.areas, self.fit, self.targets)

    @cached_property
    def far_targets(self) -> Array:
        if not len(self.targets):
            return np.zeros(0, dtype=bool)
        return np.asarray(np.abs(self.gaps_from_model) > gaps.far_limit(len(self.targets)))

    @cached_property
    def _evidence(self) -> tuple[Array, Sparse, Compromise]:
        """The targets that tell something, their rows over all nodes, and how to weigh them.

        An upper level's own estimates count as further uncertain targets.
        """
        telling = self.keep | (self.targets.se > 0)
        rows = self.targets.matrix[telling]
        rows.resize((rows.shape[0], self.system.size))
        variance = self.targets.se[telling] ** 2
        if self.upper is not None:
            rows = sparse.vstack([rows, self._ties], "csr")
            variance = np.concatenate([variance, self.upper.mse])
        movable = rows[:, : self.areas.size] @ sparse.diags_array(1.0 * ~self.areas.exact)
        return telling, rows, Compromise(self.fit.joint(), movable, variance)

    def settled(self, values: Array, nodes: Array) -> Array:
        """Rows of targets, with each uncertain one replaced by where its group should end."""
        if not self.targets.se.any():
            return values
        telling, rows, compromise = self._evidence
        count = int(telling.sum())
        distances = -(nodes @ rows.T)
        distances[:, :count] += values[:, telling]
        settled = values.copy()
        settled[:, telling] -= compromise.shortfall(distances)[:, :count]
        return settled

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
        self._ties = sparse.csr_array(
            (np.concatenate([inside, -np.ones(count)]), (rows, columns)), (count, self.system.size)
        )
        targets = self.targets.matrix[self.keep]
        targets.resize((targets.shape[0], self.system.size))
        variance = np.concatenate([self.own_rows.variance, np.zeros(count)])
        self.rows = Rows(self.system, sparse.vstack([targets, self._ties]), variance)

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
            raise InputError(
                f"{option} cannot be combined with smoothing. Set γ to 0.",
                option,
                {"smoothing.gamma": 0},
                {option: None},
            )
        if self.targets.se.any():
            values = self.settled(
                values, system.smooth(nodes, gamma) if smoothed is None else smoothed
            )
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
                {"benchmark.method": "difference"},
            )
        final[:, :size] *= 1 + (wanted / present - 1) @ members
        return final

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
        if self.regional_spread is not None:
            stretched = self.regional_spread.apply(start[: self.areas.size])
            if len(values):
                stretched += (
                    values[0] - self.targets.matrix @ stretched
                ) / self.targets.matrix.sum()
            return self.system.padded(stretched)
        problem = Constrained(self.system, self.rows, gamma, start, wanted, self._limits())
        if self.spread is None:
            return problem.within_bounds(linear)
        return problem.with_spread(linear, self.spread, self.shares, self._mean_is_fixed)
