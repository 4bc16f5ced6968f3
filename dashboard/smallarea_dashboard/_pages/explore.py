"""The Explore page. A slider step reruns only the board, not the page around it."""

from typing import Any

import streamlit as st

from .._pipeline import Outcome
from .._suppression import published_warnings
from .._view import explanation, story
from .._view.board import explore_board, palette_of
from .._view.labels import with_labels
from .bootstrap import is_stale
from .components import show_board
from .session import Session

_CHECKED_LIVE = 1000  # areas; with more, the smoothing is checked once the slider is let go
_HEIGHT = "max(100vh - 136px - clamp(0px, 1400px - 100vw, 16px), 600px)"


def page(state: Session, outcome: Outcome) -> None:
    _board(state, state.revision)


@st.fragment
def _board(state: Session, revision: int) -> None:
    """`revision` is that of the result for which the rest of the page was drawn."""
    state.refresh()
    dragging = state.revision != revision
    outcome = state.outcome
    assert outcome is not None
    ids, style = outcome._dataset.join.ids, palette_of(outcome).style
    row = outcome._row_of(state.area)

    def look(view: dict[str, Any]) -> None:
        state.area = None if view["area"] is None else ids[view["area"]]
        state.panels, state.by_region = tuple(view["panels"]), bool(view["byRegion"])
        state.write_address()

    stale = ["The bootstrap is stale, since the settings have changed. Analytic errors are shown."]
    board = explore_board(outcome, state.panels, row)
    board.view |= {
        "headline": story.headline(outcome, style),
        "detail": explanation.invitation(outcome, style)
        if row is None
        else explanation.explanation(outcome, style, row),
        "concerns": story.concerns(outcome, smoothing=not dragging or len(ids) <= _CHECKED_LIVE),
        # The latest steps' warnings come first: they follow from what the user has just done.
        "warnings": stale * is_stale(state)
        + list(map(with_labels, published_warnings(outcome)[::-1])),
        "alerts": list(map(with_labels, state.alerts())),
        "byRegion": state.by_region,
        "step": state.step,
    }
    show_board(state, board, "explore", _HEIGHT, drag=state.move_gamma, view=look)
