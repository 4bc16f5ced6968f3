"""The sidebar: the data set, γ and the target in view, and the rarer options folded away."""

from collections.abc import Callable
from datetime import datetime

import streamlit as st

from smallarea._shared import listing
from smallarea_shapes import EXAMPLES

from .._inputs.columns import BAD_INPUT
from . import folds, targets
from .bootstrap import bootstrap_panel
from .components import gamma_slider
from .controls import bound
from .overall_target import overall_target
from .period_targets import period_table
from .problems import problem
from .project_panel import forget_button, project_note
from .state.data_sets import OPENED, UPLOADED
from .state.keeping import other_projects, reopen
from .state.session import Session
from .text import caption

_DATA_SETS = {
    "new_york_children": "Example: New York's children",
    "new_york": "Example: New York, papers' model",
    "new_york_years": "Example: New York over time",
    "us_counties": "Example: US counties",
    "berlin": "Example: Berlin",
    "berlin_listings": "Example: Berlin, from records",
    "north_carolina": "Example: North Carolina",
    "baseball": "Example: baseball (no map)",
    OPENED: "Your scenario",
    UPLOADED: "Your uploaded data",
}
_FOLDS = {
    "Regional targets": targets.regional,
    "Benchmark options": folds.benchmark,
    "Model": folds.model,
    "Neighbours": folds.neighbours,
    "Uncertainty": folds.uncertainty,
    "Two levels": folds.two_levels,
}


def sidebar(state: Session, page: str) -> None:
    state.screen.controls = set()
    if state.look.presenting and page == "Explore":
        _live_controls(state)
        return
    _data_set(state)
    with st.container():
        if len(titles := state.scenario.indicators) > 1:
            # Titles often end alike, in the place and the period.
            endings = {"".join(title.partition(",")[1:]) for title in titles}
            ending = endings.pop() if len(endings) == 1 else ""
            chosen = bound("indicator", state.scenario.title, state.choose_indicator)
            st.selectbox(
                "Indicator", titles, format_func=lambda title: title.removesuffix(ending), **chosen
            )
        if page != "Explore" and state.analysis and len(state.analysis.periods) > 1:
            chosen = bound(
                "period", state.analysis.period, lambda period: state.look_at(period=period)
            )
            st.selectbox("Period shown", state.analysis.periods, **chosen)
    _live_controls(state)
    with st.container(gap="xsmall"):
        bootstrap_panel(state)
    with st.container(key="more-settings"):
        _fold(state, "More settings", _more_settings)


def _fold(state: Session, label: str, draw: Callable[[Session], None]) -> None:
    fold = st.expander(label, key=f"fold {label}", on_change="rerun")
    if fold.open:
        with fold:
            draw(state)


def _more_settings(state: Session) -> None:
    has_periods = state.analysis and state.analysis.periods
    with st.container(gap="xxsmall"):
        for label, draw in (
            ({"Targets by period": period_table} if has_periods else {}) | _FOLDS
        ).items():
            _fold(state, label, draw)
        st.button(
            "Reset the settings",
            on_click=state.reset,
            type="tertiary",
            icon=":material/restart_alt:",
        )
        forget_button(state)


def _data_set(state: Session) -> None:
    own = [name for name in (OPENED, UPLOADED) if name in state.data_sets.bases]
    listed = other_projects(state)
    saved = {
        each.id: f"Saved: {each.title} ({datetime.fromtimestamp(each.saved_at):%d %b %Y, %H:%M:%S})"
        for each in listed
        if each.title is not None
    }
    labels = {name: _DATA_SETS[name] for name in own} | {
        name: label for name, label in _DATA_SETS.items() if name in EXAMPLES
    }

    def choose(name: str) -> None:
        try:
            if name in saved:
                reopen(state, name)
            else:
                state.choose(name)
        except BAD_INPUT as error:
            state.draft.refused = {"": str(error)}

    with st.container(gap="xxsmall"):
        st.selectbox(
            "Data set",
            [*labels, *saved],
            format_func=(labels | saved).__getitem__,
            **bound("data set", state.data_sets.name, choose),
        )
        project_note(state)
        if damaged := [f"{each.id}.zip" for each in listed if each.title is None]:
            caption(f"Damaged, among the saved projects: {listing(damaged, 3)}.")


def _live_controls(state: Session) -> None:
    with st.container(gap="xsmall"):
        if state.analysis:
            gamma_slider(state, state.analysis)
            problem(state, "smoothing.gamma")
    with st.container(gap="xsmall", key="target"):
        overall_target(state)
