"""The estimators that the smoothing papers compare, as variations of a scenario."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from smallarea._shared import Progress

from .._inputs.columns import BAD_INPUT
from .._scenario.edits import (
    method_of,
    with_fullest_judge,
    with_latent_model,
    with_method,
    with_model,
)
from .._scenario.scenario import OPTIONS, Scenario
from .analysis import Analysis, analyse, preview

PAPERS = (
    "These are the estimators of Steorts (2014), “Smoothing, clustering, and benchmarking for small "
    "area estimation”, and of Steorts, Schmid and Tzavidis (2020), “Smoothing and benchmarking for "
    "small area estimation”."
)
USUAL = ("Model alone", "Benchmarked", "With spread", "Smoothed", "Spatial, benchmarked", "Latent")
MEANINGS = {
    "Model alone": "The papers' base model, with no smoothing and no target",
    "Benchmarked": "With the targets, and no smoothing",
    "With spread": "Also has the spread that the model expects of the true values",
    "Smoothed": "Smoothed with the γ that is set, or else its own recommended one, and benchmarked",
    "Smoothed by CV": "Smoothed with the cross-validated γ, and benchmarked",
    "Smoothed only": "Smoothed, with no target",
    "Spatial": "The spatial Fay–Herriot model, with no target",
    "Spatial, benchmarked": "The spatial Fay–Herriot model, benchmarked",
    "Latent": "The latent model, benchmarked",
}
_NO_TARGETS = {key: None for key in OPTIONS if key.startswith(("benchmark.", "regions."))}


def model_alone(scenario: Scenario) -> Scenario:
    return scenario.changed({**_NO_TARGETS, "smoothing.gamma": 0})


def _with_its_gamma(scenario: Scenario) -> Scenario:
    """So that a judge changes an estimator's errors, and not the estimator."""
    if scenario.smoothing.gamma in (None, "risk"):
        with suppress(*BAD_INPUT):
            return scenario.changed({"smoothing.gamma": preview(scenario).result.gamma})
    return scenario


def variations(scenario: Scenario) -> dict[str, Scenario]:
    """Where the scenario has no target, the benchmarked ones take the survey's own.

    The papers have no latent model, so beside it their estimators start from Fay–Herriot. Where it
    can, the latent model judges them all, by one method, so that their errors can be compared.
    """
    benchmark = scenario.benchmark
    if benchmark.target is None and not (
        benchmark.periods or benchmark.regions or benchmark.groups
    ):
        scenario = scenario.changed({"benchmark.target": "direct"})
    scenario = scenario.changed(
        {key: None for key in OPTIONS if key.startswith("benchmark.spread")}
    )
    if scenario.model.kind == "latent":
        latent = scenario
        scenario = with_model(scenario, "fay-herriot")
        scenario = scenario.changed({"uncertainty.judge": None})
    else:
        latent = with_latent_model(scenario)
    scenario = with_fullest_judge(_with_its_gamma(scenario))
    latent = latent.changed({"smoothing.gamma": 0})
    if scenario.uncertainty.judge == "fullest":
        latent = with_method(
            with_model(with_model(latent, "fay-herriot"), "latent"), method_of(scenario)
        )
        latent = latent.changed({"model.variance_smoothing": None})
    flat = scenario.changed({"smoothing.gamma": 0})
    spatial = with_model(flat, "spatial")
    spread = {"benchmark.spread": "posterior", "benchmark.method": None, "smoothing.loss": None}
    return {
        "Model alone": model_alone(scenario),
        "Benchmarked": flat,
        "With spread": flat.changed(spread),
        "Smoothed": scenario,
        "Smoothed by CV": scenario.changed({"smoothing.gamma": "cv"}),
        "Smoothed only": scenario.changed(_NO_TARGETS),
        "Spatial": model_alone(spatial),
        "Spatial, benchmarked": spatial,
        "Latent": latent,
    }


def yardstick(analyses: Mapping[str, Analysis]) -> str | None:
    """The estimator that judges the others, if one does. It wins by construction, so it is not ranked."""
    is_judged = any(each.details.has_another_judge for each in analyses.values())
    return "Latent" if is_judged else None


def run_estimators(
    scenario: Scenario, names: Sequence[str], progress: Progress = lambda done, total: None
) -> tuple[dict[str, Analysis], dict[str, str]]:
    """Their analyses, and the reason for each that cannot be had."""
    scenarios, analyses, failures = variations(scenario), {}, {}
    for index, name in enumerate(names):

        def report(done: int, total: int, before: int = index) -> None:
            progress(before * total + done, len(names) * total)

        try:
            analyses[name] = analyse(scenarios[name], report)
        except BAD_INPUT as error:
            failures[name] = str(error)
    return analyses, failures
