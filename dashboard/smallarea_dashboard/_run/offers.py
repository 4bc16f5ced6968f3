"""Better settings, each one click away."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from smallarea._shared import Cache

from .._inputs.columns import BAD_INPUT
from .._scenario.edits import with_latent_model, with_model, without_export
from .._scenario.scenario import Scenario
from .._scenario.units import share_per
from .analysis import Analysis, preview
from .concerns import grave_ones

_MOST_TRIED = 5000  # rows. With more, fitting a model unasked would hold up the page
_tried = Cache(16)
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


def fractions_offer(scenario: Scenario, analysis: Analysis) -> Offer | None:
    """Where the unit says percent, and the figures are all fractions."""
    per, data = share_per(scenario.unit), scenario.data
    if not (per and data.estimate) or data.per or data.denominator:
        return None
    if any(
        (each.details.columns[name] > 1).any()
        for each in analysis.each_period
        for name in ("direct", "estimate")
    ):
        return None
    return Offer(
        f"The unit is {scenario.unit}, but no estimate is above 1.",
        f"They are fractions: show 1 as {per:,g}{scenario.unit if per == 100 else ' ' + scenario.unit}",
        scenario.changed({"unit": "", "show_per": per, "data.per": 1}),
    )


def _candidates(scenario: Scenario, analysis: Analysis, concern: str) -> Iterator[Offer]:
    details, model = analysis.details, scenario.model

    def changed(label: str, settings: Mapping[str, object]) -> Offer:
        return Offer("", label, scenario.changed(settings))

    if concern == "smoothing":
        yield changed("Go back to the γ with the least error", {"smoothing.gamma": None})
    elif concern == "targets":
        if isinstance(scenario.benchmark.target, float):
            own = {"benchmark.target": "direct", "benchmark.target_se": None}
            yield changed("Take the survey's own figure as the target", own)
    elif concern == "range":
        method = details.even_method
        yield changed(
            f"Meet the target in range: {_EVEN_METHODS[method]}", {"benchmark.method": method}
        )
        ends = [end if abs(end) != float("inf") else None for end in details.possible]
        yield changed("Keep the estimates in range", {"benchmark.bounds": ends})
    elif model.kind == "latent":
        if model.effects is not None:
            yield changed("Give the model every effect", {"model.effects": None})
    elif model.kind != "given":
        yield Offer("", "Better fit: use the latent model", with_latent_model(scenario))
        if (
            model.kind in ("fay-herriot", "hierarchical-bayes", "spatial")
            and model.transform == "none"
        ):
            yield changed("Fit on the log scale", {"model.transform": "log"})
        if concern == "shrinkage":
            yield Offer("", "Use hierarchical Bayes", with_model(scenario, "hierarchical-bayes"))


def mend(scenario: Scenario, analysis: Analysis, concern: str) -> Offer | None:
    """A change that was tried, and took this grave concern away without raising another.

    On a large map nothing is tried, and the label says so.
    """
    present = grave_ones(analysis.details)
    is_large = analysis.details.rows.size * len(analysis.each_period) > _MOST_TRIED
    for offer in _candidates(scenario, analysis, concern):
        if is_large:
            return Offer(
                offer.reason, f"Try: {offer.label[0].lower()}{offer.label[1:]}", offer.scenario
            )
        left = _concerns_of(offer.scenario, analysis.period)
        if left is not None and left <= present - {concern}:
            return offer
    return None


def _concerns_of(scenario: Scenario, period: str | None) -> set[str] | None:
    """None if the settings are refused."""

    def run() -> set[str] | None:
        with suppress(*BAD_INPUT):
            return grave_ones(preview(scenario).at(period).details)
        return None

    return _tried.get((without_export(scenario), period), run)


def latent_offer(scenario: Scenario, analysis: Analysis) -> Offer | None:
    details, model = analysis.details, scenario.model
    if model.kind in ("given", "nested-error"):
        return None
    has_pattern = not details.model_uses_graph and details.pattern is not None
    if model.kind == "latent":
        reason = "A spatial pattern is left. The model can take it in, in place of the smoothing."
        fullest = scenario.changed({"model.effects": None, "smoothing.gamma": None})
        return (
            Offer(reason, "Borrow from neighbours in the model", fullest) if has_pattern else None
        )
    if has_pattern:
        reason = "A spatial pattern is left. The latent model takes it in."
    elif len(analysis.periods) > 1:
        reason = "This model fits each period alone. The latent one borrows across them."
    else:
        return None
    return Offer(reason, "Better fit: use the latent model", with_latent_model(scenario))
