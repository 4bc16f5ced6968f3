"""The Explore page. A slider step reruns only the board, not the page around it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from .._run.analysis import Analysis
from .._view.board import palette_of
from .._view.changes import Step
from .._view.explanation import explanation, invitation
from .._view.explore import STEADY, STYLES, explore_board, usual_layers
from .._view.finding import finding
from .._view.gain import headline
from .._view.labels import with_labels
from .._view.look import Look
from .._view.numbers import Style
from .._view.slider import moves_in_words
from .._view.together import comparisons, everything, region_rows, together
from .components import show_board
from .controls import in_data_unit
from .notices import notices
from .state.address import write_address
from .state.session import Session

_RANKED_AT_ONCE = 1000  # areas; with more, and at the start, the maps come before the ranks
_HEIGHT = "max(100vh - 134px - clamp(0px, 1400px - 100vw, 16px), 560px)"
_PRESENTING_HEIGHT = "max(100vh - 92px, 520px)"


def page(state: Session, analysis: Analysis) -> None:
    _board(state, state.screen.revision)


@st.fragment
def _board(state: Session, revision: int) -> None:
    """`revision` is that of the result for which the rest of the page was drawn."""
    screen = state.screen
    if screen.is_behind:
        screen.is_behind = False
        st.rerun()
    state.refresh()
    analysis, look = state.analysis, state.look
    assert analysis is not None
    is_dragged = screen.revision != revision or screen.is_moving
    size, style = analysis.details.rows.size, palette_of(analysis).style
    is_quick = size <= _RANKED_AT_ONCE and (screen.was_asked or not analysis.scenario.data.shapes)
    is_at_rest = not is_dragged and (is_quick or screen.rests_at == screen.revision)

    board = explore_board(analysis, look, is_at_rest=is_at_rest)
    board.view |= {
        "moves": moves_in_words(analysis, style),
        "alerts": list(map(with_labels, state.alerts())),
        "step": screen.step,
        "isDragged": is_dragged,
        **_answers(analysis, style, look, board.view),
    }
    if not is_dragged or size <= _RANKED_AT_ONCE:
        board.view["headline"] = headline(analysis, style)
    if not is_dragged:  # until then, the board holds the last words still, and pale
        board.view["finding"] = vars(finding(analysis, style))
        board.view["notices"] = notices(state, analysis, style, with_mends=is_at_rest)
    elif not screen.is_moving:
        board.leave_out(STEADY)
    show_board(
        state,
        board,
        "explore",
        _PRESENTING_HEIGHT if look.presenting else _HEIGHT,
        drag=state.move_gamma,
        view=partial(_looked, state, analysis),
        setting=partial(_set, state),
    )


def _answers(
    analysis: Analysis, style: Style, look: Look, view: Mapping[str, Any]
) -> dict[str, Any]:
    """Only those that are on screen, since some cost a solve."""
    answers: dict[str, Any] = {"card": ("", ""), "regions": {}}
    row = view["area"]
    if view["tab"] == "area" and row is None:
        answers["card"] = (invitation(analysis, style), "")
    elif view["tab"] == "area":
        step = Step.on_screen(analysis, look.since)
        answers["card"] = (
            explanation(analysis, style, row, step),
            comparisons(analysis, style, row, view["other"]),
        )
    elif view["group"]:
        answers["together"] = together(analysis, style, analysis.rows_of(look.group))
    elif view["focus"] is not None:
        rows = region_rows(analysis, look.focus)
        answers["regions"] = {view["focus"]: together(analysis, style, rows, look.focus)}
    elif view["tab"] == "counts":
        answers["whole"] = everything(analysis, style)
    return answers


def _looked(state: Session, analysis: Analysis, view: Mapping[str, Any]) -> None:
    ids, regions = analysis.inputs.join.ids, analysis.at(None).details.rows.regions

    def named(names: Any, key: str) -> Any:
        return None if view[key] is None else names[view[key]]

    layers = zip(view["panels"], usual_layers(analysis), strict=True)
    state.look = replace(
        state.look,
        panels=tuple(None if layer == usual else layer for layer, usual in layers),
        two_maps=bool(view["twoMaps"]),
        by_region=bool(view["byRegion"]),
        against_survey=bool(view["againstSurvey"]),
        tab=view["tab"],
        area=named(ids, "area"),
        other=named(ids, "other"),
        group=tuple(ids[view["group"]]),
        focus=None if regions is None else named(regions.categories, "focus"),
        rescale=bool(view["rescale"]),
        period=named(analysis.periods, "period"),
        since=named(analysis.periods, "since") or state.look.since,
    )
    screen = state.screen
    screen.is_moving = not view["isFinal"]
    screen.rests_at = view.get("restsAt", screen.rests_at)
    # The sidebar's target is the period's.
    screen.is_behind |= state.look.period != screen.period and not screen.is_moving
    if not screen.is_moving:
        write_address(state)


def _set(state: Session, setting: Mapping[str, Any]) -> None:
    key, value = setting["key"], setting["value"]
    if key == "offer" and (offered := state.screen.offers.get(value)):
        state.draft.edit("", lambda scenario: offered)
    elif key in ("allocation.budget", "allocation.above", *STYLES):
        state.draft.change({key: in_data_unit(state, key, value)})
    state.screen.is_behind = True
