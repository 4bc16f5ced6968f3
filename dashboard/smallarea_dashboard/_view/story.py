"""What the adjustment did overall: one sentence and four figures."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from smallarea._shared import Array, Details, counted, spread_of

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows, revealing_targets
from .._scenario.scenario import OPTIONS
from . import render
from .numbers import Style


@dataclass(frozen=True)
class _Figure:
    label: str
    value: str
    detail: str
    help: str


def totals(analysis: Analysis) -> dict[str, float]:
    """The weighted mean, or total, by the survey, by the model and in the end.

    The survey's covers only the areas for which it has an estimate, as a "direct" target does.
    """
    rows, columns = analysis.details.rows, analysis.details.columns
    seen = rows.weight * np.isfinite(columns["direct"])
    as_totals = analysis.scenario.benchmark.scale == "total"
    weight = rows.weight if as_totals else rows.shares
    survey = seen @ np.nan_to_num(columns["direct"])
    if not as_totals and seen.any():
        survey /= seen.sum()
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
    return Style("", 0 if abs(totals(analysis)["model"]) > 1000 else style.decimals)


def weighted_variance(analysis: Analysis, stage: str = "estimate") -> float:
    return float(spread_of(analysis.details.columns[stage], analysis.details.rows.shares))


def held_by_bounds(analysis: Analysis) -> int:
    bounds = analysis.details.bounds
    return int(np.isin(analysis.details.columns["estimate"], bounds).sum()) if bounds else 0


def _smoothing_step(analysis: Analysis, style: Style) -> str:
    details = analysis.details
    name = "smoothing"
    if details.benchmark.start != "bayes":
        name = "the triple-goal step with smoothing" if details.gamma else "the triple-goal step"
    moved = float(np.abs(details.columns["smoothed"] - details.columns["bayes"]).mean())
    least = 10.0**-style.decimals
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
            style.gap(weighted_variance(analysis, stage) ** 0.5, signed=False)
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


def _gap_figure(analysis: Analysis, style: Style) -> _Figure:
    targets, columns = analysis.details.targets, analysis.details.columns
    quotable = ~revealing_targets(analysis)
    if not (targets.are_set and quotable.any()):
        detail = "final" if targets.are_set else "no target is set"
        return _Figure(
            "All areas together",
            style.value(totals(analysis)["final"]),
            detail,
            "The weighted estimates.",
        )
    before, after = (
        targets.values - targets.matrix @ columns[stage] for stage in ("bayes", "estimate")
    )
    row = -1 if targets.has_overall else int(np.argmax(np.where(quotable, np.abs(before), -1)))
    label = "Gap to the target" if targets.has_overall else "Largest gap to a target"
    value = f"{style.bare(before[row], True)} → {style.gap(after[row])}"
    return _Figure(label, value, "model → final", "The target, less what the estimates add up to.")


def shown_moves(analysis: Analysis) -> Array:
    """Final less model estimates, with 0 for an area that is suppressed."""
    columns = analysis.details.columns
    return np.where(hidden_rows(analysis), 0.0, columns["estimate"] - columns["bayes"])


def _move_figure(analysis: Analysis, style: Style) -> _Figure:
    moves = shown_moves(analysis)
    mover = int(np.argmax(np.abs(moves)))
    unmoved = "none of those shown moved" if analysis.scenario.export.suppress else "no area moved"
    where = analysis.details.rows.names[mover] if moves[mover] else unmoved
    label = "Largest move that is shown" if hidden_rows(analysis).any() else "Largest move"
    return _Figure(label, style.gap(moves[mover]), where, "Final less model estimate.")


def _reliability_figure(details: Details) -> _Figure:
    help = f"Areas whose likely error is at most {details.uncertainty.reliable_cv:.1%} of their estimate."
    if details.fit_summary.get("sigma2") == 0:
        return _Figure("Reliable areas", "Unknown", "the errors are too small: σ² is 0", help)
    before = np.mean(details.model_reliability == 0)
    after = np.mean(details.columns["reliability"] == 0)
    return _Figure("Reliable areas", f"{before:.0%} → {after:.0%}", "model → final", help)


def _error_figure(details: Details, style: Style) -> _Figure:
    columns, method = details.columns, details.uncertainty.method
    if "truth" in columns and (known := np.isfinite(columns["truth"])).any():
        before, after = (
            np.sqrt(np.mean((columns[stage] - columns["truth"])[known] ** 2))
            for stage in ("bayes", "estimate")
        )
        value = f"{style.bare(before)} → {style.gap(after, signed=False)}"
        return _Figure(
            "True error", value, "model → final", "Root mean square, against the known truth."
        )
    before, after = (columns[name].mean() for name in ("bayes_rmse", "error"))
    value = f"{style.bare(before)} → {style.gap(after, signed=False)}"
    help = "The mean RMSE behind the intervals."
    detail = OPTIONS["uncertainty.method"].choices[method].lower()
    if method == "analytic" or details.rmse_measures_stability:
        help += " The analytic method counts every move from the model as error."
        detail = "analytic: moves count as error"
    elif method == "conditional":
        help += " The conditional method takes the targets as true."
        detail = "model → final"
    return _Figure("Likely error", value, detail, help)


def headline(analysis: Analysis, style: Style) -> Markup:
    figures = [
        _gap_figure(analysis, target_style(analysis, style)),
        _move_figure(analysis, style),
        _reliability_figure(analysis.details),
        _error_figure(analysis.details, style),
    ]
    return render("headline", sentence=sentence(analysis, style), figures=figures)
