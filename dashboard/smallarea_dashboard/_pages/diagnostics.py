"""The Diagnostics page: verdicts first, then the evidence."""

from html import escape

import streamlit as st

from smallarea import Check
from smallarea._cache import Cache

from .._pipeline import Outcome
from .._view import charts, tables
from .._view.board import palette_of
from .._view.labels import with_labels
from .._view.story import target_style
from .session import Session
from .text import chart, heading, message, table

_HOW_TO_READ = {
    "Estimated error by γ": "The recommended rule. Smoothing helps where the curve is below the dashed line.",
    "Cross-validation by γ": "The papers' rule. It takes real differences for noise, and often oversmooths.",
    "Shrinkage": "The noisier an area's survey, the more it takes from the model.",
    "Residuals": "About 19 in 20 should lie between the dashed lines, with no trend.",
    "Q–Q plot": "Points near the dashed line mean that the residuals are normal.",
    "Model against survey": "The cloud should follow the dashed line, or be somewhat steeper.",
}
_curves = Cache(4)


def page(state: Session, outcome: Outcome) -> None:
    result, style = outcome.result, palette_of(outcome).style
    checks = sorted(result.diagnostics(), key=lambda check: not check.concern)
    st.html(f'<div class="checks">{"".join(map(_card, checks))}</div>')
    for warning in outcome.warnings:
        message(warning, "warning")
    for note in result.notes:
        message(note)
    if result._run.tuner.graph.count:
        _gamma_curves(outcome)

    if len(result._fit.residuals):
        plots = {
            "Shrinkage": charts.shrinkage(result, style),
            "Residuals": charts.residuals(result, style),
            "Q–Q plot": charts.quantiles(result),
            "Model against survey": charts.model_against_direct(result, style),
        }
        columns = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
        for column, (title, figure) in zip(columns, plots.items(), strict=True):
            with column:
                heading(title, _HOW_TO_READ[title])
                chart(figure, title)
        left, right = st.columns(2, gap="medium")
        with left:
            heading(
                "Coefficients",
                "On the model's scale. A ratio beyond ±2 marks a covariate that matters.",
            )
            table(tables.coefficient_table(result))
        with right:
            heading(
                "Fit",
                "Between models of the same data on the same scale, a lower criterion is better.",
            )
            table(tables.fit_table(result))
    left, right = st.columns(2, gap="medium")
    with left, st.spinner("Drawing from the posterior…"):
        heading(
            "Rank intervals",
            "Long bars mean that a league table of these areas would be mostly chance.",
        )
        chart(charts.rank_intervals(result), "Rank intervals")
    with right:
        benchmarks = tables.benchmark_table(outcome, target_style(outcome, style))
        heading(
            "Benchmarks",
            "After should equal the target, unless that is uncertain."
            if len(benchmarks)
            else "No target is set.",
        )
        if len(benchmarks):
            table(benchmarks)
        if result.regions:
            heading(
                "Regions",
                "The upper level. Each final figure is the weighted mean of the region's areas.",
            )
            written = tables.result_table(result.regions.table, result.regions, style)
            table(written.rename(columns={"Area": "Region"}))


def _gamma_curves(outcome: Outcome) -> None:
    result = outcome.result
    with st.spinner("Scoring each γ…"):
        curves = _curves.get(result._run.plan, result.gamma_curves)
        best = {rule: result.best_gamma(rule) for rule in ("risk", "cv")}
    titles = {"risk": "Estimated error by γ", "cv": "Cross-validation by γ"}
    for column, (rule, title) in zip(st.columns(2, gap="medium"), titles.items(), strict=True):
        with column:
            heading(title, _HOW_TO_READ[title])
            chart(charts.gamma_curve(curves, rule, best[rule], result.gamma), title)


def _card(check: Check) -> str:
    kind, mark = ("warning", "⚠ Concern") if check.concern else ("good", "✓ Fine")
    title = f"<h3><span>{mark}</span>{escape(check.title)}</h3>"
    return f'<div class="check {kind}">{title}<p>{escape(with_labels(check.verdict))}</p></div>'
