"""The Data page's fourth step: the ids, and the rows and shapes that did not meet."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from smallarea._shared import counted
from smallarea_shapes import Join

from ..._inputs.columns import BAD_INPUT
from ..._inputs.steps import boundaries_of, matched, records_of
from ..._intake.doubts import likely_matches
from ..._view.understanding import join_table, spellings_table
from ..problems import problem
from ..state.session import Session
from ..text import heading, table
from .answers import arguments_for
from .grid import columns_of, evidence, grid

_KEY = "data.matches"
_MOST_OFFERED = 2000


def join_section(state: Session) -> None:
    scenario = state.scenario
    heading("4 · The join")
    keys: dict[str, dict[str, Any]] = {"data.id": arguments_for(state, "data.id")}
    if scenario.data.shapes:
        theirs = columns_of(lambda: shapes.table if (shapes := boundaries_of(scenario)) else None)
        keys["data.shapes_id"] = {"extra": theirs, "empty": "The same"}
    if scenario.survey.records:
        keys["survey.area"] = {"extra": columns_of(lambda: records_of(scenario))}
    if scenario.data.leave_out or not scenario.data.shapes:
        keys["data.leave_out"] = {}
    if scenario.data.table or scenario.data.shapes:
        keys["data.number_rows"] = arguments_for(state, "data.number_rows")
    grid(state, keys)
    evidence(state, "ids", "area")
    with suppress(*BAD_INPUT):
        join = matched(scenario)
        if join.unmatched_rows or join.unmatched_shapes:
            likely = likely_matches(scenario)
            table(join_table(join, likely), 3)
            if join.unmatched_rows and join.unmatched_shapes:
                _match_by_hand(state, join, likely)
        if len(respelt := spellings_table(join)):
            with st.expander(f"How {counted(len(respelt), 'differently spelled id')} met"):
                table(respelt[:_MOST_OFFERED], 3)
    if scenario.data.matches:
        st.button(
            f"Undo my matches ({len(scenario.data.matches):,})",
            on_click=state.draft.change,
            args=({_KEY: None},),
            type="tertiary",
            icon=":material/undo:",
        )
    problem(state, _KEY)


def _match_by_hand(state: Session, join: Join, likely: Mapping[str, str]) -> None:
    first, second, third = st.columns([2, 2, 1], vertical_alignment="bottom")
    rows = list(dict.fromkeys([*likely, *join.unmatched_rows[:_MOST_OFFERED]]))
    row = first.selectbox("Row with no shape", rows)
    shapes = list(dict.fromkeys([*likely.values(), *join.unmatched_shapes[:_MOST_OFFERED]]))
    shape = second.selectbox(
        "Its shape",
        shapes,
        index=shapes.index(likely[row]) if row in likely else None,
        key=f"shape of {row}",
    )
    pairs = {**(state.scenario.data.matches or {}), row: shape}
    third.button(
        "Match",
        on_click=state.draft.change,
        args=({_KEY: pairs},),
        disabled=not shape,
        width="stretch",
    )
