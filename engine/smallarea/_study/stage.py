"""One level up to the point of solving: its fit and its plan."""

import numpy as np

from .._adjustment.loss import loss_name
from .._adjustment.nodes import Nodes, UpperLevel
from .._adjustment.plan import Plan
from .._adjustment.system import System
from .._base.errors import InputError, counted, listing
from .._base.options import Benchmark, Model, Smoothing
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

    def start(self) -> Array:
        if self.plan.benchmark.start == "bayes":
            return self.plan.fit.estimate
        return self.steps.triple_goal_start(self.model)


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
