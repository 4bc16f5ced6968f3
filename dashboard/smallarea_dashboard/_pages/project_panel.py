"""Where the project is kept, and the way to forget it."""

import streamlit as st

from .state.keeping import forget, has_own_work, store
from .state.session import Session
from .text import show_html


def where_it_is_kept(state: Session) -> str:
    work, folder = state.data_sets.work, store()
    if folder is None:
        return (
            "This server keeps nothing, so a reload loses uploads and pins. Export can save them."
        )
    if work.receipt is None:
        return "This project is not saved."
    place = f"in {folder.folder}" if folder.is_private else "on the server"
    copy = " Another window changed or forgot it, so this is a copy." if work.is_copy else ""
    return f"{'Last saved' if work.trouble else 'Saved'} {place}. This page's address reopens it.{copy}"


def project_note(state: Session) -> None:
    if has_own_work(state):
        show_html("text", kind="caption", text=where_it_is_kept(state))


def forget_button(state: Session) -> None:
    if has_own_work(state):
        with st.popover("Forget this project", type="tertiary", icon=":material/delete:"):
            st.caption("This deletes its saved file, uploads and pins, and cannot be undone.")
            st.button("Forget it for good", on_click=forget, args=(state,), type="primary")
