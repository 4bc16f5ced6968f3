"""The one question that every new figure gets: what it is called, and in which unit."""

from typing import Any

import streamlit as st

from smallarea._shared import listing

from ..._intake.describing import earlier_description, with_unit
from ..state.session import Session
from ..text import literal, message
from .grid import grid

DESCRIBING: dict[str, dict[str, Any]] = {
    "title": {},
    "unit": {"edit": with_unit},
    "show_per": {"empty": "As they are"},
    "source": {},
}


def is_asking(state: Session) -> bool:
    draft = state.draft
    is_ready = state.analysis and not (
        draft.error or draft.project.questions or state.inbox.waiting
    )
    return bool(is_ready and not draft.project.is_described)


def description(state: Session) -> None:
    with st.container(key="description", gap="xsmall"):
        message(
            "What do the figures show? These are proposed from the files, and head the map and the report.",
            "question",
        )
        grid(state, DESCRIBING, width=4)
        if earlier := earlier_description(state.draft.project):
            st.button(
                literal(
                    f"Keep the earlier {listing(f'{key} “{text}”' for key, text in earlier.items())}"
                ),
                on_click=state.draft.change,
                args=(earlier,),
                wrap=True,
            )
