"""Codes such as −999, or 77 for "don't know", in a column that is in use."""

import re

from smallarea._shared import EVERY_COLUMN, counted, listing
from smallarea_shapes import ReadError, Table
from smallarea_shapes._shared import (
    NO_VALUE,
    NOTHING,
    Candidate,
    Guess,
    makeup_of,
    no_answers_among,
    suspect_codes,
)

from .._inputs.columns import MEASURE_ROLES
from .._inputs.joining import every_row_of, join_of, records_of
from .._inputs.missing import codes_of, with_codes
from .project import DISMISS, Project, settled


def codes(project: Project) -> Guess:
    scenario = project.scenario
    data, survey, records = scenario.data, scenario.survey, records_of(scenario)
    names = [getattr(data, role) for role in (*MEASURE_ROLES, "weight")]
    used = [(every_row_of(join_of(scenario)), name) for name in (*names, *data.covariates)]
    if records:
        used += [(records, name) for name in (survey.value, survey.divide_by, *survey.covariates)]
    for table, name in used:
        if isinstance(name, str) and name in table:
            look = _codes_in if table.is_numeric(name) else _words_in
            if (guess := look(project, table, table.find(name))) is not NOTHING:
                return guess
    return NOTHING


def _words_in(project: Project, table: Table, name: str) -> Guess:
    scenario = project.scenario
    missing = scenario.data.missing
    if not (scenario.survey.category and name == table.find(scenario.survey.value or name)):
        return NOTHING
    known = {*codes_of(missing, table, name), scenario.survey.category}
    if not (words := no_answers_among(set(table.text(name).dropna().unique()) - known)):
        return NOTHING
    text = f"In '{name}', {listing(map(repr, sorted(words)))} counts as no answer."
    return settled(text, {"data.missing": with_codes(missing, name, sorted(words))})


def _codes_in(project: Project, table: Table, name: str) -> Guess:
    missing, category = project.scenario.data.missing, project.scenario.survey.category
    try:
        values = table.numbers(name, codes_of(missing, table, name)).values
    except ReadError as error:  # a run will say what is wrong, unless the words leave no doubt
        words = [word for remedy in error.remedies for word in remedy.get("missing", ())]
        if words and all(re.match(NO_VALUE, word) for word in words):
            return settled("", {"data.missing": with_codes(missing, EVERY_COLUMN, words)})
        return NOTHING
    labels = makeup_of(table).codes.get(name, {})
    found = {
        text: code
        for code in sorted({*suspect_codes(values), *labels})
        if values.eq(code).any()
        and (text := f"{code:.10g}") != category
        and f"code {name} {text}" not in project.dismissed
    }
    if not found:
        return NOTHING

    def answer(label: str, *chosen: str) -> Candidate:
        real = {f"code {name} {text}": "" for text in found if text not in chosen}
        settings = {"data.missing": with_codes(missing, name, chosen)} if chosen else {}
        return Candidate(label, {**settings, DISMISS: real})

    named = {
        text: f"{text} ('{labels[code]}')" if code in labels else text
        for text, code in found.items()
    }
    listed = listing(
        (
            f"{named[text]} in {counted(int(values.eq(code).sum()), 'row')}"
            for text, code in found.items()
        ),
        9,
    )
    why = (
        "with a label"
        if found.keys() <= {f"{code:.10g}" for code in labels}
        else "apart from its other values"
    )
    if len(found) == 1:
        answers = [answer("The value is missing", *found), answer("It is a real value")]
    else:
        each = [answer(f"Only {text} is missing", text) for text in found]
        answers = [answer("They are missing", *found), *each[:4], answer("They are real values")]
    return Guess(f"'{name}' is {listed}, {why}. What does that mean?", answers)
