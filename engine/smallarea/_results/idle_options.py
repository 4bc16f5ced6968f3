"""Warnings about options of the adjustment and the uncertainty that are set but change nothing."""

from collections.abc import Iterator

from .._adjustment.run import Run
from .._base.declaration import changed_options
from .._base.options import Smoothing
from .._uncertainty.requirements import Method


def idle_options(run: Run, smoothing: Smoothing) -> list[str]:
    return [f"{key} has no effect {reason}." for key, reason in _reasons(run, smoothing)]


def _reasons(run: Run, smoothing: Smoothing) -> Iterator[tuple[str, str]]:
    plan, benchmark, uncertainty = run.plan, run.plan.benchmark, run.uncertainty
    if not len(plan.targets):
        for name in ("method", "scale"):
            if name in changed_options(benchmark):
                yield f"benchmark.{name}", "on the estimates without a target"
    optimised = (len(plan.targets) > 0 and benchmark.method == "optimal") or plan.nodes.upper
    if smoothing.loss and not (
        optimised or run.gamma or run.rule or plan.restraints.regional_spread
    ):
        yield "smoothing.loss", "without smoothing, or a target met by the optimal method"
    regional = plan.restraints.regional_spread
    if regional and benchmark.spread_between is not None and len(regional.names) == 1:
        yield "benchmark.spread_between", "with only one region"

    method = f'with uncertainty.method "{uncertainty.method}"'
    chosen = changed_options(uncertainty)
    if "replicates" in chosen and not Method(uncertainty.method).has_replicates:
        yield "uncertainty.replicates", method
    if "seed" in chosen and Method(uncertainty.method).is_a_formula:
        yield "uncertainty.seed", method
    if "seed" in chosen and uncertainty.method == "projected" and not plan.targets.se.any():
        yield "uncertainty.seed", f"{method}, whose draws follow model.seed"
    if uncertainty.fixed_targets and "external" not in plan.targets.sources:
        yield "uncertainty.fixed_targets", "without a number as a target"
