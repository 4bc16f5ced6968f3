"""What the adjustment did, overall and to one area, as HTML. All outside text is escaped here."""

from collections.abc import Sequence
from html import escape
from statistics import NormalDist

import numpy as np

from smallarea._errors import counted, listing
from smallarea._result import RELIABILITY

from .._pipeline import Outcome
from .._scenario import OPTIONS
from .board import neighbours_of_row
from .numbers import Style

_MOVERS = 4


def totals(outcome: Outcome) -> dict[str, float]:
    """The weighted mean, or total, by the survey, by the model and in the end."""
    run = outcome.result._run
    weight, fit = run.plan.areas.weight, run.plan.fit
    seen = weight * np.isfinite(fit.direct)
    size = weight.sum() if outcome.scenario.benchmark.scale == "total" else 1.0
    return {
        "survey": float(size * seen @ np.nan_to_num(fit.direct) / seen.sum())
        if seen.any()
        else np.nan,
        "model": float(size * run.plan.shares @ fit.estimate),
        "final": float(size * run.plan.shares @ run.final),
    }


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
    if "external" in targets.sources or "direct" in targets.sources:
        whole, wide = totals(outcome), target_style(outcome, style)
        before, after = wide.value(whole["model"]), wide.value(whole["final"])
        what = "the benchmark" if len(targets) == 1 else f"{len(targets):,} targets"
        change = f"kept the overall {benchmark.scale} at {after}"
        if before != after:
            change = f"took the overall {benchmark.scale} from {before} to {after}"
        steps.append(f"{what} {change}")
    if run.plan.spread or run.plan.regional_spread:
        wider = run.final.std() > run.smoothed.std()
        steps.append(f"the spread between areas was {'widened' if wider else 'narrowed'}")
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
    if len(targets):
        before, after = (
            targets.values - targets.matrix @ each for each in (fit.estimate, run.final)
        )
        row = -1 if targets.has_overall else int(np.argmax(np.abs(before)))
        label = "Gap to the target" if targets.has_overall else "Largest gap to a target"
        value = f"{wide.bare(before[row], True)} → {wide.gap(after[row])}"
        parts.append(
            _figure(label, value, "model → final", "The target, less what the estimates add up to.")
        )
    else:
        value = wide.value(totals(outcome)["final"])
        parts.append(
            _figure("All areas together", value, "no target is set", "The weighted estimates.")
        )

    moves = run.final - fit.estimate
    mover = int(np.argmax(np.abs(moves)))
    where = areas.names[mover] if moves[mover] else "no area moved"
    parts.append(
        _figure("Largest move", style.gap(moves[mover]), where, "Final less model estimate.")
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
        errors = [np.sqrt(each).mean() for each in (fit.mse, result._mse)]
        value = f"{style.bare(errors[0])} → {style.gap(errors[1], signed=False)}"
        help = "The mean RMSE. The analytic method is cautious: it counts every move as error."
        method = OPTIONS["uncertainty.method"].choices[run.uncertainty.method].lower()
        detail = "cautious: moves count as error" if method == "analytic" else method
        parts.append(_figure("Likely error", value, detail, help))
    return f'<div class="figures">{"".join(parts)}</div>'


def headline(outcome: Outcome, style: Style) -> str:
    return f'<p class="sentence">{escape(sentence(outcome, style))}</p>{_figures(outcome, style)}'


def _area_buttons(outcome: Outcome, rows: Sequence[int], details: Sequence[str]) -> str:
    areas = outcome.result._areas
    return "".join(
        f'<button data-area="{row}">{escape(areas.names[areas.restore[row]])} '
        f"<b>{escape(detail)}</b></button>"
        for row, detail in zip(rows, details, strict=True)
    )


def invitation(outcome: Outcome, style: Style) -> str:
    """What stands in the explanation's place until an area is chosen."""
    columns = outcome.result._numbers
    moves = columns["estimate"] - columns["bayes"]
    count = min(_MOVERS, len(moves))
    rows = sorted(
        np.argpartition(-np.abs(moves), count - 1)[:count], key=lambda row: -abs(moves[row])
    )
    text = '<p class="hint">Click an area, or search for it, to see how it got its figure.</p>'
    if not moves.any():
        return text
    buttons = _area_buttons(outcome, rows, [style.gap(moves[row]) for row in rows])
    return f'{text}<h4>Moved most from the model</h4><div class="movers">{buttons}</div>'


def explanation(outcome: Outcome, style: Style, row: int) -> str:
    """One area's path from the survey to its final figure."""
    run, areas = outcome.result._run, outcome.result._areas
    area, own = (
        areas.restore[row],
        {name: values[row] for name, values in outcome.result._numbers.items()},
    )
    z = NormalDist().inv_cdf(0.5 + run.uncertainty.level / 2)
    pulled = _move(
        style, own["smoothed"] - own["bayes"], "toward its neighbours" if run.gamma else ""
    )
    shifted = _move(
        style,
        own["estimate"] - own["smoothed"],
        "to meet the target" if len(run.plan.targets) else "",
    )
    steps = [
        ("Survey", own["direct"], z * own["direct_se"], _survey_note(outcome, style, row, z)),
        ("Model", own["bayes"], z * own["bayes_rmse"], _model_note(outcome, row)),
        ("Smoothing", own["smoothed"], np.nan, pulled),
        ("Benchmark", own["estimate"], np.nan, shifted),
    ]
    spans = [
        (value - np.nan_to_num(margin), value + np.nan_to_num(margin))
        for _, value, margin, _ in steps
    ]
    spans[-1] = (own["lower"], own["upper"])
    low, high = np.nanmin(spans), np.nanmax(spans)

    def place(value: float) -> str:
        return f"{100 * (value - low) / (high - low) if high > low else 50:.1f}%"

    rows = []
    for (label, value, _, note), (start, end) in zip(steps, spans, strict=True):
        marks = ""
        if np.isfinite(value):
            marks = f'<i style="left:{place(start)};right:calc(100% - {place(end)})"></i>'
            marks += f'<b style="left:{place(value)}"></b>'
        rows.append(
            f'<tr><th>{label}</th><td class="value">{escape(style.value(value))}</td>'
            f'<td class="track"><div>{marks}</div></td><td class="note">{escape(note)}</td></tr>'
        )
    grade = RELIABILITY[own["reliability"]]
    relative = f": {own['cv']:.0%} error" * bool(np.isfinite(own["cv"]))
    limits = f"{run.uncertainty.reliable_cv:.1%} and {run.uncertainty.caution_cv:.1%}"
    meaning = f"The likely error, as a share of the estimate. The grades change at {limits}."
    region = "" if areas.regions is None else f" <small>{escape(areas.regions[area])}</small>"
    interval = f"{100 * run.uncertainty.level:g}% interval "
    interval += f"{style.bare(own['lower'])} to {style.value(own['upper'])}"
    truth = f" · true value {style.value(own['truth'])}" if "truth" in own else ""
    near = neighbours_of_row(outcome, row)
    others = ""
    if len(near) and not outcome.scenario.export.suppress:  # a mean could give a hidden figure away
        mean = style.value(outcome.result._numbers["smoothed"][near].mean())
        names = listing(areas.names[areas.restore[near[:200]]], 200) if len(near) <= 200 else ""
        text = f"{counted(len(near), 'neighbour')}, averaging {mean} when smoothed{': ' * bool(names)}{names}"
        others = f'<p class="neighbours" title="{escape(names)}">{escape(text)}</p>'
    return (
        f'<span class="grade {grade}" title="{escape(meaning)}">{grade}{relative}</span>'
        f"<h3>{escape(areas.names[area])}{region}</h3>"
        f'<p class="final"><strong>{escape(style.value(own["estimate"]))}</strong> '
        f"{escape(interval + truth)}</p>"
        f"<table>{''.join(rows)}</table>{others}"
    )


def _survey_note(outcome: Outcome, style: Style, row: int, z: float) -> str:
    areas, columns = outcome.result._areas, outcome.result._numbers
    if areas.exact[areas.restore[row]]:
        return "exact, so it is kept"
    if not columns["sampled"][row]:
        return "no usable margin of error" if np.isfinite(columns["direct"][row]) else "not sampled"
    margin = z * columns["direct_se"][row]
    return (
        f"± {style.gap(margin, signed=False)} ({100 * outcome.scenario.uncertainty.level:g}% margin)"
        if np.isfinite(margin)
        else "no survey was given"
    )


def _model_note(outcome: Outcome, row: int) -> str:
    fit, areas = outcome.result._fit, outcome.result._areas
    area = areas.restore[row]
    if areas.exact[area] or not len(fit.shrinkage):
        return "as given"
    if not fit.sampled[area]:
        return "predicted from other areas"
    borrowed = fit.shrinkage[fit.sampled[:area].sum()]
    return f"{1 - borrowed:.0%} own survey, {borrowed:.0%} other areas"


def _move(style: Style, change: float, reason: str) -> str:
    if round(change, style.decimals) == 0:
        return "no change"
    return f"{style.gap(change)} {reason}".strip()
