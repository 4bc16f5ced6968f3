"""The Data page's first step: which file is which."""

from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from smallarea_shapes._shared import FileName

from ..._inputs.choices import files_for
from ..._inputs.columns import BAD_INPUT
from ..._inputs.naming import more_entries, period_entries
from ..._inputs.steps import boundaries_of
from ..._intake.account import uses_of_files
from ..._intake.carrying import with_file
from ..._intake.file_topics import sheet_names
from ..._intake.interview import with_more
from ..._scenario.file_names import all_named_files
from ..._scenario.scenario import OPTIONS, Scenario, value_of
from ..controls import Edit, bound
from ..problems import problem
from ..state.session import Session
from ..text import heading, table
from .grid import evidence, folded_grid, grid

_MAIN = ("data.table", "data.shapes", "survey.records")


def files_section(state: Session) -> None:
    scenario, project = state.scenario, state.draft.project
    heading("1 · Files")
    uses = uses_of_files(project)
    in_the_boxes = {value_of(scenario, key) for key in _MAIN}
    main = {key: {"extra": offered_files(state, key), "edit": choosing(key)} for key in _MAIN}
    grid(state, main, width=3)
    parts = _parts(scenario)
    if scenario.survey.records:
        key = "survey.population"
        parts[key] = {"extra": offered_files(state, key), "edit": choosing(key)}
        in_the_boxes.add(scenario.survey.population)
    grid(state, parts)
    _further_tables(state)
    _period_tables(state)
    by_use: dict[str, list[str]] = {}
    for name, use in uses.items():
        if name not in in_the_boxes:
            by_use.setdefault(use, []).append(name)
    if by_use:
        rows = [(", ".join(names), use) for use, names in by_use.items()]
        table(pd.DataFrame(rows, columns=["Other files", "Use"]), 2)
    evidence(state, "shapes", "population", "population count", "lost", "scale")
    reading = {
        f"data.{name}": {"empty": "Automatic"} for name in ("encoding", "decimal", "missing")
    }
    folded_grid(state, "Encoding, decimal mark and missing values", reading)


def offered_files(state: Session, key: str) -> list[str]:
    kinds, wanted = state.draft.project.kinds, "boundaries" if key == "data.shapes" else "table"
    return [
        name
        for name in files_for(state.scenario, key)
        if wanted in kinds.get(name, [wanted]) and not FileName(name).is_further_part
    ]


def choosing(key: str) -> Edit:
    return lambda scenario, value: with_file(scenario, key, value)


def _parts(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """A control for the sheet or layer of each file that has several."""
    keys: dict[str, dict[str, Any]] = {}
    for key, name in (
        ("data.sheet", scenario.data.table),
        ("survey.sheet", scenario.survey.records),
    ):
        with suppress(*BAD_INPUT):
            if name and len(sheets := sheet_names(scenario, name)) > 1:
                keys[key] = {"extra": sheets, "empty": "The largest", "edit": choosing(key)}
    with suppress(*BAD_INPUT):
        if (shapes := boundaries_of(scenario)) and len(shapes.layers) > 1:
            empty = f"Automatic: {shapes.layer}"
            keys["data.layer"] = {
                "extra": shapes.layers,
                "empty": empty,
                "edit": choosing("data.layer"),
            }
    return keys


def _period_tables(state: Session) -> None:
    key = "data.period_tables"
    if tables := state.scenario.data.period_tables:
        entries = period_entries(state.scenario)
        st.multiselect(
            OPTIONS[key].label,
            list(tables),
            format_func=lambda period: ", ".join(
                dict.fromkeys(filter(None, (period, *entries[period])))
            ),
            select_all=False,
            wrap=True,
            help="To add a period, drop its file above.",
            **bound(
                key,
                list(tables),
                lambda kept: state.draft.change({key: {each: tables[each] for each in kept}}),
            ),
        )
    problem(state, key)


def _further_tables(state: Session) -> None:
    scenario, key = state.scenario, "data.more"
    joined = [entry["table"] for entry in more_entries(scenario)]
    taken = all_named_files(scenario)
    spare = [name for name in offered_files(state, "data.table") if name not in taken]
    if joined or spare:
        st.multiselect(
            OPTIONS[key].label,
            list(dict.fromkeys([*joined, *spare])),
            placeholder="None",
            select_all=False,
            help="Their columns are joined to the areas by id.",
            **bound(
                key,
                list(dict.fromkeys(joined)),
                lambda names: state.draft.revise(key, lambda project: with_more(project, names)),
            ),
        )
    problem(state, key)
