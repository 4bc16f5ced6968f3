"""The Data page: upload files, check the guesses, read the join report, and see the graph."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from smallarea._shared import Cache
from smallarea_shapes import Table
from smallarea_shapes._shared import SHAPEFILE_PARTS

from .._inputs.choices import columns_with_numbers, files_for
from .._inputs.columns import BAD_INPUT, ERROR_ROLES
from .._inputs.files import boundaries_of, table_of
from .._inputs.intake import guessed, with_estimate, with_files, with_other_quantity
from .._inputs.joining import area_table_of, join_of
from .._run.analysis import Analysis, rank_graphs
from .._scenario.scenario import OPTIONS, Scenario
from .._view.board import graph_board
from .._view.labels import keys_named_in
from .._view.tables import join_table, ranking_table
from .components import show_board
from .controls import Edit, bound, control
from .folds import covariate_columns, labelled
from .problems import other_problems, problem
from .state.data_sets import UPLOADED
from .state.session import Session
from .state.visitor import taken
from .text import caption, heading, message, table

_UPLOAD = "upload"
_RECORD_FILE = ("survey.records", "survey.sheet")
_RANKED_UNASKED = 5000  # areas
_rankings = Cache(4)


def page(state: Session) -> None:
    _upload(state)
    status = st.container()
    with st.container(border=True):
        heading(
            "Files and columns",
            "Guessed from your files. Change any that is wrong."
            if state.data_sets.name == UPLOADED
            else "",
        )
        _files(state)
        _columns(state)
    with status:
        _status(state)
    left, right = st.columns(2, gap="medium")
    with left:
        _join_report(state)
    with right:
        _reading_report(state)
    if state.analysis and not state.draft.error:
        _graph(state, state.analysis)


def _upload(state: Session) -> None:
    key = f"{_UPLOAD} {state.screen.uploads}"

    def take() -> None:
        state.screen.uploads += 1
        own, before = state.data_sets.name == UPLOADED, state.scenario
        try:
            scenario = with_files(before, own, taken(st.session_state[key]))
        except BAD_INPUT as error:
            state.draft.refused = {_UPLOAD: str(error)}
            return
        if not own and scenario.data is before.data:  # only targets or neighbours were added
            state.draft.edit(_UPLOAD, lambda _: scenario)
        else:
            state.data_sets.bases[UPLOADED] = scenario
            state.open(UPLOADED, scenario)

    st.file_uploader(
        "Drop your boundaries and your table here, just as you downloaded them",
        accept_multiple_files=True,
        key=key,
        on_change=take,
        help="Boundaries: a shapefile (zipped, or all its parts), GeoPackage, GeoJSON, TopoJSON or "
        "GeoParquet. Tables: CSV, text, Excel, ODS or Parquet. Also survey records, regional targets, "
        "a neighbour file, a scenario, or a saved archive. Other visitors never see them.",
    )
    problem(state, _UPLOAD)


def _status(state: Session) -> None:
    problems = state.draft.problems()
    if state.draft.told:
        message(state.draft.told)
    other_problems(state)
    with st.container(horizontal=True, vertical_alignment="center"):
        if state.analysis and not state.draft.error:
            summary = state.analysis.result.summary
            message(
                f"Ready: {summary['areas']:,} areas, {summary['sampled']:,} of them sampled.",
                "good",
            )
            label = (
                "Accept and show the map"
                if state.scenario.data.shapes
                else "Accept and show the results"
            )
            if st.button(label, type="primary", icon=":material/check:"):
                st.switch_page(state.screen.pages["Explore"])
        elif problems.keys() & state.screen.controls:
            message("Not ready yet: see the message beside the setting.", "warning")
        if state.data_sets.name == UPLOADED:
            st.button("Forget my files", on_click=state.forget_uploads, type="tertiary")


def _grid(state: Session, keys: dict[str, dict[str, Any]]) -> None:
    """Controls in rows of three."""
    items = list(keys.items())
    for start in range(0, len(items), 3):
        for column, (key, arguments) in zip(st.columns(3), items[start : start + 3], strict=False):
            with column:
                control(state, key, **arguments)


def _guessing(key: str) -> Any:
    """An edit after which the columns are guessed afresh."""
    stale = {"data.table": {"data.sheet": None}, "data.shapes": {"data.layer": None}}.get(key, {})
    return lambda scenario, value: guessed(scenario.changed({key: value, **stale}))


def _files(state: Session) -> None:
    scenario = state.scenario
    keys: dict[str, dict[str, Any]] = {}
    for key in ("data.table", "data.shapes", "survey.records"):
        names = [
            name
            for name in files_for(scenario, key)
            if not name.lower().endswith(SHAPEFILE_PARTS[1:])
        ]
        keys[key] = {"extra": names, "edit": _guessing(key)}
    with suppress(*BAD_INPUT):
        if len((found := area_table_of(scenario)).sheets) > 1:
            keys["data.sheet"] = {
                "extra": found.sheets,
                "empty": f"Automatic: {found.sheet}",
                "edit": _guessing("data.sheet"),
            }
    with suppress(*BAD_INPUT):
        records = scenario.survey.records
        if records and len(sheets := table_of(scenario, records, "survey.records").sheets) > 1:
            keys["survey.sheet"] = {"extra": sheets, "empty": "The largest"}
    with suppress(*BAD_INPUT):
        if (shapes := boundaries_of(scenario)) and len(shapes.layers) > 1:
            keys["data.layer"] = {
                "extra": shapes.layers,
                "empty": f"Automatic: {shapes.layer}",
                "edit": _guessing("data.layer"),
            }
    _grid(state, keys)


def _shapes_table(scenario: Scenario) -> Table | None:
    boundaries = boundaries_of(scenario)
    return boundaries.table if boundaries else None


def _readable(read: Callable[[], Table | None], numbers: bool = False) -> dict[str, str]:
    with suppress(*BAD_INPUT):
        source = read()
        if source:
            labels = labelled(source)
            return (
                {name: labels[name] for name in columns_with_numbers(source)} if numbers else labels
            )
    return {}


def _measuring(state: Session, key: str) -> Edit:
    """An edit of what is estimated from the records."""

    def edit(scenario: Scenario, value: str | None) -> Scenario:
        changes = {key: value}
        if key == "survey.category":
            changes["survey.measure"] = "proportion" if value else None
        changed = with_other_quantity(scenario, changes)
        if changed != scenario.changed(changes):
            state.draft.told = (
                "The targets, bounds and true values of the earlier estimate do not carry over."
            )
        return changed

    return edit


def _columns(state: Session) -> None:
    scenario, records = state.scenario, state.scenario.survey.records
    own = {"extra": _readable(lambda: area_table_of(scenario))}
    numeric = {"extra": _readable(lambda: area_table_of(scenario), numbers=True)}
    covariates = {"extra": covariate_columns(state)}
    keys: dict[str, dict[str, Any]] = {"data.id": own}
    if scenario.data.shapes:
        theirs = _readable(lambda: _shapes_table(scenario))
        keys["data.shapes_id"] = {"extra": theirs, "empty": "The same"}
    _grid(state, keys | {"data.name": own})
    if records:
        theirs_too = {"extra": _readable(lambda: table_of(scenario, records, "survey.records"))}
        names = [key for key in OPTIONS if key.startswith("survey.") and key not in _RECORD_FILE]
        keys = {key: theirs_too if OPTIONS[key].kind == "column" else {} for key in names}
        with suppress(*BAD_INPUT):
            answers = table_of(scenario, records, "survey.records").text(
                scenario.survey.value or ""
            )
            keys["survey.category"] = {"extra": list(answers[:10_000].value_counts().index[:30])}
        for key in ("survey.value", "survey.divide_by", "survey.measure", "survey.category"):
            keys[key] = keys[key] | {"edit": _measuring(state, key)}
        _grid(state, keys)
    else:
        _estimate_and_error(state, numeric["extra"])
    _grid(
        state,
        {
            "data.weight": numeric | {"empty": "Sum of the design weights" if records else "Equal"},
            "data.region": own,
            "data.covariates": covariates,
        },
    )
    more: dict[str, dict[str, Any]] = {
        "title": {},
        "unit": {},
        "source": {},
        "data.design_effect": numeric | {"empty": "Automatic"},
        "data.categorical": covariates,
        "data.exact": own,
        "data.truth": numeric,
    }
    more |= {
        f"data.{name}": {"empty": "Automatic"} for name in ("per", "encoding", "decimal", "missing")
    }
    problems = state.draft.problems()
    if more.keys() & {*problems, *keys_named_in(" ".join(problems.values()))}:
        st.session_state["more columns"] = True
    with st.expander("Title, unit and other columns", key="more columns", on_change="rerun"):
        _grid(state, more)


def _estimate_and_error(state: Session, columns: dict[str, str]) -> None:
    """The error is one column and its kind, instead of four columns of which three are empty."""
    data = state.scenario.data
    role = next(
        (role for role in ERROR_ROLES if getattr(data, role)),
        st.session_state.get("error kind", "se"),
    )
    name = getattr(data, role)

    def change_role(new: str) -> None:
        roles = {f"data.{each}": name if each == new else None for each in ERROR_ROLES}
        state.draft.change(roles | {"data.moe_level": None, "data.cv_percent": None})

    def change_estimate(scenario: Scenario, column: str | None) -> Scenario:
        for title in scenario.indicators:
            if column and scenario.indicator(title).data.estimate == column != data.estimate:
                state.choose_indicator(title)
                state.draft.told = (
                    f"That column is the indicator “{title}”, whose settings are now in use."
                )
                return state.scenario
        if data.estimate or data.events:
            state.draft.told = (
                "The error, targets and bounds of the earlier estimate do not carry over. Check the "
                "error, the weight, the title and the unit."
            )
        return with_estimate(scenario, column)

    # The Census Bureau's labels need the whole width.
    wide = max(map(len, columns.values()), default=0) > 45
    first, second, third = [st.container(), *st.columns([1, 2])] if wide else st.columns(3)
    with first:
        control(state, "data.estimate", extra=columns, edit=change_estimate)
    second.selectbox(
        "Its error is given as",
        ERROR_ROLES,
        format_func=lambda each: OPTIONS[f"data.{each}"].label,
        **bound("error kind", role, change_role),
    )
    with third:
        control(state, f"data.{role}", extra=columns)
        problem(state, *(f"data.{each}" for each in ERROR_ROLES if each != role))
    own: dict[str, dict[str, Any]] = {
        f"data.{each}": {"extra": columns} for each in ("sample_size", "events")
    }
    detail = {"moe": "data.moe_level", "cv": "data.cv_percent"}.get(role)
    _grid(state, own | ({detail: {}} if detail else {}))


def _join_report(state: Session) -> None:
    with suppress(*BAD_INPUT):
        join = join_of(state.scenario)
        if join.geometry is None:
            heading(
                "The join", f"There are no boundaries, so all {len(join.ids):,} rows are areas."
            )
            return
        heading("The join", "A row with no shape is left out. A shape with no row is grey.")
        counts = {
            "Matched": len(join.ids),
            "Rows with no shape": len(join.unmatched_rows),
            "Shapes with no row": len(join.unmatched_shapes),
        }
        table(pd.DataFrame([{name: f"{count:,}" for name, count in counts.items()}]), 3)
        if join.unmatched_rows or join.unmatched_shapes:
            table(join_table(join), 3)


def _reading_report(state: Session) -> None:
    if state.analysis and not state.draft.error:
        heading("How the files were read", "All that was skipped, repaired or taken as missing.")
        for note in state.analysis.reading_notes:
            message(note.text, "warning" if note.warning else "note")
        if not state.analysis.reading_notes:
            message("Nothing had to be skipped or repaired.", "good")


def _graph(state: Session, analysis: Analysis) -> None:
    scenario, summary = analysis.scenario, analysis.summary
    left, right = st.columns(2, gap="medium") if scenario.data.shapes else (None, st.container())
    if left:
        with left:
            heading(
                "The neighbour graph",
                f"{summary['links']:,} links. Choose other neighbours in the sidebar.",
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
