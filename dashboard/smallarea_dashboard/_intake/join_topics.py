"""Which columns and rows identify the areas."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from smallarea._shared import listing, spans_of
from smallarea_shapes import Table
from smallarea_shapes._shared import (
    NOTHING,
    Candidate,
    Column,
    Contents,
    Guess,
    Heading,
    RecordRoles,
    ids_of,
    respelled,
)

from .._inputs.choices import period_columns
from .._inputs.columns import BAD_INPUT
from .._inputs.naming import area_name, id_columns
from .._inputs.pooling import names_the_time, pooled_column
from .._inputs.steps import area_table_of, boundaries_of, matched, population_of, records_of
from .._scenario.scenario import Scenario
from .project import Project, keyed, profile_of

_YEAR = r"(?<!\d)(19|20)\d\d"
_TIME_NAME = (
    r"\b(years?|periods?|waves?|rounds?|time|dates?|months?|quarters?|jahr|ann[eé]e|a[nñ]o|anno)\b"
)
_FEW_REPEATED = 0.2  # of the areas. They may then be totals, which alone are broken down
_MANY_PERIODS = 12  # with more, the answer for all of them comes first


def ids(project: Project) -> Guess:
    scenario = project.scenario
    data, boundaries = scenario.data, boundaries_of(scenario)
    if not (data.table or boundaries) or data.number_rows:
        return NOTHING
    own = profile_of(area_table_of(scenario))
    if data.table and boundaries:
        present = (tuple(data.id), tuple(data.shapes_id or data.id))
        guess = keyed(own.id_shared_with(profile_of(boundaries.table), present))
        if not guess.sure and len(own.table.cells) == len(boundaries.geometry):
            by_order = {"data.number_rows": True, "data.id": None, "data.shapes_id": None}
            in_order = Candidate("None: the rows are in the order of the shapes", by_order)
            return replace(guess, candidates=[*guess.candidates, in_order])
        return guess
    if data.id and all(name in own.table for name in data.id):
        return NOTHING
    if records := None if data.table else records_of(scenario):
        return _as_area(profile_of(records).id_shared_with(own), "data.id")
    return keyed(own.own_id())


def _as_area(guess: Guess, their_key: str | None = None) -> Guess:
    """A pair of ids as the records' area."""
    candidates = [
        Candidate(
            each.label,
            {"survey.area": each.roles["id"]}
            | ({their_key: each.roles["shapes_id"]} if their_key else {}),
        )
        for each in guess.candidates
    ]
    return replace(guess, candidates=candidates)


def areas_alone(scenario: Scenario) -> Table:
    """Their ids, under the name that another file would most likely have for them."""
    join = matched(scenario)
    return Table("the areas", pd.DataFrame({id_columns(scenario)[0]: join.ids}))


def area(project: Project) -> Guess:
    scenario = project.scenario
    records = records_of(scenario)
    if records is None or (scenario.survey.area and area_name(scenario.survey.area) in records):
        return NOTHING
    if not (scenario.data.table or scenario.data.shapes):
        return keyed(RecordRoles(profile_of(records)).area(), "survey")
    return _as_area(profile_of(records).id_shared_with(Contents(areas_alone(scenario))))


def rows(project: Project) -> Guess:
    """One column at a time, until each area has one row."""
    scenario = project.scenario
    if not (scenario.data.table or scenario.data.shapes):
        return NOTHING
    own, boundaries = area_table_of(scenario), boundaries_of(scenario)
    if scenario.data.table:
        with suppress(*BAD_INPUT):
            matched(scenario)
            return NOTHING
    known = ids_of(own, id_columns(scenario)).dropna()
    known = known[~known.isin(scenario.data.leave_out)]
    if boundaries and scenario.data.table:
        theirs = pd.Index(
            ids_of(boundaries.table, scenario.data.shapes_id or scenario.data.id).dropna().unique()
        )
        known = known[respelled(known, theirs).isin(theirs)]
    if known.nunique() > 0.9 * len(known) and not scenario.data.table:
        return NOTHING  # a few areas in several pieces
    period = scenario.data.period if scenario.data.period and scenario.data.period in own else None
    if telling := Column.telling_rows_apart(own, known, period):
        column = telling.name
        answers = _one_or_all(scenario, column, telling.figure_levels())
        if len(answers) == 1:
            text = (
                f"Of the rows that differ in '{column}', only '{answers[0].label}' are no errors."
            )
            return Guess(text, answers, sure=True)
        few = known[telling.repeats(known, period)].unique().tolist()
        if len(few) > _FEW_REPEATED * known.nunique():
            text = f"{own.name} has several rows for each area, which differ in '{column}'."
            return Guess(f"{text} Which do you want?", answers)
        rest = Candidate(
            f"None: leave out {listing(few)}", {"data.leave_out": [*scenario.data.leave_out, *few]}
        )
        text = f"{own.name} has several rows for {listing(few)}, which differ in '{column}'."
        return Guess(f"{text} Which do you want?", [rest, *answers])
    matched(scenario)  # which says what else is wrong
    return NOTHING


def _one_or_all(scenario: Scenario, column: str, levels: Sequence[str | int]) -> list[Candidate]:
    where = dict(scenario.data.where or {})
    answers = [
        Candidate(str(level) or "(empty)", {"data.where": where | {column: level}})
        for level in levels
    ]
    if not scenario.data.period and _are_periods(column, levels):
        every = Candidate("All of them, to see the change", {"data.period": column})
        answers.insert(0 if len(answers) > _MANY_PERIODS else len(answers), every)
    return answers


def _are_periods(column: str, levels: Sequence[str | int]) -> bool:
    """Ages and codes can be put in order too, so it takes years in the labels, or a telling name."""
    labels = list(map(str, levels))
    is_time = re.search(_TIME_NAME, Heading(column).words) or all(
        re.search(_YEAR, each) for each in labels
    )
    return bool(is_time and spans_of(labels))


def periods_of_records(project: Project) -> Guess:
    """Records of several years would otherwise be pooled unasked."""
    scenario, records = project.scenario, records_of(project.scenario)
    if records is None or scenario.data.period:
        return NOTHING
    for column in period_columns(records):
        if names_the_time(column) and column not in (scenario.data.where or ()):
            answers = _one_or_all(scenario, column, Column(records, column).levels())
            return Guess(
                f"The records differ in '{column}'. Which do you want?",
                [*answers, Candidate("All of them, pooled as one survey", {})],
            )
    return NOTHING


def periods_of_population(project: Project) -> Guess:
    """Its years would otherwise be added up unasked."""
    scenario, everyone = project.scenario, population_of(project.scenario)
    if everyone is None or not (column := pooled_column(everyone, scenario)):
        return NOTHING
    where = dict(scenario.data.where or {})
    answers = [
        Candidate(str(level), {"data.where": where | {column: level}})
        for level in Column(everyone, column).levels()
    ]
    return Guess(
        f"The population has several values of '{column}'. Which do you want?",
        [*answers, Candidate("All of them, added up", {})],
    )
