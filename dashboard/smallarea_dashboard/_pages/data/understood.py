"""Beside the Data page's steps: a few areas as they were understood, and a map of the match."""

from contextlib import suppress

import pandas as pd
import streamlit as st

from ..._inputs.columns import BAD_INPUT
from ..._inputs.steps import matched
from ..._view.understanding import margin_level, match_board, sample_areas
from ..components import show_board
from ..state.session import Session
from ..text import caption, heading, message, show_html, table


def understood(state: Session) -> None:
    analysis = None if state.draft.error else state.analysis
    if analysis:
        level = f"{100 * margin_level(analysis.scenario):g}%"
        period = f" for {analysis.period}" if analysis.period else ""
        heading(
            "As understood",
            f"The survey's figure{period} with its {level} margin. Does that look right?",
        )
        show_html("areas", areas=sample_areas(analysis))
    else:
        heading("As understood", "A few areas will be shown here, once their figures can be read.")
    with suppress(*BAD_INPUT):
        join = analysis.inputs.join if analysis else matched(state.scenario)
        if join.geometry is None:
            caption(
                f"There are no boundaries, so there is no map, and all {len(join.ids):,} rows are areas."
            )
            return
        counts = {
            "Matched": len(join.ids),
            "Rows with no shape": len(join.unmatched_rows),
            "Shapes with no row": len(join.unmatched_shapes),
        }
        with st.container(key="match-map"):
            show_board(state, match_board(join, state.scenario, analysis), "match", "360px")
        table(pd.DataFrame([{name: f"{count:,}" for name, count in counts.items()}]), 3)


def reading_report(state: Session) -> None:
    if state.analysis and not state.draft.error:
        heading("How the files were read", "All that was skipped, repaired or taken as missing.")
        notes = sorted(state.analysis.reading_notes, key=lambda note: not note.warning)
        for note in notes:
            message(note.text, "warning" if note.warning else "note")
        if not notes:
            message("Nothing had to be skipped or repaired.", "good")
