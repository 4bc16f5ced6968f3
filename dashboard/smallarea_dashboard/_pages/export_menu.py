"""The Export menu. Files are made only when they are asked for."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from .._archive import archive
from .._export import FORMATS, csv, summary_json
from .._map_files import geojson_caveat, geojson_refusal
from .._pipeline import Outcome, measure_alike, without_export
from .._scenario import Scenario
from .._suppression import ARCHIVE_CAVEAT, published_regions
from .._view.report import report
from .controls import control
from .session import UPLOADED, Session
from .text import caption, message


def export_menu(state: Session) -> None:
    menu = st.popover(
        "Export",
        icon=":material/download:",
        key="export",
        on_change="rerun",
        disabled=not state.outcome,
    )
    if menu.open and state.outcome:
        with menu, st.container(gap="xsmall", width=340):
            _downloads(state, state.outcome)


def _stem(scenario: Scenario) -> str:
    return re.sub(r"\W+", "-", scenario.title.lower()).strip("-")[:60] + "-results"


def _offer(
    state: Session, label: str, ending: str, make: Callable[[], bytes | str], **look: Any
) -> None:
    """`make` runs at the click, so it must read the settings then, not when the menu was drawn."""
    st.download_button(label, make, _stem(state.scenario) + ending, on_click="ignore", **look)


def _downloads(state: Session, outcome: Outcome) -> None:
    if state.error:
        message(f"The settings on screen give no result to export. {state.error}", "warning")
        if state.good:
            st.button(
                "Go back to the last good settings", on_click=state.undo, icon=":material/undo:"
            )
    elif state.scenario != outcome.scenario:
        message(
            "The bootstrap has not been run for these settings, so results have analytic errors.",
            "warning",
        )
    _results(state, outcome)
    control(state, "export.suppress")
    caption("To carry on later, or for a colleague who has smallarea")
    with st.container(horizontal=True, gap="xsmall"):
        _offer(state, "Scenario with data (zip)", ".zip", lambda: archive(state.scenario))
        _offer(state, "Scenario (TOML)", ".toml", lambda: state.scenario.to_toml())
    if state.scenario.export.suppress:
        message(ARCHIVE_CAVEAT, "warning")
    if state.name != UPLOADED:
        caption("The page's address also holds these settings.")
    caption("Maps and charts save as images from their own corner.")


def _results(state: Session, outcome: Outcome) -> None:
    def offer(
        label: str, ending: str, make: Callable[[Outcome], bytes | str] | None = None, **look: Any
    ) -> None:
        write = make or FORMATS[ending]
        _offer(
            state,
            label,
            ending,
            lambda: write(state.current_outcome()),
            disabled=bool(state.error),
            **look,
        )

    caption("To send round: one file with the maps, every area and the methods. It opens offline.")
    pins = {
        name: pin
        for name, pin in state.comparable_pins().items()
        if without_export(pin.scenario) != without_export(outcome.scenario)
        and measure_alike(pin.scenario, outcome.scenario)
    }
    name = st.session_state.get("pin A")
    if name not in pins:
        name = next(reversed(pins), None)
    pinned = (name, pins[name]) if name else None
    if name:
        caption(f"It includes the comparison with “{name}”.")
    offer("Report (HTML)", ".html", lambda each: report(each, state.area, pinned), type="primary")
    caption("The table of results")
    with st.container(horizontal=True, gap="xsmall"):
        offer("CSV", ".csv")
        offer("Excel", ".xlsx")
        offer("Parquet", ".parquet")
        offer("Summary (JSON)", ".json", summary_json)
        if outcome.result.regions:
            offer("Regions (CSV)", "-regions.csv", lambda each: csv(published_regions(each)))
    if outcome.scenario.data.shapes:
        caption("The boundaries with results")
        with st.container(horizontal=True, gap="xsmall"):
            offer("GeoPackage", ".gpkg")
            if not (refusal := geojson_refusal(outcome)):
                offer("GeoJSON", ".geojson")
        if caveat := refusal or geojson_caveat(outcome):
            message(caveat, "warning")
