"""What would run, but may be wrong without the user's word."""

from contextlib import suppress

from smallarea._shared import listing
from smallarea_shapes import ReadError
from smallarea_shapes._shared import NOTHING, Candidate, Guess

from .._inputs.columns import BAD_INPUT
from .._inputs.joining import matching_of
from .._inputs.missing import codes_of
from .._inputs.naming import id_columns
from .._inputs.steps import area_table_of, boundaries_of, join_of, matched, records_of, wanted_of
from .._scenario.scenario import OPTIONS, Scenario
from .column_topics import roles_in
from .project import DISMISS, Project, keyed, profile_of


def likely_matches(scenario: Scenario) -> dict[str, str]:
    """The shape that each row with none most probably means."""
    join, boundaries = matched(scenario), boundaries_of(scenario)
    if not (boundaries and join.unmatched_rows and join.unmatched_shapes):
        return {}

    matching = matching_of(wanted_of(scenario))
    return matching.near_misses(
        join,
        profile_of(area_table_of(scenario)).names_by(matching.id),
        profile_of(boundaries.table).names_by(matching.shapes_id or matching.id),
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
    scenario, matching = project.scenario, matching_of(wanted_of(project.scenario))
    if not (matching.boundaries and (found := matching.namesakes(matched(scenario)))):
        return NOTHING
    (apart, column), id = found, matching.shapes_id or matching.id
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
    for table in filter(None, (join_of(scenario).every_row, records_of(scenario))):
        sample = profile_of(table).sample
        for name in () if scenario.data.decimal else table.columns[:60]:
            try:
                sample.numbers(name)
            except ReadError as error:
                if {"decimal": "."} in error.remedies and not profile_of(table).is_a_code(name):
                    text = f"{str(error).partition('. Set the')[0]}. How are its numbers written?"
                    marks = OPTIONS["data.decimal"].choices.items()
                    return Guess(
                        text, [Candidate(label, {"data.decimal": mark}) for mark, label in marks]
                    )
    return NOTHING


def totals(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if data.shapes or data.leave_out or not data.table:
        return NOTHING
    join, weight = join_of(scenario), None
    with suppress(*BAD_INPUT):
        if name := data.weight or data.denominator:
            weight = join.table.numbers(
                name, codes_of(data.missing, join.table, name)
            ).values.to_numpy()
    return keyed(roles_in(scenario).totals(join, weight))
