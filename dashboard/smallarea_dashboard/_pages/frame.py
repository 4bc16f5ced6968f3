"""What every page has: navigation, the sidebar, the title and the export menu."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from .._run.analysis import Analysis
from .._view import render
from . import compare, diagnostics, explore
from .components import page_asset, page_script
from .data.page import page as data_page
from .export_menu import export_menu
from .problems import other_problems
from .sidebar import sidebar
from .state.address import session, write_address
from .state.keeping import keep
from .state.session import Session
from .text import caption, message, show_html

_QUIET_SECONDS = 0.4
_PAGES: dict[str, tuple[str, Callable[[Session, Analysis], None]]] = {
    "Explore": ("map", explore.page),
    "Compare": ("compare", compare.page),
    "Diagnostics": ("troubleshoot", diagnostics.page),
}


def _needing_a_result(draw: Callable[[Session, Analysis], None]) -> Callable[[], None]:
    def page() -> None:
        state = session()
        if state.analysis is None:
            questions = state.draft.project.questions
            caption(f"There is no result yet. {questions[0].text if questions else ''}")
            st.page_link(
                state.screen.pages["Data"], label="Check the files and columns on the Data page"
            )
        else:
            draw(state, state.analysis)

    return page


def _refresh(state: Session) -> None:
    """A bar appears once a fit has taken long enough to be waited for."""
    place, started = st.empty(), time.monotonic()

    def progress(done: int, total: int) -> None:
        if time.monotonic() - started > _QUIET_SECONDS:
            place.progress(done / total, f"Estimating: {done / total:.0%}", width=220)

    state.refresh(progress)
    place.empty()


def _undo_buttons(state: Session) -> None:
    """page.js presses them when the browser goes back or forward to another position."""
    history = state.history
    history.note(state.draft.project)
    with st.container(horizontal=True, width="content", gap="xsmall", key="history"):
        st.html(f'<span data-history-position="{history.position}"></span>', width="content")
        if history.past:
            st.button("Undo", on_click=state.undo, icon=":material/undo:", key="undo")
        if history.undone:
            st.button("Redo", on_click=state.redo, icon=":material/redo:", key="redo")


def show() -> None:
    st.set_page_config(
        "smallarea", page_asset("icon.svg"), layout="wide", initial_sidebar_state=300
    )
    with st.container(key="scripts"):
        script = render("inlined", styles=[], scripts=[page_script("page.js")])
        st.html(str(script), unsafe_allow_javascript=True)
        st.button("Run again", key="wake")  # page.js presses it
    state = session()
    keep(state)
    write_address(state)  # at once, since a reload must find the project even during a long fit
    state.screen.is_behind = False
    state.screen.pages = {
        name: st.Page(
            _needing_a_result(draw), title=name, icon=f":material/{icon}:", url_path=name.lower()
        )
        for name, (icon, draw) in _PAGES.items()
    }
    state.screen.pages["Data"] = st.Page(
        lambda: data_page(session()), title="Data", icon=":material/upload_file:", url_path="data"
    )
    page = st.navigation(list(state.screen.pages.values()), position="top")
    is_presenting = state.look.presenting and page.title == "Explore"
    styles = ["page.css", *(["presenting.css"] if is_presenting else [])]
    show_html("inlined", styles=list(map(page_asset, styles)), scripts=[])

    with st.container(horizontal=True, vertical_alignment="center", key="masthead"):
        heading = st.container(width="stretch")
        with st.container(width="content"), st.spinner("Working…"):
            _refresh(state)
        # The title belongs to the figures on screen, which may be those of earlier settings.
        with heading:
            show_html("text", kind="title", text=(state.analysis or state).scenario.title)
        _undo_buttons(state)
        if page.title == "Explore":
            st.button(
                "Stop presenting" if is_presenting else "Present",
                on_click=partial(state.look_at, presenting=not is_presenting),
                icon=":material/close:" if is_presenting else ":material/present_to_all:",
            )
        if not is_presenting:
            export_menu(state)
    with st.sidebar:
        sidebar(state, page.title)
    state.screen.period = state.analysis.period if state.analysis else None
    state.screen.problems = state.draft.problems()
    if trouble := state.data_sets.work.trouble:
        message(trouble, "alert")
    if page.title != "Data":
        other_problems(state)
        if state.analysis and page.title != "Explore":
            for text in state.alerts():
                message(text, "alert")
    page.run()
    if state.scenario.source:
        show_html("text", kind="credit", text=f"Source: {state.scenario.source}")
    write_address(state)
