"""The board of the Explore page and of the report."""

from typing import Any

import numpy as np

from smallarea._shared import Array

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .._scenario.scenario import OPTIONS, value_of
from . import charts
from .board import SUPPRESSED, Board, maps_board, palette_of
from .changes import Step
from .documents import plot_document
from .layers import layers_of
from .look import TABS, Look
from .numbers import Style

_ALWAYS = ("direct", "bayes", "estimate", "reliability")
STYLES = ("export.classes", "export.colours")
STEADY = ("direct", "bayes", "survey_reliability", "truth", "weight")  # the arrays that no γ moves
_AXES = {"direct": "Survey alone", "bayes": "Model's Bayes estimate", "estimate": "Final"}


def usual_layers(analysis: Analysis) -> tuple[str, str]:
    return "bayes" if analysis.scenario.model.kind == "given" else "direct", "estimate"


def tabs_of(analysis: Analysis, is_fixed: bool, is_presenting: bool) -> list[str]:
    """A fixed board has no one to ask for another budget or group."""
    rows, scenario = analysis.details.rows, analysis.scenario
    lacking = {
        "counts": not (rows.are_countable or scenario.export.counts),
        "budget": not scenario.allocation.budget if is_fixed else not rows.has_weights,
        "together": is_fixed or is_presenting,
    }
    return [name for name in TABS if not lacking.get(name)]


def explore_board(
    analysis: Analysis, look: Look, *, is_fixed: bool = False, is_at_rest: bool = True
) -> Board:
    """A map or two with a choice of layers, the scatter plot and the table.

    A fixed board holds every layer and column, and needs no further message. The table's intervals and
    ranks take time, and come only with a board that is at rest.
    """
    palette, details = palette_of(analysis), analysis.details
    step = Step.on_screen(analysis, look.since)
    available = layers_of(analysis, palette, step)
    shown = [
        name if name and name in available else usual
        for name, usual in zip(look.panels, usual_layers(analysis), strict=True)
    ]
    needed = available if is_fixed else dict.fromkeys([*shown, *_ALWAYS])
    layers = {name: available[name][1]() for name in needed}
    layers |= {each.also: available[each.also][1]() for each in layers.values() if each.also}
    board = maps_board(analysis, layers, shown)
    board.documents["plot"] = plot_document()
    board.arrays["survey_reliability"] = details.survey_reliability
    tabs, style = tabs_of(analysis, is_fixed, look.presenting), palette.style
    tab = look.tab if look.tab in tabs else tabs[0]
    board.view |= {
        "choices": {name: label for name, (label, _) in available.items()},
        "axes": {name: style.titled(title) for name, title in _AXES.items()},
        "hasSurvey": details.has_survey,
        # With no smoothing to show, the plot would be a bare diagonal.
        "plotsSurveyToo": details.has_survey and not details.best_gamma("risk"),
        "tabs": tabs,
        "tab": tab,
        "table": _about_the_table(analysis, style),
        "isFixed": is_fixed,
        "isAtRest": is_at_rest,
        **_chosen(analysis, look),
    }
    if not is_fixed:
        board.view["styles"] = {
            key: {
                "label": OPTIONS[key].label,
                "choices": dict(OPTIONS[key].choices),
                "value": value_of(analysis.scenario, key),
            }
            for key in STYLES
        }
    if step:
        board.view |= _period_control(step, can_compare=not is_fixed)
        if step.hidden.any():
            board.view["gaps"] = SUPPRESSED
    for name in tabs if is_fixed else [tab]:
        board.arrays |= _columns(analysis, name, style, is_at_rest)
    hidden = hidden_rows(analysis)
    if "map" not in board.documents:
        board.view["figure"] = charts.intervals(details, style, np.flatnonzero(~hidden))
    return board.without(hidden)


def _chosen(analysis: Analysis, look: Look) -> dict[str, Any]:
    area, regions = analysis.row_of(look.area), analysis.at(None).details.rows.regions
    is_focused = regions is not None and look.focus in regions.categories
    return {
        "area": area,
        "neighbours": [] if area is None else analysis.details.neighbours_of(area)[:300].tolist(),
        "other": analysis.row_of(look.other),
        "group": analysis.rows_of(look.group).tolist(),
        "focus": regions.categories.get_loc(look.focus)
        if regions is not None and is_focused
        else None,
        "rescale": look.rescale,
        "twoMaps": look.two_maps,
        "byRegion": look.by_region,
        "againstSurvey": look.against_survey,
        "presenting": look.presenting,
    }


def _period_control(step: Step, can_compare: bool) -> dict[str, Any]:
    analysis = step.analysis
    others = range(len(analysis.periods)) if can_compare else [step.other]
    choices = [
        (other, f"From {Step(analysis, *sorted((analysis.shown, other))).name}")
        for other in others
        if other != analysis.shown
    ]
    return {
        "periods": analysis.periods,
        "period": analysis.shown,
        "change": {"choices": choices, "other": step.other, "sentence": step.sentence()},
    }


def _about_the_table(analysis: Analysis, style: Style) -> dict[str, Any]:
    allocation = analysis.scenario.allocation
    return {
        "level": f"{100 * analysis.details.uncertainty.level:g}%",
        "unit": style.suffix.strip(),
        "whole": "Expected" if analysis.scenario.data.expected else "Out of",
        "budget": allocation.budget,
        "above": style.typed(allocation.above),
    }


def _columns(analysis: Analysis, tab: str, style: Style, is_at_rest: bool) -> dict[str, Array]:
    """What a tab's table shows besides the layers."""
    details, allocation = analysis.details, analysis.scenario.allocation
    columns: dict[str, Array] = {}
    if tab == "ranking" and is_at_rest:
        places, size = details.standings, details.rows.size
        columns = {
            "lower": style.factor * details.intervals[0],
            "upper": style.factor * details.intervals[1],
            "best_rank": size + 1 - places["rank_upper"],  # from the top
            "worst_rank": size + 1 - places["rank_lower"],
            "top_tenth": 100 * places["top_tenth"],
        }
    if tab in ("counts", "budget"):
        columns["count"] = details.as_counts(details.columns["estimate"])
    if tab == "counts":
        columns["weight"] = details.rows.weight
        if is_at_rest:
            columns["count_lower"], columns["count_upper"] = details.count_interval(
                details.intervals
            )
    if tab == "budget" and allocation.budget:
        columns["share"] = details.allocation(allocation)
        if is_at_rest:
            columns["share_lower"], columns["share_upper"] = details.allocation_intervals
    if "share" in columns:  # money needs more digits than one array carries
        columns["share_rest"] = columns["share"] - columns["share"].astype(np.float32)
    return columns
