"""Beneath each question: an answer that it did not offer."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from smallarea_shapes import Table

from ..._inputs.choices import offered_table
from ..._inputs.naming import ROW_NUMBER
from ..._inputs.steps import area_table_of, boundaries_of, population_of, records_of
from ..._intake.overruling import can_be_read_otherwise, other_answers, read_otherwise, with_answer
from ..._intake.project import Question
from ..._scenario.edits import OF_THE_POPULATION
from ..._scenario.scenario import OPTIONS, Scenario
from ..controls import control
from ..state.session import Session
from .columns import estimating, measuring
from .files import choosing, offered_files
from .grid import columns_of

_OTHER_READING = "(other reading)"


def other_reading(state: Session) -> str:
    return (
        "Read this as a table of areas"
        if state.scenario.survey.records
        else "Read this as survey records"
    )


def _owner(scenario: Scenario, key: str) -> Callable[[], Table | None]:
    """The table whose columns a key names."""
    if key == "data.shapes_id":
        return lambda: shapes.table if (shapes := boundaries_of(scenario)) else None
    read = population_of if key in OF_THE_POPULATION else records_of
    if key.startswith("data."):
        read = area_table_of if key in ("data.id", "data.period") else offered_table
    return lambda: read(scenario)


def arguments_for(state: Session, key: str) -> dict[str, Any]:
    """Those of `control`: every column or file that it could name, and what else changes with it."""
    option = OPTIONS[key]
    if option.file:
        return {"extra": offered_files(state, key), "edit": choosing(key)}
    columns = columns_of(_owner(state.scenario, key)) if option.kind.startswith("column") else {}
    edits = {"data.estimate": estimating(state), "survey.value": measuring(state, key)}
    return {
        "extra": {name: label for name, label in columns.items() if name != ROW_NUMBER},
        "edit": edits.get(key, lambda scenario, value: with_answer(scenario, key, value)),
    }


def another_answer(state: Session, question: Question) -> None:
    project, name = state.draft.project, f"another answer {hash(question.text)}"
    labels = {key: OPTIONS[key].label for key in other_answers(project, question)}
    if can_be_read_otherwise(project):
        labels[_OTHER_READING] = other_reading(state)

    def choose() -> None:
        if st.session_state[name] == _OTHER_READING:
            state.draft.revise("", read_otherwise)

    first, second, _ = st.columns([2, 3, 2], vertical_alignment="bottom")
    key = first.selectbox(
        "Another answer",
        list(labels),
        index=None,
        format_func=labels.__getitem__,
        placeholder="Or give another answer…",
        label_visibility="collapsed",
        key=name,
        on_change=choose,
    )
    if key in OPTIONS:
        with second:
            control(state, key, **arguments_for(state, key), place=name)
