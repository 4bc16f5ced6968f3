"""Whether the tables of several periods agree in their columns and their unit."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from smallarea import Columns
from smallarea._shared import listing, names_of
from smallarea_shapes import Table
from smallarea_shapes._shared import NOTHING, Candidate, Column, Guess, Heading

from .._inputs.columns import BAD_INPUT, ERROR_ROLES
from .._inputs.naming import period_entries
from .._inputs.steps import dataset_of, tables_of, wanted_of
from .._scenario.scenario import OPTIONS, Scenario, plain, settings_of, value_of
from .project import Project, profile_of

_ANOTHER_UNIT = 8  # times, between two periods' typical figures
_OPTIONAL = ("data.weight", "data.name", "data.region", "data.covariates", "data.categorical")


def _columns_in_use(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for key, value in settings_of(scenario).items():
        names_columns = OPTIONS[key].kind.startswith("column") and isinstance(value, str | tuple)
        if names_columns and key.startswith(("data.", "survey.")) and key != "data.period":
            yield from ((name, key) for name in names_of(value))


def lacking_columns(project: Project) -> Guess:
    """One column in use at a time, which one period's table does not have."""
    scenario, entries = project.scenario, period_entries(project.scenario)
    for table, column in wanted_of(scenario).periods_left_out():
        return _other_label(scenario, table, column)
    if not entries or scenario.data.years_across:
        return NOTHING
    whole, tables = (
        tables_of(scenario).main,
        {period: tables_of(scenario).of_period(period) for period in entries},
    )
    used = {name: key for name, key in _columns_in_use(scenario) if name in whole}
    for period, table in tables.items():
        own = {Heading(column).in_any_year: column for column in table.columns}
        for name, key in used.items():
            if Heading(whole.find(name)).in_any_year in own:
                continue
            others = {
                Heading(c).in_any_year
                for each in tables.values()
                if name in each
                for c in each.columns
            }
            answers = [
                Candidate(
                    column, {"data.period_tables": _with_match(project, period, name, column)}
                )
                for heading, column in own.items()
                if heading not in (others or {Heading(each).in_any_year for each in used})
            ]
            # A margin that is taken for a standard error would be wrong by its level's factor.
            role, kind_of = key.removeprefix("data."), profile_of(table).kind_of_error
            unlike = [
                each.label
                for each in answers
                if role in ERROR_ROLES
                and kind_of(each.label) not in (None, role.removeprefix("unit_"))
            ]
            answers = [each for each in answers if each.label not in unlike]
            if key in _OPTIONAL:
                rest = [each for each in names_of(value_of(scenario, key)) if each != name]
                answers.append(
                    Candidate("None: do without it in every period", {key: rest or None})
                )
            text = f"{table.name} has no '{name}' ({OPTIONS[key].label}). Which of its columns is that?"
            if unlike:
                text += (
                    f" By its name, {listing(map(repr, unlike))} is another kind of error. All periods "
                    "need the same kind, so convert it in the file."
                )
            return Guess(text, answers)
    return NOTHING


def _other_label(scenario: Scenario, table: Table, column: str) -> Guess:
    """A measure may be called otherwise in another year."""
    where = plain(scenario.data.where)
    wanted = where[column] if isinstance(where[column], list) else [where[column]]
    answers = [
        Candidate(str(level), {"data.where": where | {column: [*wanted, level]}})
        for level in Column(table, column).levels()
    ]
    text = f"{table.name} has no {listing(map(repr, wanted))} in '{column}'. Which of its rows are that?"
    return Guess(text, answers)


def _with_match(project: Project, period: str, name: str, column: str) -> dict[str, object]:
    tables = plain(project.scenario.data.period_tables)
    entry = {"table": tables[period]} if isinstance(tables[period], str) else tables[period]
    return {**tables, period: {**entry, "columns": {**entry.get("columns", {}), name: column}}}


def units(project: Project) -> Guess:
    with suppress(*BAD_INPUT):
        dataset = dataset_of(project.scenario) if project.scenario.data.period else None
        if dataset and (doubt := _jump_between_periods(dataset.frame, dataset.table.columns)):
            return Guess(
                f"{doubt} If so, give the files in one unit.",
                [Candidate("They are in one unit", {})],
            )
    return NOTHING


def _jump_between_periods(frame: pd.DataFrame, columns: Columns) -> str | None:
    if not (columns.period and columns.estimate):
        return None
    typical = frame[columns.estimate].abs().groupby(frame[columns.period].to_numpy()).median()
    typical = typical[typical > 0]
    if len(typical) < 2 or typical.max() < _ANOTHER_UNIT * typical.min():
        return None
    return (
        f"The figures of {typical.idxmax()} are about {typical.max() / typical.min():,.0f} times those of "
        f"{typical.idxmin()}. Are they in another unit?"
    )
