"""The scores of a γ, by which it is chosen."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from .._algebra.lanczos import Lanczos
from .._base.cache import Cache
from .._base.types import Array
from .._input.areas import Areas
from .._input.graph import Graph
from .._models.fit import Fit
from .by_group import logits_shifted
from .plan import Plan
from .system import System

MOST_EXACT_TRACE = 20_000  # areas; above this the risk's trace comes from random probes
_PROBES = 4
_MOST_ITERATED = 40  # coefficients, each of which costs a run
DECADES = (-4, 2)
_TYPICAL_DEGREE = 6


class Tuner:
    """Scores values of γ for one fit, graph and set of loss weights."""

    def __init__(self, areas: Areas, fit: Fit, graph: Graph, system: System) -> None:
        self.areas, self.fit, self.graph, self.system = areas, fit, graph, system
        self.loss = system.loss[: areas.size]
        self._start = system.padded(fit.estimate)
        self.kept = Cache(8)  # for what others work out from this fit and graph

    @cached_property
    def range(self) -> tuple[float, float]:
        """The useful γ: 1e-4 to 1e2 times the median φ, moved to suit an unusual degree."""
        unit = float(np.median(self.loss[~self.areas.exact]))
        degrees = self.graph.degree[self.graph.degree > 0]
        if len(degrees) and not 2 <= np.median(degrees) <= 2 * _TYPICAL_DEGREE:
            unit *= _TYPICAL_DEGREE / float(np.median(degrees))
        return unit * 10.0 ** DECADES[0], unit * 10.0 ** DECADES[1]

    @cached_property
    def expected_loss(self) -> float:
        """The mean of φv."""
        return float(np.mean((self.loss * self.fit.mse)[~self.areas.exact]))

    @property
    def is_approximate(self) -> bool:
        return self.areas.size > MOST_EXACT_TRACE

    @cached_property
    def _survey(self) -> tuple[Array, Array, Array, Array]:
        """y, D, and the two parts of Cov(θ, y). With no survey, θ stands in for y."""
        fit = self.fit
        own, shared = (
            fit.posterior.with_survey()
            if fit.posterior.with_survey
            else (fit.mse, np.empty((0, len(fit.mse))))
        )
        if not np.isfinite(fit.direct).any():
            return fit.estimate, fit.mse, own, shared
        return fit.direct, fit.direct_variance, own, shared * ~self.areas.exact

    @cached_property
    def _probes(self) -> Array:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, self.areas.size))
        return self.system.padded(signs * self.loss * np.sqrt(self._survey[2]) * self.fit.sampled)

    @cached_property
    def _for_every_gamma(self) -> tuple[Lanczos, Lanczos] | None:
        """On a large map, what is quicker than a factor for each γ: the move from θ, and the trace."""
        system, shared = self.system, self._survey[3] * self.loss
        if not (self.is_approximate and system.loss.all()) or len(shared) > _MOST_ITERATED:
            return None
        penalty, pull = system.pulls(self._start, 1.0)
        right = np.vstack([shared, self._probes / np.sqrt(_PROBES)])
        return (
            Lanczos(system.loss, penalty, (pull - penalty @ self._start)[None], None),
            Lanczos(system.loss, penalty, right, right * self.fit.sampled),
        )

    def _smoothed_and_trace(self, gamma: float) -> tuple[Array, float]:
        """s, and the sum over sampled areas of φ(Σ⁻¹ΦC)ii."""
        if self._for_every_gamma:
            moves, traces = (each.at(gamma) for each in self._for_every_gamma)
            if moves is not None and traces is not None:
                return self._start + gamma * moves[0], float(traces.sum())
        system, size, sampled = self.system, self.areas.size, self.fit.sampled
        own, shared = self._survey[2], system.padded(self._survey[3] * self.loss)
        with system.factored(gamma) as factor:
            smoothed = factor.solve(system.linear_term(self._start, gamma))[:size]
            if self.is_approximate:
                trace = np.sum(self._probes * factor.solve(self._probes)) / _PROBES
            else:
                trace = (self.loss**2 * own * factor.inverse_diagonal()[:size])[sampled].sum()
            return smoothed, float(
                trace + (factor.solve(shared) * shared)[:, :size][:, sampled].sum()
            )

    def risk(self, gamma: float) -> float:
        """Stein's estimate: the mean over sampled areas of φ[(s − y)² + 2(Σ⁻¹ΦC)ii − D]."""
        (y, variance, _, _), sampled = self._survey, self.fit.sampled
        smoothed, trace = self._smoothed_and_trace(gamma)
        terms = (smoothed - y) ** 2 - variance
        return float((self.loss[sampled] @ terms[sampled] + 2 * trace) / sampled.sum())

    def judged_risk(self, gamma: float, judge: Fit) -> float:
        """The mean over all areas of v* + (s − θ*)², under the judge's posterior."""
        moves = self._for_every_gamma[0].at(gamma) if self._for_every_gamma else None
        smoothed = (
            self.system.smooth(self._start, gamma)
            if moves is None
            else self._start + gamma * moves[0]
        )
        return float(np.mean(judge.mse + (smoothed[: self.areas.size] - judge.estimate) ** 2))

    def cv(self, gamma: float, plan: Plan) -> float:
        """The mean of φ(θ − δ⁽⁻ⁱ⁾)², where δ⁽⁻ⁱ⁾ is the benchmarked solution with φi = 0."""
        system, size, rows = self.system, self.areas.size, plan.own_rows
        scored = (self.graph.degree > 0) & ~self.areas.exact
        optimal = plan.benchmark.method == "optimal"
        term = system.linear_term(self._start, gamma)
        values = plan.settled(
            plan.targets.values[None], plan.nodes.starting_at(self.fit.estimate)[None]
        )[0]
        wanted = rows.remaining(values[plan.keep], self._start)
        if optimal:
            with system.solver(gamma, rows) as solver:
                final = solver.solve(term[None], wanted[None])[0]
                diagonal = solver.inverse_diagonal()
        else:
            with system.factored(gamma) as factor:
                final, diagonal = factor.solve(term), factor.inverse_diagonal()
        kept = np.where(scored, 1 - self.loss * diagonal[:size], 1.0)
        errors = (self.fit.estimate - final[:size]) / kept
        if not optimal:
            errors = self._errors_by_group(errors, final, wanted, gamma, plan)
        return float(np.mean((self.loss * errors**2)[scored]))

    def _errors_by_group(
        self, errors: Array, smoothed: Array, wanted: Array, gamma: float, plan: Plan
    ) -> Array:
        """Leaving out area i moves the smoothed values by −Σ⁻¹ei·φi·error, and its group with them."""
        left_out, rows = self.fit.estimate - errors, plan.own_rows.matrix
        members = plan.targets.members[plan.keep]
        with self.system.factored(gamma) as factor:
            for group, target in enumerate(wanted):
                row, inside = rows[[group]].toarray()[0], members[[group]].indices
                present = row @ smoothed - factor.solve(row)[inside] * (self.loss * errors)[inside]
                if plan.benchmark.method == "ratio":
                    left_out[inside] *= target / present
                elif plan.benchmark.method == "logit":
                    left_out[inside] = self._by_logit(
                        left_out[inside], smoothed[inside], row[inside], target, present
                    )
                else:
                    left_out[inside] += (target - present) / row.sum()
        return np.asarray(self.fit.estimate - left_out)

    def _by_logit(
        self, left_out: Array, smoothed: Array, row: Array, target: float, present: Array
    ) -> Array:
        """The group's own shift, and to first order what leaving each area out adds to it."""
        per = self.areas.quantity.per
        rates, left_out = (np.clip(each / per, 1e-12, 1 - 1e-12) for each in (smoothed, left_out))
        wanted = np.array([[target / per]])
        (shifted,) = logits_shifted(rates[None], sparse.csr_array(row[None]), wanted)
        further = (row @ smoothed - present) / per / (row @ (rates * (1 - rates)))
        shift = np.median(logit(shifted) - logit(rates)) + further
        return np.asarray(per * expit(logit(left_out) + shift))

    def true_loss(self, gamma: float, loss: Array | float) -> float:
        """What a risk with these loss weights estimates, where the truth is known."""
        assert self.areas.truth is not None
        errors = self.system.smooth(self._start, gamma)[: self.areas.size] - self.areas.truth
        known = self.fit.sampled & np.isfinite(errors)
        return float(np.mean((loss * errors**2)[known])) if known.any() else math.nan
