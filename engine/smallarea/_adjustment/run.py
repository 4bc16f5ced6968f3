"""One level of areas after its adjustment: what uncertainty and diagnostics work from."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from .._base.options import Model, Uncertainty
from .._base.types import Array
from .._models.fit import Fit
from .gamma import Tuner
from .gamma_search import Choice, Search
from .plan import Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """Arrays are in the order of `Areas`."""

    model: Model
    uncertainty: Uncertainty
    tuner: Tuner
    search: Search
    plan: Plan
    judge: Fit  # whose posterior measures the errors: the plan's own, or a fuller one
    loss: str
    gamma: float
    rule: str | None  # the rule that chose γ, if one did
    gamma_by_node: Array | float
    start: Callable[[], Array]  # what is smoothed
    smoothed: Array
    final: Array
    draws: Callable[[], Array]  # from the model's posterior
    judged_draws: Callable[[], Array]  # from the judge's
    choose: Callable[[str], Choice]  # γ by a rule
    curves: Callable[[], pd.DataFrame]  # the rules' scores

    def adjust(self, starts: Array, targets: Array, failures: list[int]) -> Array:
        """Put other estimates, one set in each row, through the same adjustment."""
        nodes = self.plan.apply(starts, targets, self.gamma_by_node, failures)[1]
        return nodes[:, : self.plan.areas.size]
