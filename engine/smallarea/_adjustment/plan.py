"""One adjustment, ready to be applied to the estimates, to draws or to bootstrap replicates."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.cache import Cache
from .._base.errors import InputError
from .._base.options import Benchmark
from .._base.types import Array, Sparse
from .._input.areas import Areas
from .._models.fit import Fit
from .bounds import Infeasible
from .by_group import by_group
from .combinations import check_combination, not_a_rate
from .constrained import Constrained
from .gaps import Gaps
from .nodes import Nodes
from .redundancy import independent_rows
from .restraints import Restraints
from .spread import Unreachable
from .system import Rows
from .target_rules import build_targets
from .targets import Targets
from .uncertain_targets import Compromise


class Plan:
    """Everything about an adjustment except γ, so that moving γ repeats none of this work."""

    def __init__(
        self,
        *,
        areas: Areas,
        fit: Fit,
        nodes: Nodes,
        loss: str,
        benchmark: Benchmark,
        posterior_draws: Callable[[], Array | None],
    ) -> None:
        self.areas = areas
        self.fit = fit
        self.nodes = nodes
        self.benchmark = benchmark
        self.kept = Cache(4)  # for what others work out from this plan
        self.across = Cache(4)  # and from it with another period's
        self.sums = Cache(12)  # and for sums of its areas
        self.orders = Cache(1)  # of a group's areas, by size
        self.targets, self.warnings, self.notes = build_targets(areas, fit, benchmark)
        check_combination(
            benchmark,
            self.targets,
            loss,
            two_levels=nodes.upper is not None,
            any_exact=bool(areas.exact.any()),
        )
        if benchmark.method == "logit" and len(self.targets) and not fit.is_of_a_rate(areas):
            raise not_a_rate(areas)
        of_targets = areas.quantity.of_targets(benchmark.scale)
        self.keep, dropped = independent_rows(self.targets, areas.exact, fit.estimate, of_targets)
        self.warnings += dropped
        self.gaps = Gaps(areas, fit, self.targets)
        self.restraints = Restraints(areas, fit, self.targets, benchmark, posterior_draws)

        matrix = self.targets.matrix[self.keep]
        variance = self.targets.se[self.keep] ** 2
        self.own_rows = self.rows = Rows(nodes.own_system, matrix, variance)
        if nodes.upper is not None:
            tied = sparse.vstack([nodes.widened(matrix), nodes.ties])
            self.rows = Rows(nodes.system, tied, np.append(variance, np.zeros(nodes.ties.shape[0])))

    @cached_property
    def targets_as_given(self) -> Targets:
        """The targets, over the areas in the order of the input."""
        return self.targets.over(self.areas.restore)

    @cached_property
    def _compromise(self) -> Compromise:
        telling = self.keep | (self.targets.se > 0)
        return Compromise(self.areas, self.fit, self.targets, telling, self.nodes)

    def settled(self, values: Array, nodes: Array) -> Array:
        """Rows of targets, with each uncertain one replaced by where its group should end."""
        return self._compromise.settled(values, nodes) if self.targets.se.any() else values

    def wanted(self, values: Array, start: Array) -> Array:
        """What `rows` must give, for rows of settled targets and of starting nodes."""
        ties = np.zeros((len(start), self.nodes.ties.shape[0]))
        return self.rows.remaining(np.hstack([values[:, self.keep], ties]), start)

    def giving_way(self) -> Sparse:
        """How that follows the smoothed nodes, where some targets are uncertain."""
        slopes = self._compromise.slopes()[self.keep]
        return sparse.vstack([slopes, 0 * self.nodes.ties], "csr")

    def apply(
        self, starts: Array, values: Array, gamma: Array | float, failures: list[int] | None = None
    ) -> tuple[Array, Array]:
        """The smoothed and the final nodes, for rows of the areas' estimates and of the targets.

        Where bounds or a spread cannot be kept, that is an error; but if `failures` is a list, the
        row is added to it, and its linear solution is cut to the bounds. That is for replicates,
        which come in many batches with one γ.
        """
        self.restraints.check_gamma(gamma)
        system = self.nodes.system
        start = self.nodes.starting_at(starts)
        once = failures is None
        smoothed = system.smooth(start, gamma, once)
        values = self.settled(values, smoothed)
        wanted = self.wanted(values, start)
        final = self._benchmarked(smoothed, wanted, gamma, once)
        if self.restraints:
            limits = self.restraints.limits(system)
            for row, linear in enumerate(final):
                problem = Constrained(system, self.rows, gamma, start[row], wanted[row], limits)
                try:
                    final[row] = self.restraints.apply(problem, linear, values[row])
                except (Infeasible, Unreachable) as error:
                    if failures is None:
                        self.restraints.explain(error)
                        raise
                    failures.append(row)
                    final[row] = np.clip(linear, *limits)
        if once and wanted.size:
            self._check_met(final, wanted)
        return smoothed, final

    def _benchmarked(
        self, smoothed: Array, wanted: Array, gamma: Array | float, once: bool
    ) -> Array:
        if not wanted.size:
            return smoothed.copy()
        if self.benchmark.method == "optimal":
            return self.nodes.system.benchmark(smoothed, gamma, self.rows, wanted, once)
        movable = self.targets.members[self.keep] @ sparse.diags_array(1.0 * ~self.areas.exact)
        labels = self.targets.labels[self.keep]
        quantity = self.areas.quantity
        return by_group(self.benchmark, smoothed, wanted, self.rows, movable, labels, quantity)

    def _check_met(self, final: Array, wanted: Array) -> None:
        if not (miss := self.rows.largest_miss(final, wanted)) < 1e-9:
            raise InputError(
                f"With these settings the targets can be met only to {miss:.2g}, relative. Lower γ, "
                "or choose loss weights that differ less.",
                "smoothing.gamma",
            )
