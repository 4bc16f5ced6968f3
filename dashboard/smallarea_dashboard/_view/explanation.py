"""How one area got its figure, as HTML. All outside text is escaped here."""

from collections.abc import Sequence
from html import escape
from statistics import NormalDist

import numpy as np

from smallarea._errors import counted, listing
from smallarea._result import RELIABILITY

from .._pipeline import Outcome
from .._suppression import hidden_rows
from .board import neighbours_of_row
from .numbers import Style

_MOVERS = 4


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
    moves = np.where(hidden_rows(outcome), 0.0, columns["estimate"] - columns["bayes"])
    count = max(1, min(_MOVERS, int(np.count_nonzero(moves))))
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
    region = "" if areas.regions is None else f" <small>{escape(areas.regions[area])}</small>"
    heading = f"<h3>{escape(areas.names[area])}{region}</h3>"
    if outcome.scenario.export.suppress and RELIABILITY[own["reliability"]] == "unreliable":
        return (
            f'{heading}<p class="hint">Its figures are suppressed, because they are unreliable.</p>'
        )
    (lower,), (upper,) = outcome.result._interval(np.array([row]))
    pulled = _move(style, own["smoothed"] - own["bayes"], _why_smoothed(outcome))
    shifted = _move(style, own["estimate"] - own["smoothed"], _why_shifted(outcome))
    steps = [
        ("Survey", own["direct"], z * own["direct_se"], _survey_note(outcome, style, row, z)),
        ("Model", own["bayes"], z * own["bayes_rmse"], _model_note(outcome, row)),
        ("Smoothing", own["smoothed"], np.nan, pulled),
        ("Benchmark", own["estimate"], np.nan, shifted),
    ]
    spans = [
        tuple(np.clip(value + np.nan_to_num(margin) * np.array([-1, 1]), *_reach(outcome, value)))
        for _, value, margin, _ in steps
    ]
    spans[-1] = (min(lower, own["estimate"]), max(upper, own["estimate"]))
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
    interval = f"{100 * run.uncertainty.level:g}% interval "
    interval += f"{style.bare(lower)} to {style.value(upper)}"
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
        f'{heading}<p class="final"><strong>{escape(style.value(own["estimate"]))}</strong> '
        f"{escape(interval + truth)}</p>"
        f"<table>{''.join(rows)}</table>{others}"
    )


def _reach(outcome: Outcome, value: float) -> tuple[float, float]:
    """How far a bar around this value may be drawn."""
    low, high = outcome.result._range
    return min(low, value), max(high, value)


def _why_smoothed(outcome: Outcome) -> str:
    if outcome.scenario.benchmark.start == "bayes":
        return "toward its neighbours"
    return "triple-goal, then smoothed" if outcome.result.gamma else "by the triple-goal step"


def _why_shifted(outcome: Outcome) -> str:
    run = outcome.result._run
    plan = run.plan
    causes = {
        "target": plan.targets.are_set,
        "spread": plan.spread or plan.regional_spread,
        "bounds": plan.bounds and np.isin(run.final, plan.bounds).any(),
        "regions": plan.upper,
    }
    present = [name for name, holds in causes.items() if holds]
    if present == ["target"] and not plan.targets.se.any():
        return "to meet the target"
    return f"for the {listing(present)}" if present else ""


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
