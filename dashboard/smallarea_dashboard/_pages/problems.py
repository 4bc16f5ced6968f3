"""A refused setting's message, with the buttons that lead on from it."""

import streamlit as st

from .._intake.interview import cannot_run
from .._run.remedies import remedied
from .._scenario.edits import differences
from .._view.labels import change_in_words
from .state.session import Session
from .text import caption, literal, message


def problem(state: Session, *keys: str) -> None:
    """Show the messages that belong beside these options' control."""
    for key in keys:
        if key not in state.screen.controls:
            state.screen.controls.add(key)
            _show(state, key)


def other_problems(state: Session) -> None:
    """Show the messages whose controls are not on screen."""
    for key in state.draft.shown_problems().keys() - state.screen.controls:
        _show(state, key)


def _show(state: Session, key: str) -> None:
    if key in state.draft.refused:
        message(state.draft.refused[key], "alert")
    if state.draft.error and state.draft.error_key == key and not cannot_run(state.draft.project):
        message(str(state.draft.error), "alert")
        _ways_on(state, state.draft.error)


def _ways_on(state: Session, error: Exception) -> None:
    ways = [
        (way, [change_in_words(*each) for each in differences(state.scenario, way).items()])
        for way in remedied(state.scenario, error, state.draft.good)
    ]
    if not (ways or state.draft.good):
        return
    with st.container(horizontal=True, gap="xsmall", key="ways-on"):
        for number, (way, changes) in enumerate(ways):
            label = changes[0] if len(changes) == 1 else "Change the settings that it needs"
            st.button(
                literal(label),
                key=f"remedy {number}",
                on_click=state.draft.take_remedy,
                args=(way,),
                type="secondary" if number else "primary",
                wrap=True,
            )
            if len(changes) > 1:
                caption(f"That would {'; '.join(each[0].lower() + each[1:] for each in changes)}.")
        if state.draft.good:
            st.button("Undo the change", on_click=state.draft.undo, icon=":material/undo:")
