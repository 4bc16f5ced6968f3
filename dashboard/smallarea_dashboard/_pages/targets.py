"""Targets for regions and for crossed groups, edited in a table or uploaded."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from smallarea._shared import region_column
from smallarea_shapes._shared import TABLE_SUFFIXES

from .._inputs.choices import files_for
from .._inputs.columns import BAD_INPUT
from .._inputs.inputs import read_benchmark
from .._scenario.scenario import OPTIONS, Scenario, with_uploads
from .._view.board import palette_of
from .._view.groups import group_columns, group_figures, group_spreads
from .._view.numbers import rounded
from .._view.story import target_style
from .._view.tables import benchmark_table
from .controls import bound, control, in_shown_unit
from .problems import problem
from .state.session import Session
from .state.visitor import taken
from .text import caption, table

_NONE, _TYPED = "\0none", "\0typed"


def table_files(state: Session, role: str) -> list[str]:
    data = state.scenario.data
    return [
        name for name in files_for(state.scenario, role) if name not in (data.table, data.shapes)
    ]


def upload(state: Session, label: str, use: Callable[[Scenario, str], Scenario]) -> None:
    """A box for one table, which `use` puts into the scenario."""
    key = f"{label} {state.screen.uploads}"

    def take() -> None:
        if uploaded := st.session_state[key]:
            state.screen.uploads += 1

            def edit(scenario: Scenario) -> Scenario:
                return use(with_uploads(scenario, taken([uploaded])), uploaded.name)

            state.draft.edit(label, edit)

    st.file_uploader(label, list(TABLE_SUFFIXES), key=key, on_change=take)
    problem(state, label)


def editor(
    key: str,
    rows: pd.DataFrame,
    editable: list[str],
    apply: Callable[[pd.DataFrame], None],
    factor: float,
) -> None:
    """An editable table, shown `factor` times its values.

    Its key follows its content, so that old edits are never replayed.
    """
    key = f"{key} {hash(rows.to_csv())}"

    def take() -> None:
        edited = rows.copy()
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                edited.iloc[int(row), edited.columns.get_loc(column)] = (
                    float("nan") if value is None else rounded(value / factor, 14)
                )
        apply(edited)

    shown = [rows.columns[0], *(["Model"] if len(editable) == 1 else []), *editable]
    numbers = {name: st.column_config.NumberColumn(format="%.6g", width=82) for name in editable}
    st.data_editor(
        rows.assign(**{name: factor * rows[name] for name in rows.columns[1:]}),
        key=key,
        on_change=take,
        hide_index=True,
        placeholder="",
        column_order=shown,
        disabled=rows.columns.difference(editable),
        height=min(36 + 28 * len(rows), 280),
        row_height=28,
        column_config={
            rows.columns[0]: st.column_config.TextColumn(width=104 if len(editable) == 1 else 86),
            "Model": st.column_config.NumberColumn(format="%.3g", width=62),
            **numbers,
        },
    )


def typed_targets(rows: pd.DataFrame) -> dict[str, Any]:
    """By the first column, of a table with Target and Error."""
    given = rows.dropna(subset="Target").fillna(0)
    return {
        name: {"target": target, "se": se} if se else target
        for name, target, se in zip(given.iloc[:, 0], given.Target, given.Error, strict=True)
    }


def _read(state: Session, column: str, wanted: Any) -> Any:
    """A file's targets, which must show even while they cannot be met."""
    if isinstance(wanted, str) and wanted != "direct":
        with suppress(*BAD_INPUT):
            benchmark = read_benchmark(state.scenario)
            return (benchmark.groups or {}).get(column, benchmark.regions)
        return None
    return wanted


def _family(
    state: Session,
    column: str,
    label: str,
    wanted: Any,
    put: Callable[[Scenario, Any], Scenario],
    key: str,
) -> None:
    """The controls for one grouping's targets."""
    analysis, given = state.analysis, _read(state, column, wanted)
    assert analysis is not None
    figures = group_figures(analysis, column, given)
    labels = {
        _NONE: "None",
        "direct": "The survey's own",
        _TYPED: "Typed in the table",
        **{name: name for name in table_files(state, "benchmark.regions")},
    }
    shown = _NONE if wanted is None else wanted if isinstance(wanted, str) else _TYPED
    labels.setdefault(shown, shown)
    if state.scenario.model.kind == "given" and shown != "direct":
        del labels["direct"]

    def typed(rows: pd.DataFrame) -> None:
        values = typed_targets(rows)
        if analysis.period:  # the other periods keep theirs
            own, values = values, {}
            for each in analysis.each_period:
                kept = typed_targets(group_figures(each, column, given))
                for name, target in (own if each.period == analysis.period else kept).items():
                    values.setdefault(name, {})[each.period] = target
        state.draft.edit(key, lambda scenario: put(scenario, values))

    def choose(choice: str) -> None:
        if choice == _TYPED:
            typed(figures)
        else:
            state.draft.edit(
                key, lambda scenario: put(scenario, None if choice == _NONE else choice)
            )

    st.selectbox(
        label,
        list(labels),
        format_func=labels.__getitem__,
        **bound(f"{key} {column}", shown, choose),
    )
    if analysis.period:
        caption(f"For {analysis.period}. A file gives each target's period in a column “period”.")
    uncertain = figures.Error.notna().any() or st.session_state.get(f"uncertain {column}")
    editor(
        f"editor {column}",
        figures,
        ["Target", "Error"] if uncertain else ["Target"],
        typed,
        in_shown_unit(state, "benchmark.target", 1.0),
    )
    if figures.Error.isna().all():
        st.checkbox("Give their standard errors too", key=f"uncertain {column}")
    upload(state, f"Upload {label.lower()}", put)


def regional(state: Session) -> None:
    scenario, analysis = state.scenario, state.analysis
    if analysis is None:
        return
    if region := region_column(scenario.data):
        key = "benchmark.regions"
        _family(
            state,
            region,
            "Regional targets",
            scenario.benchmark.regions,
            lambda each, value: each.changed({key: value}),
            key,
        )
        problem(state, key)
    else:
        caption("These data have no regions. Name a region column on the Data page.")
    _crossed(state)
    control(state, "benchmark.reconcile")
    for note in analysis.result.notes:
        caption(note)
    if len(
        written := benchmark_table(analysis, target_style(analysis, palette_of(analysis).style))
    ):
        table(written)


def _crossed(state: Session) -> None:
    assert state.analysis is not None
    key, groups = "benchmark.groups", dict(state.scenario.benchmark.groups or {})
    columns = list(dict.fromkeys([*groups, *group_columns(state.analysis)]))
    if not columns:
        return

    def choose(chosen: list[str]) -> None:
        state.draft.change({key: {column: groups.get(column, {}) for column in chosen} or None})

    st.multiselect(
        "Also set targets by",
        columns,
        help="Groups that cut across the regions, such as town and country.",
        placeholder="No other grouping",
        select_all=False,
        **bound(key, list(groups), choose),
    )
    for number, (column, wanted) in enumerate(groups.items(), 1):

        def put(scenario: Scenario, value: Any, column: str = column) -> Scenario:
            return scenario.changed({key: {**groups, column: {} if value is None else value}})

        caption(f"Grouping {number}: {column}")
        _family(state, column, f"Targets of grouping {number}", wanted or None, put, key)
    problem(state, key)


def spread_within(state: Session) -> None:
    key, wanted = "benchmark.spread_within", state.scenario.benchmark.spread_within
    labels = {_NONE: "As it comes", **OPTIONS[key].choices, _TYPED: "Typed in a table"}
    shown = _TYPED if isinstance(wanted, Mapping) else wanted or _NONE
    values: dict[str, Any] = {_NONE: None, _TYPED: {}}
    st.selectbox(
        OPTIONS[key].label,
        list(labels),
        format_func=labels.__getitem__,
        help=OPTIONS[key].help,
        **bound(key, shown, lambda choice: state.draft.change({key: values.get(choice, choice)})),
    )
    if isinstance(wanted, Mapping) and state.analysis:
        rows = group_spreads(state.analysis, wanted)
        editor(
            key,
            rows,
            ["Wanted"],
            lambda edited: state.draft.change({key: edited.set_index("Region").Wanted.dropna()}),
            in_shown_unit(state, key, 1.0),
        )
    problem(state, key)
