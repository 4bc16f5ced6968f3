"""The Explore page. A slider step reruns only the board, not the page around it."""

from typing import Any

import streamlit as st

from .._pipeline import Outcome
from .._view import story
from .._view.board import explore_board, palette_of
from .bootstrap import is_stale
from .components import show_board
from .session import Session
from .text import with_labels

_HEIGHT = "max(100vh - 136px - clamp(0px, 1400px - 100vw, 16px), 600px)"


def page(state: Session, outcome: Outcome) -> None:
    _board(state)


@st.fragment
def _board(state: Session) -> None:
    state.refresh()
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
        "detail": story.invitation(outcome, style)
        if row is None
        else story.explanation(outcome, style, row),
        # The latest steps' warnings come first: they follow from what the user has just done.
        "warnings": stale * is_stale(state) + list(map(with_labels, outcome.warnings[::-1])),
        "alerts": list(map(with_labels, state.alerts())),
        "byRegion": state.by_region,
        "step": state.step,
    }
    show_board(state, board, "explore", _HEIGHT, drag=state.move_gamma, view=look)
