"""The Export menu. Files are made only when they are asked for."""

import re
from collections.abc import Callable

import streamlit as st

from .._archive import archive
from .._export import FORMATS, csv, published, summary_json
from .._pipeline import Outcome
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


def _downloads(state: Session, outcome: Outcome) -> None:
    stem = re.sub(r"\W+", "-", outcome.scenario.title.lower()).strip("-")[:60] + "-results"
    # The scenario keeps a bootstrap that has been chosen but not yet run.
    scenario = outcome.scenario if state.error else state.scenario
    if state.error:
        message("These files hold the last good result, and its settings.", "warning")
    elif scenario != outcome.scenario:
        message(
            "The bootstrap has not been run for these settings, so results have analytic errors.",
            "warning",
        )

    def offer(
        label: str,
        ending: str,
        make: Callable[[], bytes | str] | None = None,
        primary: bool = False,
    ) -> None:
        st.download_button(
            label, make or (lambda: FORMATS[ending](outcome)), stem + ending, on_click="ignore",
            type="primary" if primary else "secondary",
        )  # fmt: skip

    caption("To send round: one file with the maps, every area and the methods. It opens offline.")
    pins = {
        name: pin
        for name, pin in state.comparable_pins().items()
        if pin.scenario != outcome.scenario
    }
    name = (
        st.session_state.get("pin A")
        if st.session_state.get("pin A") in pins
        else next(reversed(pins), None)
    )
    area, pinned = state.area, (name, pins[name]) if name else None
    if name:
        caption(f"It includes the comparison with “{name}”.")
    offer("Report (HTML)", ".html", lambda: report(outcome, area, pinned), primary=True)
    caption("The table of results")
    with st.container(horizontal=True, gap="xsmall"):
        offer("CSV", ".csv")
        offer("Excel", ".xlsx")
        offer("Parquet", ".parquet")
        offer("Summary (JSON)", ".json", lambda: summary_json(outcome))
        if regions := outcome.result.regions:
            offer("Regions (CSV)", "-regions.csv", lambda: csv(published(outcome, regions)))
    if outcome.scenario.data.shapes:
        caption("The boundaries with results")
        with st.container(horizontal=True, gap="xsmall"):
            offer("GeoPackage", ".gpkg")
            offer("GeoJSON", ".geojson")
    control(state, "export.suppress")
    caption("To carry on later, or for a colleague who has smallarea")
    with st.container(horizontal=True, gap="xsmall"):
        offer("Scenario with data (zip)", ".zip", lambda: archive(scenario))
        offer("Scenario (TOML)", ".toml", scenario.to_toml)
    caption(
        "The page's address also holds these settings. " * (state.name != UPLOADED)
        + "Maps and charts save as images from their own corner."
    )
