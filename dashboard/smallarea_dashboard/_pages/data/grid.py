"""What the sections of the Data page share."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from smallarea_shapes import Table

from ..._inputs.choices import columns_with_numbers
from ..._inputs.columns import BAD_INPUT
from ..._view.labels import keys_named_in
from ..controls import control
from ..folds import labelled
from ..state.session import Session
from ..text import caption


def grid(state: Session, keys: Mapping[str, Mapping[str, Any]], width: int = 2) -> None:
    """Controls in rows."""
    items = list(keys.items())
    for start in range(0, len(items), width):
        row = items[start : start + width]
        for column, (key, arguments) in zip(st.columns(width), row, strict=False):
            with column:
                control(state, key, **arguments)


def columns_of(read: Callable[[], Table | None], numbers: bool = False) -> dict[str, str]:
    """A table's columns with their labels, or none while it cannot be read."""
    with suppress(*BAD_INPUT):
        if source := read():
            labels = labelled(source)
            return (
                {name: labels[name] for name in columns_with_numbers(source)} if numbers else labels
            )
    return {}


def folded_grid(state: Session, title: str, keys: Mapping[str, Mapping[str, Any]]) -> None:
    """Rarer controls, whose fold opens when a message is about one of them."""
    texts = [
        *state.draft.shown_problems().values(),
        *(q.text for q in state.draft.project.questions),
    ]
    if keys.keys() & {*state.draft.shown_problems(), *keys_named_in(" ".join(texts))}:
        st.session_state[f"fold {title}"] = True
    with st.expander(title, key=f"fold {title}", on_change="rerun"):
        grid(state, keys)


def evidence(state: Session, *topics: str) -> None:
    """Why something was guessed."""
    known = state.draft.project.evidence
    if texts := [known[topic] for topic in topics if topic in known]:
        caption(" ".join(texts))
