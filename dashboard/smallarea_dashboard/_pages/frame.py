"""What every page has: navigation, the sidebar, the title and the export menu."""

from collections.abc import Callable
from html import escape

import streamlit as st

from .._pipeline import Outcome
from . import compare, data, diagnostics, explore
from .components import page_asset
from .export_menu import export_menu
from .problems import other_problems
from .session import Session, session
from .sidebar import sidebar
from .text import caption, message

_PAGES: dict[str, tuple[str, Callable[[Session, Outcome], None]]] = {
    "Explore": ("map", explore.page),
    "Compare": ("compare", compare.page),
    "Diagnostics": ("troubleshoot", diagnostics.page),
}


def _needing_a_result(draw: Callable[[Session, Outcome], None]) -> Callable[[], None]:
    def page() -> None:
        state = session()
        if state.outcome is None:
            caption("There is no result yet.")
            st.page_link(state.pages["Data"], label="Check the files and columns on the Data page")
        else:
            draw(state, state.outcome)

    return page


def show() -> None:
    st.set_page_config(
        "smallarea", page_asset("icon.svg"), layout="wide", initial_sidebar_state=320
    )
    st.html(f"<style>{page_asset('page.css')}</style>")
    with st.container(key="scripts"):
        st.html(f"<script>{page_asset('page.js')}</script>", unsafe_allow_javascript=True)
    state = session()
    state.pages = {
        name: st.Page(
            _needing_a_result(draw), title=name, icon=f":material/{icon}:", url_path=name.lower()
        )
        for name, (icon, draw) in _PAGES.items()
    }
    state.pages["Data"] = st.Page(
        lambda: data.page(session()), title="Data", icon=":material/upload_file:", url_path="data"
    )
    page = st.navigation(list(state.pages.values()), position="top")

    with st.container(horizontal=True, vertical_alignment="center", key="masthead"):
        heading = st.container(width="stretch")
        with st.container(width="content"), st.spinner("Working…"):
            state.refresh()
        # The title belongs to the figures on screen, which may be those of earlier settings.
        title = escape((state.outcome or state).scenario.title)
        heading.html(f'<h1 class="title" title="{title}">{title}</h1>', width="stretch")
        export_menu(state)
    with st.sidebar:
        sidebar(state)
    state.shown = state.problems()
    if page.title != "Data":
        other_problems(state)
        if state.outcome and page.title != "Explore":
            for text in state.alerts():
                message(text, "alert")
    page.run()
    if state.scenario.source:
        st.html(f'<p class="credit">Source: {escape(state.scenario.source)}</p>')
    state.write_address()
