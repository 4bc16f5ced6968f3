"""The Explore page. A slider step reruns only the board, not the page around it."""

from typing import Any

import streamlit as st

from .._run.analysis import Analysis
from .._run.suppression import published_warnings
from .._view import explanation, story
from .._view.board import explore_board, palette_of, usual_layers
from .._view.changes import Step
from .._view.labels import with_labels
from .bootstrap import is_stale
from .components import show_board
from .state.address import write_address
from .state.session import Session

_CHECKED_LIVE = 1000  # areas; with more, the smoothing is checked once the slider is let go
_HEIGHT = "max(100vh - 136px - clamp(0px, 1400px - 100vw, 16px), 600px)"


def page(state: Session, analysis: Analysis) -> None:
    _board(state, state.screen.revision)


@st.fragment
def _board(state: Session, revision: int) -> None:
    """`revision` is that of the result for which the rest of the page was drawn."""
    state.refresh()
    dragging = state.screen.revision != revision
    analysis = state.analysis
    assert analysis is not None
    if analysis.period != state.screen.period and not state.screen.is_moving:
        st.rerun()  # the sidebar's target is the period's
    step = Step.on_screen(analysis, state.view.since)
    ids, style = analysis.inputs.join.ids, palette_of(analysis).style
    row = analysis.row_of(state.view.area)

    def look(view: dict[str, Any]) -> None:
        state.view.area = None if view["area"] is None else ids[view["area"]]
        state.view.panels = tuple(
            None if layer == usual else layer
            for layer, usual in zip(view["panels"], usual_layers(analysis), strict=True)
        )
        if view["period"] is not None:
            state.view.period = analysis.periods[view["period"]]
            state.screen.is_moving = not view["isFinal"]
        if view["since"] is not None:
            state.view.since = analysis.periods[view["since"]]
        state.view.by_region = bool(view["byRegion"])
        write_address(state)

    # The latest steps' warnings come first: they follow from what the user has just done.
    warnings = [with_labels(text) for text in reversed(published_warnings(analysis))]
    if is_stale(state):
        shown = f"{analysis.details.uncertainty.method.capitalize()} errors are shown."
        warnings.insert(0, f"The bootstrap is stale, since the settings have changed. {shown}")
    board = explore_board(analysis, state.view.panels, row, step=step)
    board.view |= {
        "headline": story.headline(analysis, style),
        "detail": explanation.invitation(analysis, style)
        if row is None
        else explanation.explanation(analysis, style, row, step),
        "concerns": analysis.concerns(smoothing=not dragging or len(ids) <= _CHECKED_LIVE),
        "warnings": warnings,
        "alerts": list(map(with_labels, state.alerts())),
        "byRegion": state.view.by_region,
        "step": state.screen.step,
    }
    show_board(state, board, "explore", _HEIGHT, drag=state.move_gamma, view=look)
