"""Better settings, each one click away."""

from contextlib import suppress
from dataclasses import dataclass

from .._inputs.columns import BAD_INPUT
from .._scenario.edits import with_latent_model
from .._scenario.scenario import Scenario
from .analysis import Analysis, preview

# The checks that fail when a normal likelihood is used for rates or positive amounts.
_OF_THE_LIKELIHOOD = {"normality", "trend", "agreement"}


@dataclass(frozen=True)
class Offer:
    reason: str
    label: str
    scenario: Scenario


def ratio_offer(scenario: Scenario, analysis: Analysis) -> Offer | None:
    periods = [each.details for each in analysis.each_period]
    is_far = any(details.has_a_far_target for details in periods)
    is_positive = all((details.columns["smoothed"] > 0).all() for details in periods)
    if scenario.benchmark.method == "optimal" and is_far and is_positive:
        scaled = scenario.changed({"benchmark.method": "ratio"})
        with suppress(*BAD_INPUT):
            preview(scaled)
            return Offer(
                "A target is far from the model. Large areas now take most of that gap, and a ratio "
                "shares it out in proportion.",
                "Far target: scale by a ratio",
                scaled,
            )
    return None


def latent_offer(scenario: Scenario, analysis: Analysis) -> Offer | None:
    details, model = analysis.details, scenario.model
    if model.kind in ("given", "latent", "nested-error"):
        return None
    concerns = {check.name for check in details.checks(smoothing=False) if check.concern}
    if concerns & _OF_THE_LIKELIHOOD and not (details.columns["direct"] < 0).any():
        reason = "This model fits badly. The latent one is made for rates and amounts."
    elif "moran" in concerns and model.kind != "spatial":
        reason = "A spatial pattern is left. The latent model takes it in."
    elif len(analysis.periods) > 1:
        reason = "This model fits each period alone. The latent one borrows across them."
    else:
        return None
    return Offer(reason, "Better fit: use the latent model", with_latent_model(scenario))
