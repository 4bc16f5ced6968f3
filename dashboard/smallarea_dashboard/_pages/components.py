"""The two custom components: the board, and the slider that reports while it is dragged."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from .._run.analysis import Analysis
from .._view import asset, board_styles
from .._view.board import Board, palette_of
from .._view.scripts import joined
from .._view.slider import moves_in_words, slider_facts
from .state.session import Session

_ASSETS = Path(__file__).parent / "assets"


@cache
def page_asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def page_script(name: str) -> str:
    return joined(_ASSETS / name)


_board = st.components.v2.component(
    "smallarea_board",
    html='<div class="board-frame">\n<div class="board"></div></div>',
    css=board_styles(),
    js=page_script("host.js"),
)
_slider = st.components.v2.component(
    "smallarea_slider",
    html=asset("slider.html"),
    css=asset("slider.css"),
    js=page_script("slider_host.js"),
)


def show_board(
    state: Session, board: Board, key: str, height: str, **on_change: Callable[[Any], None]
) -> None:
    """Mount a board. `height` is CSS; `on_change` has a function for each thing the board reports."""
    screen = state.screen
    # The maps need not wait for plotly.
    is_first = "map" in board.documents and not screen.was_asked
    unsent = [
        document
        for role, document in board.documents.items()
        if document.id not in screen.sent and not (is_first and role == "plot")
    ]

    def need(wanted: Any) -> None:
        screen.sent.difference_update(wanted["missing"])
        screen.was_asked = True

    board.view |= {"height": height, "revision": state.screen.revision}
    handlers = {"need": need, **on_change}

    def listener(name: str) -> Callable[[], None]:
        def listen() -> None:
            if (value := st.session_state[key].get(name)) is not None:
                handlers[name](value)

        return listen

    listeners: dict[str, Any] = {f"on_{name}_change": listener(name) for name in handlers}
    _board(key=key, data=board.packed(unsent), **listeners)
    state.screen.sent.update(document.id for document in unsent)


def gamma_slider(state: Session, analysis: Analysis) -> None:
    details, wanted = analysis.details, state.scenario.smoothing.gamma

    def commit() -> None:
        if chosen := st.session_state["gamma"].get("choice"):
            state.move_gamma(chosen)

    data = {
        "gamma": wanted if isinstance(wanted, float) else details.gamma,
        "rule": wanted if isinstance(wanted, str) else "risk" if wanted is None else None,
        **slider_facts(analysis),
        "moves": moves_in_words(analysis, palette_of(analysis).style),
        "offersCv": wanted is not None or bool(st.session_state.get("fold More settings")),
        "answered": state.screen.step,
    }
    _slider(key="gamma", data=data, on_choice_change=commit)
