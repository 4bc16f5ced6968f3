"""A run as a sparse system and a few arrays, from which any γ and overall target can be solved.

Plain values, for a program that has no engine. Nodes are in an order that keeps the factor sparse.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._adjustment.cautions import reach_of_smoothing
from .._adjustment.gaps import survey_figures
from .._adjustment.plan import Plan
from .._adjustment.run import Run
from .._base.errors import InputError
from .._base.limits import far_limit
from .._base.types import Array, Sparse
from .._uncertainty.conditional import Given, bias_direction, given_the_targets, measuring_weights
from .._uncertainty.requirements import Method
from .._uncertainty.sums import variances_of_sums
from .sums import Sums

_MOST_TARGETS = 1000  # their part of the factor is dense
_OFF = 1.0371  # a trial target is this far from the present figure, so that no other implies it


class LinearForm:
    """`groups` are rows of the input. Each of `contrasts` sets every area against one of them."""

    def __init__(
        self, run: Run, sums: Sums, groups: Sequence[Array] = (), contrasts: Sequence[Array] = ()
    ) -> None:
        self._run, self._sums, self._groups, self._contrasts = run, sums, groups, contrasts
        self._restore, self._system = run.plan.areas.restore, run.plan.nodes.system
        method = run.uncertainty.method
        self.method = (
            method if method in ("analytic", "conditional") else Method.usual(run.model).name
        )

    @property
    def has_few_targets(self) -> bool:
        plan = self._run.plan
        count = len(plan.targets) + plan.nodes.ties.shape[0]
        return count <= _MOST_TARGETS and given_the_targets(plan, self._run.judge) is not None

    @cached_property
    def _order(self) -> Array:
        with self._system.factored(self._run.gamma_by_node) as factor:
            return factor.ordering()

    @cached_property
    def _start(self) -> Array:
        return self._run.plan.nodes.starting_at(self._run.start())

    def system(self) -> dict[str, Any]:
        """Σ's lower triangle and Φθ, each as a fixed part and one that γ multiplies."""
        system, order = self._system, self._order
        own = self._run.plan.nodes.gamma(1.0, 0.0)
        others = self._run.gamma_by_node * (1 - np.asarray(own))
        (fixed, fixed_pull), (scaled, pull) = (system.pulls(self._start, g) for g in (others, own))
        fixed = fixed + sparse.diags_array(system.loss)
        # As one complex matrix, the two parts share a pattern.
        both = sparse.tril((fixed + 1j * scaled)[order][:, order], format="csr")
        return {
            "fixed": both.real,
            "scaled": both.data.imag,
            "term": (system.loss * self._start + fixed_pull)[order],
            "pull": pull[order],
            "places": np.argsort(order)[self._restore],
            "exact": np.flatnonzero(self._run.plan.areas.exact[self._restore]),
            "doubt": np.broadcast_to(self._run.judge.posterior.doubt, len(self._restore))[
                self._restore
            ],
            "judged_mean": self._run.judge.estimate[self._restore],
            "judged_variance": self._run.judge.mse[self._restore],
            "reach": reach_of_smoothing(self._run)[self._restore],
            "peaks": self._peaks(),
            "bias": bias_direction(self._run.plan, self._run.judge)[self._restore],
            "groups": self._means[:, self._restore],
        }

    def _peaks(self) -> dict[int, dict[str, float]]:
        """By row, for the areas whose posteriors have two."""
        if (mixture := self._run.judge.posterior.mixture) is None:
            return {}
        parts = vars(mixture.take(self._restore))
        rows = np.flatnonzero(parts["chance"]).tolist()
        return {row: {name: float(values[row]) for name, values in parts.items()} for row in rows}

    def benchmarks(self) -> dict[str, dict[str, Any] | None]:
        """The run's own, one with a typed overall target, and one with none. None where it is refused."""
        run = self._run
        everyone = self._plan(target=1.0, regions=None, groups=None, reconcile=False)
        trial = _OFF * float((everyone.targets.matrix @ run.final)[0]) or 1.0
        found = {"published": self._response(run.plan), "typed": None, "none": None}
        for reconcile in [True] if run.plan.benchmark.reconcile else [False, True]:
            with suppress(InputError):
                plan = self._plan(target=trial, reconcile=reconcile)
                # An uncertain target may not grow with this one, or be left with nothing to say.
                if not plan.targets.se[(plan.targets.shares > 0) | ~plan.keep].any():
                    found["typed"] = self._response(plan, trial)
                break
        with suppress(InputError):
            found["none"] = self._response(self._plan(target=None, target_se=None, reconcile=False))
        return found

    def _plan(self, **changes: Any) -> Plan:
        run = self._run
        return Plan(
            areas=run.plan.areas,
            fit=run.plan.fit,
            nodes=run.plan.nodes,
            loss=run.loss,
            benchmark=replace(run.plan.benchmark, bounds=None, **changes),
            posterior_draws=lambda: None,
        )

    def _response(self, plan: Plan, target: float | None = None) -> dict[str, Any]:
        """A pair holds a value at `target`, and its slope in the target."""
        targets, slopes = plan.targets, np.zeros(len(plan.targets))
        if target is not None:
            slopes = np.where(targets.shares > 0, targets.values / target, 0.0)
            slopes[-1] = 1.0
        nodes, starts = np.zeros((2, self._system.size)), np.array([self._start, 0 * self._start])
        movable = targets.members[plan.keep] @ sparse.diags_array(1.0 * ~plan.areas.exact)
        response = {
            "target": target,
            "count": len(targets),
            "is_reconciled": bool(targets.shares.any()),
            "uncertain": float(targets.values[-1])
            if targets.has_overall and targets.se[-1]
            else None,
            "is_uncertain": bool(targets.se.any()),
            "rows": plan.rows.matrix[:, self._order],
            "members": None if plan.benchmark.method == "optimal" else movable[:, self._restore],
            "wanted": plan.wanted(plan.settled(np.array([targets.values, slopes]), nodes), starts),
            "giving_way": None,
            "distance": None,
            "from_survey": None,
        }
        if targets.se.any():
            response["giving_way"] = plan.giving_way()[:, self._order]
        if target is not None:
            model, errors = (targets.matrix @ plan.fit.estimate)[-1], plan.gaps.from_model[-1]
            response["distance"] = [errors, errors / (target - model) if errors else 0.0]
        if (external := targets.sources == "external").any():
            variances = survey_figures(plan.areas, plan.fit, targets.matrix)[1] + targets.se**2
            scores = [
                plan.gaps.from_survey,
                slopes / np.sqrt(np.where(variances > 0, variances, np.inf)),
            ]
            response["from_survey"] = np.array(scores)[:, external]
            response["far"] = far_limit(int(external.sum()))
        given = given_the_targets(plan, self._run.judge, self.method == "conditional")
        assert given is not None
        return response | self._posterior(plan, given, slopes) | self._of_sums(plan, given)

    def _posterior(self, plan: Plan, given: Given, slopes: Array) -> dict[str, Any]:
        """Before any bias, which `_uncertainty/conditional.py` finds from `score` and `information`."""
        targets, fit = plan.targets, self._run.judge
        gaps = np.array([targets.values - targets.matrix @ fit.estimate, slopes])
        gaps = gaps[:, targets.sources == "external"] @ given.whitening.T
        mean = gaps @ given.along + [fit.estimate, 0 * fit.estimate]
        return {
            "mean": mean[:, self._restore],
            "variance": (fit.mse - np.sum(given.along**2, axis=0))[self._restore],
            "rest": given.rest[self._restore],
            "unmeasured": np.flatnonzero(measuring_weights(plan)[self._restore] == 0)
            if len(given.level)
            else [],
            "score": gaps @ given.level,
            "information": float(given.level @ given.level) * (self.method == "conditional"),
        }

    @cached_property
    def _means(self) -> Sparse:
        codes = np.repeat(np.arange(len(self._groups)), list(map(len, self._groups)))
        return self._sums.means(codes, np.concatenate(self._groups), len(self._groups))[0]

    def _of_sums(self, plan: Plan, given: Given) -> dict[str, Any]:
        """The variances, without the targets and with them, of: groups, each less the first, contrasts."""
        areas = sparse.eye_array(len(self._restore), format="csr")[self._restore]
        against_all = self._means - self._means[np.zeros(len(self._groups), dtype=int)]
        parts = [self._means, against_all, *(areas - self._means[each] for each in self._contrasts)]
        return {"sums": [variances_of_sums(plan, self._run.judge, rows, given) for rows in parts]}
