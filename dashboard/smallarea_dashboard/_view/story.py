"""What the adjustment did, overall, as HTML. All outside text is escaped here."""

from html import escape

import numpy as np

from smallarea._adjustment.spread import spread_of
from smallarea._diagnostics import diagnose
from smallarea._errors import counted

from .._pipeline import Outcome
from .._scenario import OPTIONS
from .._suppression import hidden_rows, revealing_targets
from .numbers import Style


def totals(outcome: Outcome) -> dict[str, float]:
    """The weighted mean, or total, by the survey, by the model and in the end.

    The survey's covers only the areas for which it has an estimate, as a "direct" target does.
    """
    run = outcome.result._run
    weight, fit = run.plan.areas.weight, run.plan.fit
    seen = weight * np.isfinite(fit.direct)
    size = weight.sum() if outcome.scenario.benchmark.scale == "total" else 1.0
    reached = 1.0 if outcome.scenario.benchmark.scale == "total" else seen.sum()
    return {
        "survey": float(seen @ np.nan_to_num(fit.direct) / reached) if seen.any() else np.nan,
        "model": float(size * run.plan.shares @ fit.estimate),
        "final": float(size * run.plan.shares @ run.final),
    }


def surveyed_part(outcome: Outcome) -> str:
    """Words for the areas that the survey's own figure covers, or none if it covers them all."""
    plan = outcome.result._run.plan
    seen = np.isfinite(plan.fit.direct)
    if plan.shares[~seen].sum() < 1e-9:
        return ""
    return f" in the {counted(int(seen.sum()), 'area')} with a survey estimate"


def target_style(outcome: Outcome, style: Style) -> Style:
    """Totals are not in the estimates' unit."""
    if outcome.scenario.benchmark.scale == "mean":
        return style
    return Style("", 0 if abs(totals(outcome)["model"]) > 1000 else style.decimals)


def sentence(outcome: Outcome, style: Style) -> str:
    run, benchmark = outcome.result._run, outcome.scenario.benchmark
    fit, targets = run.plan.fit, run.plan.targets
    steps = []
    if benchmark.start != "bayes" or run.gamma:
        name = (
            "smoothing"
            if benchmark.start == "bayes"
            else "the triple-goal step" + " with smoothing" * bool(run.gamma)
        )
        moved = float(np.abs(run.smoothed - fit.estimate).mean())
        least = 10.0**-style.decimals
        amount = "less than " * (moved < least) + style.gap(max(moved, least), signed=False)
        steps.append(f"{name} moved areas by {amount} on average")
    if targets.are_set:
        whole, wide = totals(outcome), target_style(outcome, style)
        before, after = wide.value(whole["model"]), wide.value(whole["final"])
        what = "the benchmark" if len(targets) == 1 else f"{len(targets):,} targets"
        change = f"kept the overall {benchmark.scale} at {after}"
        if before != after:
            change = f"took the overall {benchmark.scale} from {before} to {after}"
        if targets.has_overall and targets.se[-1] and after != wide.value(targets.values[-1]):
            change += f", given an uncertain target of {wide.value(targets.values[-1])}"
        steps.append(f"{what} {change}")
    if run.plan.spread or run.plan.regional_spread:
        before, after = (
            style.gap(float(spread_of(each, run.plan.shares)) ** 0.5, signed=False)
            for each in (fit.estimate, run.final)
        )
        steps.append(f"the areas' standard deviation went from {before} to {after}")
    if run.plan.upper is not None:
        steps.append("areas and regions were made to agree")
    if run.plan.bounds and (held := int(np.isin(run.final, run.plan.bounds).sum())):
        steps.append(f"the bounds hold {counted(held, 'area')}")
    if not steps:
        return "With no smoothing and no target, the final estimates are the model's own."
    text = f"{', '.join(steps[:-1])}, and {steps[-1]}" if len(steps) > 1 else steps[0]
    return f"{text[0].upper()}{text[1:]}."


def _figure(label: str, value: str, detail: str, help: str) -> str:
    return (
        f'<div class="figure" title="{escape(help)}"><span>{escape(label)}</span>'
        f"<strong>{escape(value)}</strong><small>{escape(detail)}</small></div>"
    )


def _figures(outcome: Outcome, style: Style) -> str:
    result, run = outcome.result, outcome.result._run
    fit, targets, areas = run.plan.fit, run.plan.targets, run.plan.areas
    wide, parts = target_style(outcome, style), []
    quotable = ~revealing_targets(outcome)
    if targets.are_set and (targets.has_overall or quotable.any()):
        before, after = (
            targets.values - targets.matrix @ each for each in (fit.estimate, run.final)
        )
        row = -1 if targets.has_overall else int(np.argmax(np.where(quotable, np.abs(before), -1)))
        label = "Gap to the target" if targets.has_overall else "Largest gap to a target"
        value = f"{wide.bare(before[row], True)} → {wide.gap(after[row])}"
        parts.append(
            _figure(label, value, "model → final", "The target, less what the estimates add up to.")
        )
    else:
        value = wide.value(totals(outcome)["final"])
        parts.append(
            _figure(
                "All areas together",
                value,
                "final" if targets.are_set else "no target is set",
                "The weighted estimates.",
            )
        )

    moves = np.where(hidden_rows(outcome)[areas.order], 0.0, run.final - fit.estimate)
    mover = int(np.argmax(np.abs(moves)))
    unmoved = "none of those shown moved" if outcome.scenario.export.suppress else "no area moved"
    where = areas.names[mover] if moves[mover] else unmoved
    parts.append(
        _figure(
            "Largest move that is shown" if hidden_rows(outcome).any() else "Largest move",
            style.gap(moves[mover]),
            where,
            "Final less model estimate.",
        )
    )

    limit = run.uncertainty.reliable_cv
    shares = [
        np.mean(result._grades(fit.estimate, fit.mse)[1] == 0),
        np.mean(result._numbers["reliability"] == 0),
    ]
    help = f"Areas whose likely error is at most {limit:.1%} of their estimate."
    value, detail = "{:.0%} → {:.0%}".format(*shares), "model → final"
    if fit.summary.get("sigma2") == 0:
        value, detail = "Unknown", "the errors are too small: σ² is 0"
    parts.append(_figure("Reliable areas", value, detail, help))
    if areas.truth is not None and (known := np.isfinite(areas.truth)).any():
        errors = [
            np.sqrt(np.mean((each - areas.truth)[known] ** 2)) for each in (fit.estimate, run.final)
        ]
        value = f"{style.bare(errors[0])} → {style.gap(errors[1], signed=False)}"
        parts.append(
            _figure(
                "True error", value, "model → final", "Root mean square, against the known truth."
            )
        )
    else:
        errors = [np.sqrt(each).mean() for each in (fit.mse, result._interval_mse)]
        value = f"{style.bare(errors[0])} → {style.gap(errors[1], signed=False)}"
        help = "The mean RMSE behind the intervals."
        detail = OPTIONS["uncertainty.method"].choices[run.uncertainty.method].lower()
        if run.uncertainty.method == "analytic" or result._interval_mse is not result._mse:
            help += " The analytic method counts every move from the model as error."
            detail = "analytic: moves count as error"
        parts.append(_figure("Likely error", value, detail, help))
    return f'<div class="figures">{"".join(parts)}</div>'


def headline(outcome: Outcome, style: Style) -> str:
    return f'<p class="sentence">{escape(sentence(outcome, style))}</p>{_figures(outcome, style)}'


def concerns(outcome: Outcome, *, smoothing: bool = True) -> tuple[str, ...]:
    """The verdicts of the diagnostics that raise one. `smoothing` includes the one that needs a solve."""
    checks = diagnose(outcome.result._run, smoothing=smoothing)
    return tuple(check.verdict for check in checks if check.concern)
