"""The neighbour graph on the map, and how other graphs would do."""

import streamlit as st

from smallarea._shared import Cache

from ..._inputs.columns import BAD_INPUT
from ..._run.analysis import Analysis, rank_graphs
from ..._view.board import graph_board
from ..._view.tables import ranking_table
from ..components import show_board
from ..state.session import Session
from ..text import caption, heading, table

_RANKED_UNASKED = 5000  # areas
_rankings = Cache(4)


def graph_section(state: Session, analysis: Analysis) -> None:
    scenario, summary = analysis.scenario, analysis.summary
    left, right = st.columns(2, gap="medium") if scenario.data.shapes else (None, st.container())
    if left:
        with left:
            heading(
                "The neighbour graph",
                f"{summary['links']:,} links. Choose other neighbours under More settings.",
            )
            show_board(state, graph_board(analysis), "graph", "440px")
    with right:
        heading(
            "Which neighbours suit these data?",
            "Each graph at its best γ, with the lowest estimated error first.",
        )
        if summary["areas"] > _RANKED_UNASKED and not st.toggle(
            "Rank the graphs, which takes a while"
        ):
            return
        settings = scenario.changed({"smoothing.gamma": None})
        try:
            with st.spinner("Ranking the graphs…"):
                ranking, failures = _rankings.get(
                    (analysis.inputs.dataset, settings), lambda: rank_graphs(analysis)
                )
        except BAD_INPUT as error:
            caption(str(error))
            return
        table(ranking_table(ranking))
        caption(
            "A best γ of 0 means that the graph does not help. The estimated error is noisy, and can "
            "be negative: only its differences matter."
        )
        for failure in failures:
            caption(f"Left out, {failure}")
