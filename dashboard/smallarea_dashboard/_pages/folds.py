"""The sidebar's folded options."""

from contextlib import suppress

import streamlit as st

from smallarea._shared import KINDS, Method, region_column
from smallarea_shapes import Table

from .._inputs.choices import offered_table, positive_columns
from .._inputs.columns import BAD_INPUT, ERROR_ROLES
from .._inputs.steps import files_of, records_of
from .._run.scales import with_scale
from .._scenario.edits import (
    graph_kind,
    idle_reason,
    method_of,
    with_graph,
    with_method,
    with_model,
)
from .._scenario.scenario import OPTIONS, Scenario
from .._scenario.sections import GRAPH_OPTIONS
from .._view.board import palette_of
from .._view.numbers import rounded
from .._view.tables import result_table
from . import targets
from .controls import bound, control, controls
from .problems import problem
from .state.session import Session
from .text import caption, table


def labelled(source: Table) -> dict[str, str]:
    """A table's columns, each with its label from a second header."""
    labels = {
        name: source.labels.get(name, "").removeprefix("Estimate!!").replace("!!", " · ")
        for name in source.columns
    }
    return {name: f"{name}: {label}" if label else name for name, label in labels.items()}


def area_columns(state: Session) -> dict[str, str]:
    with suppress(*BAD_INPUT):
        return labelled(offered_table(state.scenario))
    return {}


def covariate_columns(state: Session) -> dict[str, str]:
    """Those that do not come from the same answers as the estimate."""
    data = state.scenario.data
    taken = {getattr(data, role) for role in ("estimate", "events", "truth", *ERROR_ROLES)}
    return {
        name: label for name, label in area_columns(state).items() if name not in {*taken, *data.id}
    }


def _record_columns(state: Session) -> dict[str, str]:
    with suppress(*BAD_INPUT):
        if records := records_of(state.scenario):
            return {
                c: label
                for c, label in labelled(records).items()
                if c != state.scenario.survey.value
            }
    return {}


def _loss_columns(state: Session) -> dict[str, str]:
    with suppress(*BAD_INPUT):
        labels = area_columns(state)
        return {name: labels[name] for name in positive_columns(offered_table(state.scenario))}
    return {}


def benchmark(state: Session) -> None:
    variance = rounded(float(state.analysis.table.bayes.var()), 2) if state.analysis else 0
    controls(state, "benchmark", "method")
    control(
        state,
        "benchmark.scale",
        edit=lambda scenario, scale: with_scale(scenario, state.analysis, scale),
    )
    if not state.scenario.data.period or state.scenario.benchmark.target_se:
        controls(state, "benchmark", "target_se")
    controls(state, "benchmark", "bounds")
    control(state, "benchmark.spread", empty="As it comes", start=variance or 1)
    controls(state, "benchmark", "start")
    control(state, "smoothing.loss", extra=_loss_columns(state), empty="Automatic")
    if region_column(state.scenario.data):
        control(state, "benchmark.spread_between", empty="As it comes", start=variance / 4 or 1)
        targets.spread_within(state)


def model(state: Session) -> None:
    control(state, "model.kind", edit=with_model)
    kind = KINDS[state.scenario.model.kind]
    control(state, "data.covariates", extra=covariate_columns(state))
    if kind.accepts("shift"):
        for key in ("survey.covariates", "survey.categorical"):
            control(state, key, extra=_record_columns(state))
    if kind.accepts("family"):
        _latent(state)
    for name in (
        "method",
        "prior",
        "transform",
        "shift",
        "variance_smoothing",
        "select",
        "rounding",
        "intercept",
    ):
        if kind.accepts(name):
            control(state, f"model.{name}", empty="Automatic")
    controls(state, "model", "draws", "seed")


def _latent(state: Session) -> None:
    fitted = state.analysis.details.fit_summary if state.analysis else {}
    chosen = state.scenario.model
    control(state, "model.family")
    if chosen.family == "auto" and "family" in fitted:
        label = OPTIONS["model.family"].choices[fitted["family"]]
        caption(f"{label}, since {fitted['family_reason']}.")
    automatic = state.analysis.details.effects if state.analysis else []
    control(state, "model.effects", in_use=automatic if chosen.effects is None else None)
    control(state, "model.outliers")


def neighbours(state: Session) -> None:
    default = "Automatic: touching" if state.scenario.data.shapes else "None"
    control(
        state,
        "smoothing.neighbours",
        extra=targets.table_files(state, "smoothing.neighbours"),
        empty=default,
        edit=with_graph,
    )
    for name, kinds in GRAPH_OPTIONS.items():
        if graph_kind(state.scenario) in kinds:
            columns = area_columns(state) if name == "cluster_by" else {}
            control(state, f"smoothing.{name}", extra=columns, empty="Automatic")
    caption(
        "The Data page draws the graph, ranks the candidates, and takes your own neighbour file."
    )


def uncertainty(state: Session) -> None:
    method = method_of(state.scenario)
    control(state, "uncertainty.method", edit=with_method, in_use=method)
    if Method(method).has_replicates:
        controls(state, "uncertainty", "replicates", "seed")
    if method in ("parametric", "nonparametric"):
        controls(state, "uncertainty", "fixed_targets")
    controls(state, "uncertainty", "judge", "level", "reliable_cv", "caution_cv", "grade")
    control(state, "uncertainty.threshold", empty="The overall mean")
    controls(state, "uncertainty", "ranks")


def two_levels(state: Session) -> None:
    section, key = state.scenario.regions, "regions.enabled"
    switch = bound(key, section.is_on, lambda on: state.draft.change({key: on}))
    needed = None if section.is_on else idle_reason(state.scenario, key)
    st.checkbox(
        OPTIONS[key].label,
        help="Each region then equals its areas' weighted mean.",
        disabled=bool(needed),
        **switch,
    )
    if needed:
        caption(f"Needs {needed}.")
    problem(state, key)
    if not section.is_on:
        return
    own = ("id", "estimate", "variance", "se", "moe", "covariates")

    def with_table(scenario: Scenario, name: str | None) -> Scenario:
        return scenario.changed(
            {"regions.table": name, **{f"regions.{each}": None for each in own}}
        )

    control(
        state,
        "regions.table",
        extra=targets.table_files(state, "regions.table"),
        empty="From the areas' survey",
        edit=with_table,
    )
    targets.upload(state, "Upload a table of regions", with_table)
    if section.table:
        with suppress(*BAD_INPUT):
            columns = labelled(files_of(state.scenario).table(section.table, "regions.table"))
            for name in own:
                control(state, f"regions.{name}", extra=columns)
    controls(state, "regions", "kind")
    control(state, "regions.neighbours", extra=targets.table_files(state, "smoothing.neighbours"))
    control(state, "regions.gamma", empty="Automatic")
    control(state, "regions.loss", empty="Automatic")
    if state.analysis and (regions := state.analysis.result.regions):
        written = result_table(regions.table, regions, palette_of(state.analysis).style)
        table(written.iloc[:, [0, 2, 3]].rename(columns={"Area": "Region"}))
