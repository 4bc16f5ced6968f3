"""The Export menu. Files are made only when they are asked for."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from .._exports.archive import archive
from .._exports.csv_text import csv
from .._exports.formats import FORMATS, summary_json
from .._exports.map_files import geojson_caveat, geojson_refusal
from .._exports.report import report
from .._inputs.steps import named_files_of
from .._run.analysis import Analysis
from .._run.suppression import ARCHIVE_CAVEAT, published_changes, published_regions
from .._scenario.edits import measure_alike, without_export
from .._scenario.scenario import Scenario
from .controls import control
from .state.data_sets import UPLOADED
from .state.session import Session
from .text import caption, message


def export_menu(state: Session) -> None:
    menu = st.popover(
        "Export",
        icon=":material/download:",
        key="export",
        on_change="rerun",
        disabled=not state.analysis,
    )
    if menu.open and state.analysis:
        with menu, st.container(gap="xsmall", width=340):
            _downloads(state, state.analysis)


def _stem(scenario: Scenario) -> str:
    return re.sub(r"\W+", "-", scenario.title.lower()).strip("-")[:60] + "-results"


def _archive(scenario: Scenario) -> bytes:
    """Settings that give no result can be saved too, so this does not go through an analysis."""
    return archive(scenario, named_files_of(scenario))


def _offer(
    state: Session, label: str, ending: str, make: Callable[[], bytes | str], **look: Any
) -> None:
    """`make` runs at the click, so it must read the settings then, not when the menu was drawn."""
    st.download_button(label, make, _stem(state.scenario) + ending, on_click="ignore", **look)


def _downloads(state: Session, analysis: Analysis) -> None:
    if state.draft.error:
        message(f"The settings on screen give no result to export. {state.draft.error}", "warning")
        if state.draft.good:
            st.button(
                "Go back to the last good settings",
                on_click=state.draft.undo,
                icon=":material/undo:",
            )
    elif state.scenario != analysis.scenario:
        message(
            "The bootstrap has not been run for these settings, so results have analytic errors.",
            "warning",
        )
    _results(state, analysis)
    control(state, "export.counts")
    control(state, "export.suppress")
    caption("To carry on later, or for a colleague who has smallarea")
    with st.container(horizontal=True, gap="xsmall"):
        _offer(state, "Scenario with data (zip)", ".zip", lambda: _archive(state.scenario))
        _offer(state, "Scenario (TOML)", ".toml", lambda: state.scenario.to_toml())
    if state.scenario.export.suppress:
        message(ARCHIVE_CAVEAT, "warning")
    if state.data_sets.name != UPLOADED:
        caption("The page's address also holds these settings.")
    caption("Save a map for slides under its Options, and a chart from its own corner.")


def _report(state: Session, pins: Mapping[str, Analysis], offer: Callable[..., None]) -> None:
    """Nothing of the author's own looking and trying goes in unasked."""

    def write(analysis: Analysis) -> str:
        pinned = (name, pins[name]) if name and name in pins else None
        if is_as_on_screen:
            return report(analysis, state.look, pinned)
        latest = pinned and (pinned[0], pinned[1].at(analysis.at(None).period))
        return report(analysis.at(None), pinned=latest)

    button = st.container()
    with st.expander("What goes in the report"):
        is_as_on_screen = st.checkbox("Open it on what I am looking at", key="report look")
        name = st.selectbox(
            "Compare with a pin",
            list(pins),
            None,
            placeholder="None",
            disabled=not pins,
            key="report pin",
        )
        control(state, "export.report_omits", empty="Nothing")
    with button:
        offer("Report (HTML)", ".html", write, type="primary")


def _results(state: Session, analysis: Analysis) -> None:
    def offer(
        label: str, ending: str, make: Callable[[Analysis], bytes | str] | None = None, **look: Any
    ) -> None:
        write = make or FORMATS[ending]
        _offer(
            state,
            label,
            ending,
            lambda: write(state.current_analysis()),
            disabled=bool(state.draft.error),
            **look,
        )

    caption("To send round: one file with the findings, the map and the methods. It opens offline.")
    pins = {
        name: pin
        for name, pin in state.pins.comparable_with(analysis).items()
        if without_export(pin.scenario) != without_export(analysis.scenario)
        and measure_alike(pin.scenario, analysis.scenario)
    }
    _report(state, pins, offer)
    caption("The table of results")
    with st.container(horizontal=True, gap="xsmall"):
        offer("CSV", ".csv")
        offer("Excel", ".xlsx")
        offer("Parquet", ".parquet")
        offer("Summary (JSON)", ".json", summary_json)
        if len(analysis.periods) > 1:
            offer("Changes (CSV)", "-changes.csv", lambda each: csv(published_changes(each)))
        if analysis.result.regions:
            offer("Regions (CSV)", "-regions.csv", lambda each: csv(published_regions(each)))
    if analysis.scenario.data.shapes:
        caption("The boundaries with results")
        with st.container(horizontal=True, gap="xsmall"):
            offer("GeoPackage", ".gpkg")
            if not (refusal := geojson_refusal(analysis)):
                offer("GeoJSON", ".geojson")
        if caveat := refusal or geojson_caveat(analysis):
            message(caveat, "warning")
