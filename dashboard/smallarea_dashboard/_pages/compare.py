"""The Compare page: pinned what-ifs, and the papers' estimators side by side."""

from collections.abc import Mapping
from contextlib import suppress

import streamlit as st

from smallarea._shared import Method

from .._exports.csv_text import csv
from .._inputs.columns import BAD_INPUT
from .._run.analysis import Analysis, analyse
from .._run.estimators import MEANINGS, PAPERS, USUAL, model_alone, run_estimators, yardstick
from .._run.suppression import hidden_rows, without_rows
from .._scenario.edits import instant, measure_alike, without_export
from .._view import comparison_charts as charts
from .._view import tables
from .._view.board import palette_of
from .._view.comparison import (
    difference_board,
    difference_sentence,
    estimators_board,
    moves,
    region_moves_table,
    spread_sentence,
    summary_table,
)
from .bootstrap import job_panel
from .components import show_board
from .money import absorption, winners_and_losers
from .state.session import Session
from .text import caption, chart, heading, message, table

_CURRENT = "Current settings"
_MOST_PINS = 8


def page(state: Session, analysis: Analysis) -> None:
    what_ifs, estimators = st.tabs(
        ["What-ifs", "The papers' estimators"], key="compare tab", on_change="rerun"
    )
    if estimators.open:
        with estimators:
            _estimators(state, analysis)
    else:
        with what_ifs:
            _what_ifs(state, analysis)


def _what_ifs(state: Session, analysis: Analysis) -> None:
    join, pins = analysis.inputs.join, state.pins.comparable_with(analysis)
    number = next(k for k in range(1, _MOST_PINS + 2) if f"What-if {k}" not in state.pins)

    def pin() -> None:
        name = st.session_state["pin name"].strip() or f"What-if {number}"
        if name == _CURRENT:
            name += " (pinned)"
        state.pins[name] = analysis
        st.session_state.update({"pin name": "", "pin A": name, "pin B": _CURRENT})

    results = {**pins, _CURRENT: analysis}
    if not pins:
        with suppress(*BAD_INPUT):
            results = {
                "Your model, unadjusted": analyse(model_alone(instant(analysis.scenario))).at(
                    analysis.period
                )
            } | results
    names, chosen = list(results), []
    full = len(state.pins) >= _MOST_PINS
    pinning, *sides = st.columns([5, 3, 3], gap="medium")
    with (
        pinning,
        st.container(horizontal=True, vertical_alignment="bottom", wrap=False, gap="xsmall"),
    ):
        st.text_input("Name these settings", placeholder=f"What-if {number}", key="pin name")
        st.button("Pin", on_click=pin, type="primary", disabled=full or bool(state.draft.error))
        if state.pins:
            st.button(
                "Unpin all", on_click=state.pins.clear, help=f"There is room for {_MOST_PINS} pins."
            )
    for column, side, usual in zip(sides, "AB", (names[0], _CURRENT), strict=True):
        if st.session_state.get(f"pin {side}") not in results:
            st.session_state[f"pin {side}"] = usual
        chosen.append(
            column.selectbox(f"Result {side}", names, key=f"pin {side}", persist_state="session")
        )
    caption(
        "Pin these settings, then change γ or a target in the sidebar to see who gains and who loses. "
        "Export can add the comparison to the report."
    )
    first, second = (results[name] for name in chosen)
    style, hidden = palette_of(first).style, hidden_rows(analysis, first, second)
    if not measure_alike(first.scenario, second.scenario):
        message(
            "A and B estimate different things, so their difference may have no meaning.", "warning"
        )
    message(difference_sentence(first, second, style), "good")
    if join.geometry is not None:
        show_board(
            state,
            difference_board(first, second, chosen, hidden),
            "what-ifs",
            "clamp(300px, 24vw, 460px)",
        )
    winners_and_losers(state, analysis, first, second)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        row = analysis.row_of(state.look.area)
        heading(
            "Biggest movers",
            "From A to B." if row is None else "From A to B, and the area chosen on Explore.",
        )
        if first.table.estimate.equals(second.table.estimate):
            caption("No area differs.")
        else:
            before, after = (without_rows(each.table, hidden) for each in (first, second))
            table(tables.movers_table(before, after, style, row))
            st.download_button(
                "Every area (CSV)",
                lambda: csv(
                    moves(first, second, hidden_rows(state.current_analysis(), first, second))
                ),
                "comparison.csv",
                on_click="ignore",
                disabled=bool(state.draft.error),
            )
    with right:
        heading("What differs", "The settings behind the two results.")
        differences = tables.differences_table(first, second)
        if len(differences):
            table(differences, 3)
        else:
            caption("Nothing yet. Change a setting in the sidebar.")
        if len(differences) and second.table.region.notna().all():
            heading("By region", "Weighted means.")
            table(region_moves_table(first, second, style, hidden))
    absorption(second, style)


def _how_judged(analyses: Mapping[str, Analysis]) -> str:
    if yardstick(analyses):
        return (
            "The latent model with every effect judges them all. It would win by construction, so it is "
            "the yardstick, and no rival."
        )
    if any(each.details.uncertainty.method == "analytic" for each in analyses.values()):
        return (
            "Analytic errors count every adjustment as error, so they favour the model alone. For a fair "
            "contest, choose the parametric bootstrap under More settings."
        )
    return ""


def _estimators(state: Session, analysis: Analysis) -> None:
    scenario = analysis.scenario if state.draft.error else state.scenario
    linked = analysis.details.link_count > 0
    offered = [name for name in MEANINGS if linked or not name.startswith(("Smoothed", "Spatial"))]
    usual = [name for name in USUAL if name in offered]
    own_target = (
        ""
        if analysis.details.targets.are_set
        else " With no target set, they take the survey's own."
    )
    base = (
        " They start from Fay–Herriot, not from your model, and find their own γ unless you set one."
        if scenario.model.kind == "latent"
        else ""
    )
    caption(f"{PAPERS}{base} The latent model stands beside them.{own_target}")
    names = st.multiselect(
        "Estimators",
        offered,
        usual,
        key=f"estimators {linked}",
        persist_state="session",
        select_all=False,
    )
    found = None
    if names and not Method(scenario.uncertainty.method).is_a_formula:
        caption("These estimators need a run of their own, apart from the one in the sidebar.")
        with st.container(horizontal=True, vertical_alignment="center"):
            found = job_panel(
                state,
                "estimators",
                (without_export(scenario), *names),
                lambda report: run_estimators(scenario, names, report),
            )
    with st.spinner("Fitting the estimators…"):
        analyses, failures = found or run_estimators(instant(scenario), names)
    analyses = {name: each.at(analysis.period) for name, each in analyses.items()}
    for name, reason in failures.items():
        message(f"{name} is left out. {reason}", "warning")
    if not analyses:
        return
    style, own = palette_of(analysis).style, analysis.table
    results = {name: each.table for name, each in analyses.items()}
    if analysis.inputs.join.geometry is not None:
        show_board(
            state,
            estimators_board(analysis, analyses),
            "estimators",
            f"calc(50px + {-(-len(analyses) // 3)} * clamp(280px, 24vw, 440px))",
        )
    table(summary_table(analyses, style), 2)

    left, right = st.columns(2, gap="medium")
    with left:
        heading("Estimate against Bayes", "Points on the dashed line kept the model's estimate.")
        chart(charts.against_bayes(results, own, style), "estimate-against-bayes")
        heading("Distribution of the estimates", spread_sentence(analyses, style))
        chart(charts.histograms(results, style), "histograms")
    with right:
        meaning = "Lower is better."
        if judge := yardstick(analyses):
            meaning += f" “{judge}” judges the others, so it is no rival."
        if any(each.details.rmse_measures_stability for each in analyses.values()):
            meaning = "This method measures stability, not error, so lower need not be better."
        heading("Mean squared error by area", f"{meaning} The scale is logarithmic.")
        chart(charts.mse_by_area(results, own, style), "mse-by-area")
        heading(style.titled("RMSE over areas", gap=True), _how_judged(analyses))
        errors = {name: each.rmse for name, each in results.items()}
        if judge in errors:
            errors[f"{judge} (the yardstick)"] = errors.pop(judge)
        table(tables.quantile_table(errors, "Estimator", style))
    if own.region.notna().all():
        sizes = own.region.value_counts()
        regions = sorted(sizes.index[: charts.MOST_PANELS])
        heading("By region")
        if len(sizes) > charts.MOST_PANELS:
            regions = st.multiselect(
                "Regions",
                sorted(sizes.index),
                regions[:8],
                max_selections=charts.MOST_PANELS,
                select_all=False,
            )
        if regions:
            chart(charts.rmse_by_region(results, regions, style), "rmse-by-region")
            inside = {
                r: (
                    {name: each[own.region == r] for name, each in results.items()},
                    own[own.region == r],
                )
                for r in regions
            }
            heading("Estimate against Bayes, by region")
            chart(
                charts.by_region(
                    {r: charts.against_bayes(*parts, style) for r, parts in inside.items()}
                ),
                "estimates-by-region",
            )
            heading("Mean squared error by area, by region")
            chart(
                charts.by_region(
                    {r: charts.mse_by_area(*parts, style) for r, parts in inside.items()}
                ),
                "mse-by-region",
            )
    heading("The inputs", "Each numeric column in use, over areas.")
    table(tables.input_table(analysis))
