"""The button for a better setting, with its reason."""

from collections.abc import Callable

import streamlit as st

from .._run.analysis import Analysis
from .._run.offers import Offer
from .._scenario.scenario import Scenario
from .state.session import Session


def offer(state: Session, find: Callable[[Scenario, Analysis], Offer | None], key: str) -> None:
    if state.draft.error or not state.analysis:
        return
    if found := find(state.scenario, state.analysis):
        st.button(
            found.label,
            key=f"offer {key}",
            help=found.reason,
            icon=":material/auto_fix_high:",
            width="stretch",
            on_click=state.draft.edit,
            args=("", lambda scenario: found.scenario),
        )
