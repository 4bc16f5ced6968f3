"""What the adjustment did overall: its figures, and one sentence."""

import numpy as np

from smallarea._shared import Array, Quantity, counted

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .numbers import Style


def totals(analysis: Analysis) -> dict[str, float]:
    """The weighted mean, count or total, by the survey, by the model and in the end.

    The survey's covers only the areas for which it has an estimate, as a "direct" target does.
    """
    rows, columns = analysis.details.rows, analysis.details.columns
    seen = rows.weight * np.isfinite(columns["direct"])
    scale = analysis.scenario.benchmark.scale
    weight = rows.shares * rows.quantity.per_mean(scale, rows.weight.sum())
    survey = seen @ np.nan_to_num(columns["direct"]) / (seen.sum() or 1)
    survey *= rows.quantity.per_mean(scale, seen.sum())
    return {
        "survey": float(survey) if seen.any() else np.nan,
        "model": float(weight @ columns["bayes"]),
        "final": float(weight @ columns["estimate"]),
    }


def surveyed_part(analysis: Analysis) -> str:
    """Words for the areas that the survey's own figure covers, or none if it covers them all."""
    seen = np.isfinite(analysis.details.columns["direct"])
    if analysis.details.rows.shares[~seen].sum() < 1e-9:
        return ""
    return f" in the {counted(int(seen.sum()), 'area')} with a survey estimate"


def target_style(analysis: Analysis, style: Style) -> Style:
    """Totals are not in the estimates' unit."""
    if analysis.scenario.benchmark.scale == "mean":
        return style
    return Style(Quantity(), 0 if abs(totals(analysis)["model"]) > 100 else max(style.decimals, 1))


def held_by_bounds(analysis: Analysis) -> int:
    bounds = analysis.details.bounds
    return int(np.isin(analysis.details.columns["estimate"], bounds).sum()) if bounds else 0


def _smoothing_step(analysis: Analysis, style: Style) -> str:
    details = analysis.details
    name = "smoothing"
    if details.benchmark.start != "bayes":
        name = "the triple-goal step with smoothing" if details.gamma else "the triple-goal step"
    moved = float(np.abs(details.columns["smoothed"] - details.columns["bayes"]).mean())
    least = 10.0**-style.decimals / style.factor
    amount = style.gap(max(moved, least), signed=False)
    if moved < least:
        amount = f"less than {amount}"
    return f"{name} moved areas by {amount} on average"


def _benchmark_step(analysis: Analysis, style: Style) -> str:
    benchmark, targets = analysis.scenario.benchmark, analysis.details.targets
    whole, wide = totals(analysis), target_style(analysis, style)
    before, after = wide.value(whole["model"]), wide.value(whole["final"])
    what = "the benchmark" if len(targets) == 1 else f"{len(targets):,} targets"
    change = f"kept the overall {benchmark.scale} at {after}"
    if before != after:
        change = f"took the overall {benchmark.scale} from {before} to {after}"
    if targets.has_overall and targets.se[-1] and after != wide.value(targets.values[-1]):
        change += f", given an uncertain target of {wide.value(targets.values[-1])}"
    return f"{what} {change}"


def sentence(analysis: Analysis, style: Style) -> str:
    details, steps = analysis.details, []
    if details.benchmark.start != "bayes" or details.gamma:
        steps.append(_smoothing_step(analysis, style))
    if details.targets.are_set:
        steps.append(_benchmark_step(analysis, style))
    if details.sets_a_spread:
        before, after = (
            style.gap(details.weighted_variance(stage) ** 0.5, signed=False)
            for stage in ("bayes", "estimate")
        )
        steps.append(f"the areas' standard deviation went from {before} to {after}")
    if details.has_two_levels:
        steps.append("areas and regions were made to agree")
    if held := held_by_bounds(analysis):
        steps.append(f"the bounds hold {counted(held, 'area')}")
    if not steps:
        return "With no smoothing and no target, the final estimates are the model's own."
    text = f"{', '.join(steps[:-1])}, and {steps[-1]}" if len(steps) > 1 else steps[0]
    return f"{text[0].upper()}{text[1:]}."


def shown_moves(analysis: Analysis) -> Array:
    """Final less model estimates, with 0 for an area that is suppressed."""
    columns = analysis.details.columns
    return np.where(hidden_rows(analysis), 0.0, columns["estimate"] - columns["bayes"])
