"""The Diagnostics page: verdicts first, then the evidence."""

from dataclasses import replace

import streamlit as st

from smallarea import Check
from smallarea._shared import Cache

from .._run.analysis import Analysis
from .._run.concerns import is_grave
from .._view import charts, tables
from .._view.board import palette_of
from .._view.labels import with_labels
from .._view.notices import NO_COVARIATES, lacks_covariates, of_the_checks
from .._view.story import target_style
from .notices import offer_buttons
from .state.session import Session
from .text import chart, heading, message, show_html, table

_HOW_TO_READ = {
    "Estimated error by γ": "The recommended rule. Smoothing helps where the curve is below the dashed line.",
    "Cross-validation by γ": "The papers' rule. It takes real differences for noise, and often oversmooths.",
    "Why areas differ": "Each part's share of the true values' variance, on the model's scale.",
    "Leave-one-out calibration": "Points below the dashed line mean that intervals are too narrow.",
    "Shrinkage": "The noisier an area's survey, the more it takes from the model.",
    "Residuals": "About 19 in 20 should lie between the dashed lines, with no trend.",
    "Q–Q plot": "Points near the dashed line mean that the residuals are normal.",
    "Q–Q plot of the records": "Poverty measures rely on these being near the dashed line.",
    "Residuals of the records": "The band should be level, and equally wide from left to right.",
    "Model against survey": "The cloud should follow the dashed line, or be somewhat steeper.",
}
_KINDS = ("concern", "note", "fine")
_curves = Cache(4)


def page(state: Session, analysis: Analysis) -> None:
    result, details = analysis.result, analysis.details
    style = palette_of(analysis).style
    checks = [replace(check, verdict=with_labels(check.verdict)) for check in result.diagnostics()]
    if lacks_covariates(analysis):
        checks.append(Check("covariates", "Are there covariates?", False, NO_COVARIATES, {}))
    noted = {"covariates", *(notice.topic for notice in of_the_checks(details))}
    kinds = [
        "concern" if is_grave(check) else "note" if check.name in noted else "fine"
        for check in checks
    ]
    cards = sorted(zip(kinds, checks, strict=True), key=lambda card: _KINDS.index(card[0]))
    show_html("checks", cards=cards)
    offer_buttons(state, analysis, style)
    for warning in analysis.warnings:
        message(warning)
    for note in analysis.whole.notes:
        message(note)
    if "variation" in details.fit_summary:
        _latent_model(analysis)
    if details.link_count:
        _gamma_curves(analysis)

    if details.has_survey:
        plots = {
            "Shrinkage": charts.shrinkage(details, style),
            "Residuals": charts.residuals(details, style),
            "Q–Q plot": charts.quantiles(details),
            "Model against survey": charts.model_against_direct(details, style),
        }
        if len(details.unit_residuals):
            plots["Q–Q plot of the records"] = charts.unit_quantiles(details)
            plots["Residuals of the records"] = charts.unit_residuals(details)
        columns = [
            column for _ in range(0, len(plots), 2) for column in st.columns(2, gap="medium")
        ]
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
                "What the model took the data to be."
                if "family" in details.fit_summary
                else "Between models of the same data on the same scale, a lower criterion is better.",
            )
            table(tables.fit_table(result))
    left, right = st.columns(2, gap="medium")
    with left, st.spinner("Drawing from the posterior…"):
        heading(
            "Rank intervals",
            "Long bars mean that a league table of these areas would be mostly chance.",
        )
        chart(charts.rank_intervals(details), "Rank intervals")
    with right:
        benchmarks = tables.benchmark_table(analysis, target_style(analysis, style))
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


def _latent_model(analysis: Analysis) -> None:
    plots = {
        "Why areas differ": charts.variation(analysis.details),
        "Leave-one-out calibration": charts.calibration(analysis.details),
    }
    for column, (title, figure) in zip(st.columns(2, gap="medium"), plots.items(), strict=True):
        with column:
            heading(title, _HOW_TO_READ[title])
            chart(figure, title)


def _gamma_curves(analysis: Analysis) -> None:
    result = analysis.result
    with st.spinner("Scoring each γ…"):
        curves = _curves.get(
            (
                analysis.scenario.uncertainty.judge,
                *(each.details.identity for each in analysis.each_period),
            ),
            result.gamma_curves,
        )
        best = {rule: result.best_gamma(rule) for rule in ("risk", "cv")}
    titles = {"risk": "Estimated error by γ", "cv": "Cross-validation by γ"}
    for column, (rule, title) in zip(st.columns(2, gap="medium"), titles.items(), strict=True):
        with column:
            heading(title, _HOW_TO_READ[title])
            chart(charts.gamma_curve(curves, rule, best[rule], result.gamma), title)
