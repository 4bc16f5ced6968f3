"""On Compare: who wins and loses a budget, and who absorbs the benchmark."""

import streamlit as st

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .._view.money import Moves, absorption_tables
from .._view.numbers import Style
from .controls import control
from .state.session import Session
from .text import caption, heading, message, table


def winners_and_losers(
    state: Session, analysis: Analysis, first: Analysis, second: Analysis
) -> None:
    if not analysis.details.rows.has_weights:
        return
    heading(
        "Winners and losers", "One budget, shared out in proportion to the counts of A and of B."
    )
    budget, above, outcome = st.columns([2, 2, 5])
    with budget:
        control(state, "allocation.budget", empty="Type an amount")
    with above:
        control(state, "allocation.above", empty="Any")
    if not (wanted := analysis.scenario.allocation).budget:
        return
    moves = Moves(first, second, wanted, hidden_rows(analysis, first, second))
    with outcome:
        st.space(12)
        message(moves.sentence(), "good")
    for column, side in zip(st.columns(2, gap="medium"), (1, -1), strict=True):
        if len(rows := moves.table(side)):
            with column:
                table(rows)


def absorption(analysis: Analysis, style: Style) -> None:
    if not analysis.details.targets.are_set:
        return
    heading(
        "Who absorbs the benchmark",
        "In result B: each part's share of the population, and of the move that the targets make.",
    )
    tables = absorption_tables(analysis, style)
    if not tables:
        caption("The targets move nothing.")
    for column, rows in zip(st.columns(2, gap="medium"), tables, strict=False):
        with column:
            table(rows)
