"""The γ of one level, which all its periods share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._adjustment.gamma_search import Choice, JudgedSearch, Search
from .._adjustment.run import Run
from .._base.errors import InputError, suggestion
from .._base.options import Model, Uncertainty
from .._base.types import Array
from .._models import KINDS
from .._models.fit import Fit
from .stage import Stage


class Strength:
    def __init__(
        self, stages: Sequence[Stage], wanted: float | str | None, judge: Model | None = None
    ) -> None:
        self._stages, self._first, self._judge = stages, stages[0], judge
        first = self._first
        self._search = first.steps.searches.get((first.model, first.loss, judge), self._new_search)
        linked = first.steps.graph.count > 0
        surveyed = KINDS[first.model.kind].fit is not None
        if wanted is None:
            wanted = "risk" if linked and surveyed else 0.0
        if wanted and not linked:
            raise InputError(
                "Smoothing needs neighbours, and there are none. Set γ to 0.",
                "smoothing.gamma",
                {"smoothing.gamma": 0},
            )
        self.rule = wanted if isinstance(wanted, str) else None
        choice = self.choose(wanted) if isinstance(wanted, str) else Choice(wanted, np.nan)
        self.gamma = choice.gamma
        self.warnings = list(choice.warnings)
        if self.gamma and self.gamma > 1e8 * self._search.range[1]:
            raise InputError(
                f"γ = {self.gamma:g} is too large to compute with. The estimates are already flat "
                f"at about {self._search.range[1]:.3g}.",
                "smoothing.gamma",
                {"smoothing.gamma": None},
            )
        if self.rule == "risk" and not surveyed:
            self.warnings.append(
                'With the "given" model, "risk" treats the estimates as unshrunken. If they come '
                "from a model, it smooths too much."
            )
        if self.rule == "risk" and self._search.is_from_probes:
            self.warnings.append("With so many areas, γ was chosen with an approximate trace.")

    def _new_search(self) -> Search:
        tuners = [stage.tuner for stage in self._stages]
        if self._judge is None:
            return Search(tuners)
        return JudgedSearch(tuners, list(map(self._judging, self._stages)))

    def _judging(self, stage: Stage) -> Fit:
        if self._judge is None or self._judge == stage.model:
            return stage.plan.fit
        return stage.steps.fit(self._judge)

    def choose(self, rule: str) -> Choice:
        stages, steps = self._stages, self._first.steps
        if rule == "cv":
            if not steps.graph.count:
                raise InputError(
                    'γ by "cv" needs neighbours, and there are none.', "smoothing.gamma"
                )
            return steps.choices.get(
                (self._judge, *(stage.key for stage in stages)),
                lambda: self._search.by_cv([stage.plan for stage in stages]),
            )
        if rule != "risk":
            raise InputError(f"There is no rule '{rule}' for γ. {suggestion(rule, ['risk', 'cv'])}")
        return self._search.recommended

    def _curves(self) -> pd.DataFrame:
        return self._search.curves([stage.plan for stage in self._stages])

    def run(
        self,
        stage: Stage,
        uncertainty: Uncertainty,
        gamma: Array | float,
        smoothed: Array,
        final: Array,
    ) -> Run:
        return Run(
            model=stage.model,
            uncertainty=uncertainty,
            tuner=stage.tuner,
            search=self._search,
            plan=stage.plan,
            judge=self._judging(stage),
            loss=stage.loss,
            gamma=self.gamma,
            rule=self.rule,
            gamma_by_node=gamma,
            start=stage.start,
            smoothed=smoothed,
            final=final,
            draws=lambda: stage.steps.draws(stage.model),
            judged_draws=lambda: stage.steps.draws(self._judge or stage.model),
            choose=self.choose,
            curves=self._curves,
        )
