"""One level up to the point of solving: its fit, its plan and its γ."""

import numpy as np

from .._adjustment.gamma import Choice
from .._adjustment.loss import loss_name
from .._adjustment.nodes import Nodes, UpperLevel
from .._adjustment.plan import Plan
from .._adjustment.run import Run
from .._adjustment.system import System
from .._base.errors import InputError, counted, listing, suggestion
from .._base.options import Benchmark, Model, Smoothing, Uncertainty
from .._base.types import Array
from .._models import KINDS
from .steps import Steps


class Stage:
    """`above` is the stage of the upper of two levels."""

    def __init__(
        self,
        steps: Steps,
        model: Model,
        smoothing: Smoothing,
        benchmark: Benchmark,
        above: "Stage | None" = None,
    ) -> None:
        self.steps, self.model = steps, model
        self.loss = loss_name(smoothing, benchmark)
        self.tuner = tuner = steps.tuner(model, self.loss)
        upper_key = (above.steps, above.model, above.loss) if above else None
        self.key = (model, self.loss, benchmark, upper_key)

        def posterior_draws() -> Array | None:
            return steps.draws(model) if KINDS[model.kind].bayesian else None

        def plan() -> Plan:
            upper = _upper_level(self, above) if above else None
            nodes = Nodes(steps.areas, tuner.fit.estimate, tuner.system, upper)
            return Plan(
                areas=steps.areas,
                fit=tuner.fit,
                nodes=nodes,
                loss=self.loss,
                benchmark=benchmark,
                posterior_draws=posterior_draws,
            )

        self.plan = steps.plans.get(self.key, plan)
        self.warnings = [*tuner.areas.warnings, *steps.graph.warnings, *tuner.fit.warnings]
        self.warnings += self.plan.warnings
        self._settle_gamma(smoothing.gamma)

    def _settle_gamma(self, wanted: float | str | None) -> None:
        tuner = self.tuner
        linked = self.steps.graph.count > 0
        surveyed = KINDS[self.model.kind].fit is not None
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
        self.warnings += choice.warnings
        if self.gamma and self.gamma > 1e8 * tuner.range[1]:
            raise InputError(
                f"γ = {self.gamma:g} is too large to compute with. The estimates are already flat "
                f"at about {tuner.range[1]:.3g}.",
                "smoothing.gamma",
                {"smoothing.gamma": None},
            )
        if self.rule == "risk" and not surveyed:
            self.warnings.append(
                'With the "given" model, "risk" treats the estimates as unshrunken. If they come '
                "from a model, it smooths too much."
            )
        if self.rule == "risk" and tuner.is_approximate:
            self.warnings.append("With so many areas, γ was chosen with an approximate trace.")

    def choose(self, rule: str) -> Choice:
        if rule == "cv":
            if not self.tuner.graph.count:
                raise InputError(
                    'γ by "cv" needs neighbours, and there are none.', "smoothing.gamma"
                )
            return self.steps.choices.get(self.key, lambda: self.tuner.by_cv(self.plan))
        if rule != "risk":
            raise InputError(f"There is no rule '{rule}' for γ. {suggestion(rule, ['risk', 'cv'])}")
        return Choice(0.0, np.nan) if self.tuner.fit.uses_graph else self.tuner.by_risk

    def run(
        self, uncertainty: Uncertainty, gamma: Array | float, smoothed: Array, final: Array
    ) -> Run:
        return Run(
            model=self.model,
            uncertainty=uncertainty,
            tuner=self.tuner,
            plan=self.plan,
            loss=self.loss,
            gamma=self.gamma,
            rule=self.rule,
            gamma_by_node=gamma,
            smoothed=smoothed,
            final=final,
            draws=lambda: self.steps.draws(self.model),
            choose=self.choose,
        )


def _upper_level(below: Stage, above: Stage) -> UpperLevel:
    areas = below.steps.areas
    if areas.regions is None:
        raise InputError("Two levels need data.region.", "data.region")
    upper, names = above.steps.areas, areas.regions.categories
    if len(lacking := names.difference(upper.ids)):
        raise InputError(
            f"The table of regions has no row for {listing(lacking)}.", "regions.table"
        )
    codes = upper.ids.get_indexer(names)[areas.regions.codes]
    totals = np.bincount(codes, areas.weight, upper.size)
    if (totals == 0).any():
        regions = counted(int((totals == 0).sum()), "region")
        raise InputError(
            f"No area with a weight lies in {regions}: {upper.named(totals == 0)}.", "regions.table"
        )
    upper.refuse(
        upper.exact,
        "Two levels cannot hold a region exact",
        "regions.table",
        "Use a regional target.",
    )
    tuner = above.tuner
    system = tuner.system
    if (below.loss == "inverse-mse") != (above.loss == "inverse-mse"):
        # Only 1 ÷ MSE follows the data's unit. Giving both levels the same expected loss for each
        # member keeps the unit from deciding which gives way.
        factor = below.tuner.expected_loss / tuner.expected_loss
        system = System(factor * tuner.loss, factor * system.penalty, upper.exact)
    return UpperLevel(system, tuner.fit.estimate, tuner.fit.mse, codes)
