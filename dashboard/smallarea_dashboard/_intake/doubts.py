"""What would run, but may be wrong without the user's word."""

import re
from collections.abc import Sequence
from contextlib import suppress

from smallarea._shared import counted, listing
from smallarea_shapes import ReadError, Table
from smallarea_shapes._shared import (
    ID_NAME,
    NOTHING,
    Candidate,
    Guess,
    far_apart,
    guess_totals,
    ids_of,
    makeup_of,
    name_columns,
    near_misses,
    shape_ids,
    suspect_codes,
    telling_apart,
)

from .._inputs.columns import BAD_INPUT, MEASURE_ROLES
from .._inputs.files import boundaries_of
from .._inputs.joining import area_table_of, every_row_of, id_columns, join_of, matched, records_of
from .._scenario.scenario import OPTIONS, Scenario
from .project import DISMISS, Project, keyed, profile_of, settled

_NO_VALUE = (
    r"(?i)(suppressed|unreliable|withheld|confidential|missing|no data|not (available|applicable)"
    r"|insufficient.*)$"
)


def likely_matches(scenario: Scenario) -> dict[str, str]:
    """The shape that each row with none most probably means."""
    join, boundaries = matched(scenario), boundaries_of(scenario)
    if not (boundaries and join.unmatched_rows and join.unmatched_shapes):
        return {}

    def names(table: Table, id: Sequence[str]) -> dict[str, str]:
        columns = name_columns(profile_of(table))
        return (
            dict(zip(ids_of(table, id), table.text(columns[0]).fillna(""), strict=True))
            if columns
            else {}
        )

    own = id_columns(scenario)
    return near_misses(
        join,
        names(area_table_of(scenario), own),
        names(boundaries.table, scenario.data.shapes_id or own),
    )


def matches(project: Project) -> Guess:
    """One pair at a time, or all that are left at once."""
    scenario = project.scenario
    tokens = {row: f"match {row}" for row in matched(scenario).unmatched_rows}
    pairs = {
        row: shape
        for row, shape in likely_matches(scenario).items()
        if tokens[row] not in project.dismissed
    }
    if not pairs:
        return NOTHING
    row, shape = next(iter(pairs.items()))
    before = dict(scenario.data.matches or {})
    text = f"Is '{row}' in the table the same area as '{shape}' in the boundaries?"
    answers = [
        Candidate("Yes, match them", {"data.matches": before | {row: shape}}),
        Candidate("No, leave the row out", {DISMISS: {tokens[row]: ""}}),
    ]
    if len(pairs) > 1:
        others = listing((f"'{own}' and '{theirs}'" for own, theirs in list(pairs.items())[1:]), 20)
        text += f" Also alike are {others}."
        answers += [
            Candidate(f"Match all {len(pairs)} pairs", {"data.matches": before | pairs}),
            Candidate("Match none", {DISMISS: {tokens[each]: "" for each in pairs}}),
        ]
    return Guess(text, answers)


def shared_ids(project: Project) -> Guess:
    """Shapes that share an id should touch."""
    scenario, boundaries = project.scenario, boundaries_of(project.scenario)
    if not boundaries:
        return NOTHING
    id, join = scenario.data.shapes_id or id_columns(scenario), matched(scenario)
    assert join.pairs is not None
    ids = shape_ids(boundaries, id)
    apart = far_apart(boundaries, ids[ids.isin(join.pairs["shape"])])
    if not (apart and (column := telling_apart(boundaries, ids, apart))):
        return NOTHING
    answers = [Candidate("Each name is one area, in several pieces", {"data.shapes_id": id})]
    text = (
        f"The shapes called {listing(apart)} lie apart, and differ in '{column}'. If they are "
        f"different places, the id must be '{column}' together with '{id[0]}', in the table too."
    )
    if column in area_table_of(scenario):
        both = {"data.id": [*id_columns(scenario), column], "data.shapes_id": [*id, column]}
        answers.insert(0, Candidate(f"Add {column} to the id", both))
    return Guess(text, answers)


def decimal(project: Project) -> Guess:
    """Any column may come to be used, and a guess that took 5.200 for 5.2 would pass it over."""
    scenario = project.scenario
    for table in filter(None, (every_row_of(join_of(scenario)), records_of(scenario))):
        sample = profile_of(table).sample
        for name in () if scenario.data.decimal else table.columns[:60]:
            try:
                sample.numbers(name)
            except ReadError as error:
                if {"decimal": "."} in error.remedies and not profile_of(table).is_called(
                    name, ID_NAME
                ):
                    text = f"{str(error).partition('. Set the')[0]}. How are its numbers written?"
                    marks = OPTIONS["data.decimal"].choices.items()
                    return Guess(
                        text, [Candidate(label, {"data.decimal": mark}) for mark, label in marks]
                    )
    return NOTHING


def codes(project: Project) -> Guess:
    """A value such as −999, in a column that is in use."""
    scenario = project.scenario
    data, records = scenario.data, records_of(scenario)
    names = [getattr(data, role) for role in (*MEASURE_ROLES, "weight")]
    used = [(every_row_of(join_of(scenario)), name) for name in (*names, *data.covariates)]
    if records and not scenario.survey.category:
        used += [(records, scenario.survey.value), (records, scenario.survey.divide_by)]
    for table, name in used:
        if isinstance(name, str) and name in table:
            guess = _codes_in(project, table, table.find(name))
            if guess is not NOTHING:
                return guess
    return NOTHING


def _codes_in(project: Project, table: Table, name: str) -> Guess:
    missing = project.scenario.data.missing
    try:
        values = table.numbers(name, missing).values
    except ReadError as error:  # a run will say what is wrong, unless the words leave no doubt
        words = [word for remedy in error.remedies for word in remedy.get("missing", ())]
        if words and all(re.match(_NO_VALUE, word) for word in words):
            return settled("", {"data.missing": [*missing, *words]})
        return NOTHING
    labelled = {
        code: f"which is labelled '{label}'"
        for code, label in makeup_of(table).codes.get(name, {}).items()
    }
    for code, why in (
        dict.fromkeys(suspect_codes(values), "far from its other values") | labelled
    ).items():
        count = int(values.eq(code).sum())
        if count and (token := f"code {name} {code:.10g}") not in project.dismissed:
            return Guess(
                f"'{name}' is {code:.10g} in {counted(count, 'row')}, {why}. What does that mean?",
                [
                    Candidate("The value is missing", {"data.missing": [*missing, f"{code:.10g}"]}),
                    Candidate("It is a real value", {DISMISS: {token: ""}}),
                ],
            )
    return NOTHING


def totals(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if data.shapes or data.leave_out or not data.table:
        return NOTHING
    join, weight = join_of(scenario), None
    with suppress(*BAD_INPUT):
        if name := data.weight or data.denominator:
            weight = join.table.numbers(name, data.missing).values.to_numpy()
    return keyed(guess_totals(profile_of(join.table), join.ids, data.name, weight))
