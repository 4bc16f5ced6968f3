"""The Data page's second step: the table as it was read, and the rows to keep."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from smallarea._shared import counted
from smallarea_shapes import Table
from smallarea_shapes._shared import Column, Contents

from ..._inputs.choices import columns_to_filter_by, period_columns
from ..._inputs.columns import BAD_INPUT
from ..._inputs.naming import main_file
from ..._inputs.steps import area_table_of, records_of, tables_of
from ..._intake.carrying import with_other_quantity, with_period, with_years_across
from ..._intake.overruling import can_be_read_otherwise, read_otherwise
from ..._scenario.scenario import OPTIONS, Scenario
from ..._view.understanding import preview_table
from ..controls import bound, control
from ..problems import problem
from ..state.session import Session
from ..text import caption, heading, literal, table
from .answers import other_reading
from .grid import evidence

_KEY = "data.where"
_NOT_CARRIED = "The targets and bounds of the earlier rows do not carry over."


def rows_section(state: Session) -> None:
    scenario = state.scenario
    try:
        whole = records_of(scenario.changed({_KEY: None})) or tables_of(scenario).of_areas
    except BAD_INPUT:
        heading("2 · Rows", "There is no table to show yet.")
        if scenario.data.years_across:
            control(state, "data.years_across", edit=with_years_across)
        return
    kept = whole
    with suppress(*BAD_INPUT):
        kept = records_of(scenario) or area_table_of(scenario)
    count = counted(len(whole.cells), "row")
    if len(kept.cells) < len(whole.cells):
        count = f"{len(kept.cells):,} of {count}"
    heading("2 · Rows", f"{whole.name}: {count}, and {counted(len(whole.columns), 'column')}.")
    if scenario.export.suppress:
        caption("The rows are not shown while figures are suppressed.")
    else:
        with st.container(key="preview"):
            table(preview_table(kept, scenario))
    _filter(state, whole)
    _period(state, whole)
    with st.container(horizontal=True, vertical_alignment="center"):
        if scenario.data.years_across or (
            main_file(scenario)[0] and Contents(whole).has_dated_headings()
        ):
            control(state, "data.years_across", edit=with_years_across)
        if can_be_read_otherwise(state.draft.project):
            st.button(
                other_reading(state),
                on_click=state.draft.revise,
                args=("", read_otherwise),
                type="tertiary",
                icon=":material/swap_horiz:",
            )
    evidence(state, "years", "rows", "errors in rows")


def _period(state: Session, whole: Table) -> None:
    def edit(before: Scenario, column: str | None) -> Scenario:
        after = with_period(before, column)
        if after.benchmark != before.benchmark:
            state.draft.told = _NOT_CARRIED
        return after

    columns = period_columns(whole)
    if columns or state.scenario.data.period:
        control(
            state,
            "data.period",
            extra=columns,
            empty="None: the rows are for one period",
            edit=edit,
        )
    problem(state, "data.period")


def _filter(state: Session, whole: Table) -> None:
    scenario = state.scenario
    where = dict(scenario.data.where or {})
    tables = [whole]
    with suppress(*BAD_INPUT):
        tables.append(tables_of(scenario).of_areas)
    owners = {name: each for each in reversed(tables) for name in columns_to_filter_by(each)}
    owners |= {name: each for each in reversed(tables) for name in where if name in each}

    def change(conditions: Mapping[str, Any]) -> None:
        def edit(before: Scenario) -> Scenario:
            after = with_other_quantity(before, {_KEY: conditions})
            if after != before.changed({_KEY: conditions}):
                state.draft.told = _NOT_CARRIED
            return after

        state.draft.edit(_KEY, edit)

    def choose_columns(names: list[str]) -> None:
        change({n: where[n] if n in where else Column(owners[n], n).levels()[0] for n in names})

    def choose_values(name: str, levels: Mapping[str, Any], chosen: list[str]) -> None:
        values = [levels[each] for each in chosen]
        others = {key: value for key, value in where.items() if key != name}
        change(where | {name: values[0] if len(values) == 1 else values} if values else others)

    if owners or where:
        st.multiselect(
            OPTIONS[_KEY].label,
            list(dict.fromkeys([*where, *owners])),
            placeholder="All are kept. Choose a column, such as the year",
            select_all=False,
            help=f"{OPTIONS[_KEY].help} In a scenario file: `{_KEY}`.",
            **bound(_KEY, list(where), choose_columns),
        )
    for name, wanted in where.items():
        present = list(wanted) if isinstance(wanted, tuple) else [wanted]
        every = [*(Column(owners[name], name).levels() if name in owners else ()), *present]
        levels = {str(each) or "(empty)": each for each in every}
        st.multiselect(
            literal(f"{name} is"),
            list(levels),
            select_all=False,
            wrap=True,
            **bound(
                f"{_KEY} {name}",
                [str(each) or "(empty)" for each in present],
                partial(choose_values, name, levels),
            ),
        )
    problem(state, _KEY)
