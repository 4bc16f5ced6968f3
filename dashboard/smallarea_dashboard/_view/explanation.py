"""How one area got its figure."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from markupsafe import Markup

from smallarea._shared import RELIABILITY, Details, counted, listing

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from . import render
from .changes import Step
from .gain import graded_by
from .numbers import Style
from .series import series
from .story import held_by_bounds, shown_moves
from .together import count_in_words

_MOVERS = 4
_MOST_NAMED_NEIGHBOURS = 200


@dataclass(frozen=True)
class _Stage:
    name: str  # of its slots in the template
    label: str
    value: str
    note: str
    places: tuple[str, ...]  # of the bar's start, the value and the bar's end; none with no value


def invitation(analysis: Analysis, style: Style) -> Markup:
    """What stands in the explanation's place until an area is chosen."""
    moves, names = shown_moves(analysis), analysis.details.rows.names
    count = min(_MOVERS, int(np.count_nonzero(moves)))
    rows = np.argpartition(-np.abs(moves), max(count - 1, 0))[:count]
    movers = [
        (row, names[row], style.gap(moves[row]))
        for row in sorted(rows, key=lambda row: -abs(moves[row]))
    ]
    return render("invitation", movers=movers)


def explanation(analysis: Analysis, style: Style, row: int, step: Step | None = None) -> Markup:
    """One area's path from the survey to its final figure."""
    rows = analysis.details.rows
    is_hidden = hidden_rows(analysis)[row]
    return render(
        "explanation",
        name=rows.names[row],
        region=None if rows.regions is None else rows.regions[row],
        card=None if is_hidden else _card(analysis, style, row),
        series=None if is_hidden else series(analysis, style, row),
        change=step.of_area(row, style) if step else None,
    )


def _card(analysis: Analysis, style: Style, row: int) -> dict[str, Any]:
    details, settings = analysis.details, analysis.scenario.uncertainty
    own = {name: values[row] for name, values in details.columns.items()}
    rows = np.array([row])
    ends = details.interval(rows)
    (lower,), (upper,) = ends
    counts = np.ravel(
        [details.as_counts(own["estimate"], rows), *details.count_interval(ends, rows)]
    )
    limits = f"{settings.reliable_cv:.1%} and {settings.caution_cv:.1%}"
    return {
        "grade": RELIABILITY[own["reliability"]],
        "cv": f"{own['cv']:.0%}" if np.isfinite(own["cv"]) else "",
        "meaning": f"The likely error, as a share of {graded_by(details)}. The grades change at {limits}.",
        "estimate": style.value(own["estimate"]),
        "interval": style.interval(lower, upper, settings.level),
        "truth": style.value(own["truth"]) if "truth" in own else "",
        "count": count_in_words(analysis, rows, counts),
        "steps": _steps(
            analysis, style, row, (min(lower, own["estimate"]), max(upper, own["estimate"]))
        ),
        **_neighbours(analysis, style, row),
    }


def _steps(
    analysis: Analysis, style: Style, row: int, final_span: tuple[float, float]
) -> list[_Stage]:
    details = analysis.details
    direct, bayes, smoothed, final = (
        details.columns[stage][row] for stage in ("direct", "bayes", "smoothed", "estimate")
    )
    survey, model = survey_and_model_bars(details, row)
    steps = [
        ("Survey", direct, survey[::2], _survey_note(details, style, row)),
        ("Model", bayes, model[::2], _model_note(details, row)),
        (
            "Smoothing",
            smoothed,
            (smoothed, smoothed),
            _move(style, smoothed - bayes, _why_smoothed(analysis)),
        ),
        ("Benchmark", final, final_span, _move(style, final - smoothed, _why_shifted(analysis))),
    ]
    spans = [span for _, _, span, _ in steps]
    low, high = np.nanmin(spans), np.nanmax(spans)

    def places(*values: float) -> tuple[str, ...]:
        if not np.isfinite(values).all():
            return ()
        return tuple(
            f"{100 * (each - low) / (high - low) if high > low else 50:.1f}%" for each in values
        )

    return [
        _Stage(label.lower(), label, style.value(value), note, places(start, value, end))
        for label, value, (start, end), note in steps
    ]


def _margin(details: Details, error: str, row: int) -> float:
    z = NormalDist().inv_cdf(0.5 + details.uncertainty.level / 2)
    return float(z * details.columns[error][row])


def survey_and_model_bars(details: Details, row: int) -> list[tuple[float, ...]]:
    """Each one's start, value and end. A bar goes no further out of range than its value does."""
    (low, high), bars = details.range, list[tuple[float, ...]]()
    for stage, error in (("direct", "direct_se"), ("bayes", "bayes_rmse")):
        value, margin = details.columns[stage][row], np.nan_to_num(_margin(details, error, row))
        bars.append(
            (max(value - margin, min(low, value)), value, min(value + margin, max(high, value)))
        )
    return bars


def _neighbours(analysis: Analysis, style: Style, row: int) -> dict[str, str]:
    details = analysis.details
    near = details.neighbours_of(row)
    if not len(near) or analysis.scenario.export.suppress:  # a mean could give a hidden figure away
        return {"neighbours": ""}
    named = details.rows.names[near] if len(near) <= _MOST_NAMED_NEIGHBOURS else []
    return {
        "neighbours": counted(len(near), "neighbour"),
        "neighbour_mean": style.value(details.columns["smoothed"][near].mean()),
        "neighbour_names": listing(named, _MOST_NAMED_NEIGHBOURS),
    }


def _why_smoothed(analysis: Analysis) -> str:
    if analysis.scenario.benchmark.start == "bayes":
        return "toward its neighbours"
    return "triple-goal, then smoothed" if analysis.result.gamma else "by the triple-goal step"


def _why_shifted(analysis: Analysis) -> str:
    details = analysis.details
    causes = {
        "target": details.targets.are_set,
        "spread": details.sets_a_spread,
        "bounds": held_by_bounds(analysis) > 0,
        "regions": details.has_two_levels,
    }
    present = [name for name, holds in causes.items() if holds]
    if present == ["target"] and not details.targets.se.any():
        return "to meet the target"
    return f"for the {listing(present)}" if present else ""


def _survey_note(details: Details, style: Style, row: int) -> str:
    if details.rows.exact[row]:
        return "exact, so it is kept"
    if not details.columns["sampled"][row]:
        return (
            "no usable margin of error"
            if np.isfinite(details.columns["direct"][row])
            else "not sampled"
        )
    if not np.isfinite(margin := _margin(details, "direct_se", row)):
        return "no survey was given"
    return f"± {style.gap(margin, signed=False)} ({100 * details.uncertainty.level:g}% margin)"


def _model_note(details: Details, row: int) -> str:
    if details.rows.exact[row] or details.model.kind == "given":
        return "as given"
    others = (
        "other areas and periods"
        if "time" in details.fit_summary.get("variances", ())
        else "other areas"
    )
    if not details.columns["sampled"][row]:
        return f"predicted from {others}"
    borrowed = details.shrinkage[row]
    rest = "as it stands out" if details.stands_out[row] else f"{borrowed:.0%} borrowed"
    return f"{1 - borrowed:.0%} own survey, {rest}"


def _move(style: Style, change: float, reason: str) -> str:
    if style.is_nothing(change):
        return "no change"
    return f"{style.gap(change)} {reason}".strip()
