"""The Data page: open questions first, then files, rows, columns and the join."""

import streamlit as st

from ..state.session import Session
from .columns import columns_section
from .files import files_section
from .graph import graph_section
from .join import join_section
from .questions import status, upload_box
from .rows import rows_section
from .understood import reading_report, understood


def page(state: Session) -> None:
    upload_box(state)
    top = st.container()
    with st.container(key="data-parts"):
        steps, beside = st.columns([3, 2], gap="medium")
    with steps:
        for section in (files_section, rows_section, columns_section, join_section):
            with st.container(border=True, gap="xsmall"):
                section(state)
    with beside, st.container(gap="xsmall", key="understood"):
        understood(state)
        reading_report(state)
    with top:  # last, since it shows the messages that no control has shown
        status(state)
    if state.analysis and not state.draft.error:
        graph_section(state, state.analysis)
