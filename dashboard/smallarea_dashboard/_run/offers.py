"""Better settings, each one click away."""

from contextlib import suppress
from dataclasses import dataclass

from .._inputs.columns import BAD_INPUT
from .._scenario.edits import with_latent_model
from .._scenario.scenario import Scenario
from .analysis import Analysis, preview

# The checks that fail when a normal likelihood is used for rates or positive amounts.
_OF_THE_LIKELIHOOD = {"normality", "trend", "agreement"}
_EVEN_METHODS = {"ratio": "scale by a ratio", "logit": "scale the odds"}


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
        method = analysis.details.even_method
        scaled = scenario.changed({"benchmark.method": method})
        with suppress(*BAD_INPUT):
            preview(scaled)
            return Offer(
                "A target is far from the model. Large areas now take most of that gap. One common "
                "factor shares it out in proportion.",
                f"Far target: {_EVEN_METHODS[method]}",
                scaled,
            )
    return None


def latent_offer(scenario: Scenario, analysis: Analysis) -> Offer | None:
    details, model = analysis.details, scenario.model
    if model.kind in ("given", "nested-error"):
        return None
    checks = details.checks(smoothing=False)
    concerns = {check.name for check in checks if check.concern}
    has_pattern = not details.model_uses_graph and details.pattern is not None
    if model.kind == "latent":
        reason = "A spatial pattern is left. The model can take it in, in place of the smoothing."
        fullest = scenario.changed({"model.effects": None, "smoothing.gamma": None})
        return (
            Offer(reason, "Borrow from neighbours in the model", fullest) if has_pattern else None
        )
    if concerns & _OF_THE_LIKELIHOOD and not (details.columns["direct"] < 0).any():
        reason = "This model fits badly. The latent one is made for rates and amounts."
    elif has_pattern:
        reason = "A spatial pattern is left. The latent model takes it in."
    elif len(analysis.periods) > 1:
        reason = "This model fits each period alone. The latent one borrows across them."
    else:
        return None
    return Offer(reason, "Better fit: use the latent model", with_latent_model(scenario))
