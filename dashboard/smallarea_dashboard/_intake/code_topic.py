"""Codes such as −999, or 77 for "don't know", in a column that is in use."""

from collections.abc import Sequence

from smallarea._shared import EVERY_COLUMN, counted, listing, names_of
from smallarea_shapes import ReadError, Table
from smallarea_shapes._shared import NOTHING, Candidate, Column, Guess

from .._inputs.columns import MEASURE_ROLES
from .._inputs.missing import by_column, codes_of, with_codes
from .._inputs.steps import join_of, records_of
from .._scenario.scenario import Scenario
from .project import DISMISS, Project, settled

_TOO_COMMON = 0.2  # of the records, for a code to mean that they did not answer


def codes(project: Project) -> Guess:
    scenario = project.scenario
    data, survey, records = scenario.data, scenario.survey, records_of(scenario)
    names = [getattr(data, role) for role in (*MEASURE_ROLES, "weight")]
    used = [(join_of(scenario).every_row, name) for name in (*names, *data.covariates)]
    if records:
        names = [survey.value, survey.divide_by, *survey.covariates, *_areas(scenario, records)]
        used += [(records, name) for name in names]
    for table, name in used:
        if isinstance(name, str) and name in table:
            look = _codes_in if table.is_numeric(name) else _words_in
            if (guess := look(project, table, table.find(name))) is not NOTHING:
                return guess
    return NOTHING


def _words_in(project: Project, table: Table, name: str) -> Guess:
    scenario = project.scenario
    missing = scenario.data.missing
    value = scenario.survey.value if scenario.survey.category else None
    if name not in (value and value in table and table.find(value), *_areas(scenario, table)):
        return NOTHING
    known = {*codes_of(missing, table, name), scenario.survey.category}
    if not (words := Column(table, name).refusals(known)):
        return NOTHING
    text = f"In '{name}', {listing(map(repr, words))} counts as no answer."
    return settled(text, {"data.missing": with_codes(missing, name, words)})


def _codes_in(project: Project, table: Table, name: str) -> Guess:
    scenario = project.scenario
    missing = scenario.data.missing
    try:
        values = table.numbers(name, codes_of(missing, table, name)).values
    except ReadError as error:  # a run will say what is wrong, unless the words leave no doubt
        words = [word for remedy in error.remedies for word in remedy.get("missing", ())]
        if words and Column.mean_no_value(words):
            return settled("", {"data.missing": with_codes(missing, EVERY_COLUMN, words)})
        return NOTHING
    labels, likely = Column(table, name).labels, Column(table, name).likely_codes(values)
    is_area = name in _areas(scenario, table)
    value = scenario.survey.value
    is_the_value = value and value in table and name == table.find(value)
    found = {
        text: code
        for code in sorted(likely if is_area else {*likely, *labels})
        if values.eq(code).any()
        and (text := f"{code:.10g}") != scenario.survey.category
        and not (is_the_value and code == scenario.survey.zero_code)
        and f"code {name} {text}" not in project.dismissed
    }
    if not found:
        return NOTHING

    def answer(label: str, chosen: Sequence[str], **more: float) -> Candidate:
        real = {f"code {name} {text}": "" for text in found if text not in chosen}
        listed = by_column(with_codes(missing, name, chosen))
        settings = {"data.missing": listed} if listed else {}
        return Candidate(label, {**settings, **more, DISMISS: real})

    every, counts = tuple(found), {text: int(values.eq(code).sum()) for text, code in found.items()}
    apart = tuple(text for text in every if found[text] in likely)
    choices = [
        apart,
        every,
        *(every[k:] for k in range(1, len(every))),
        *((text,) for text in every),
    ]
    answers = [
        answer(_taking_as_missing(each, every), each)
        for each in dict.fromkeys(filter(None, choices))
    ]
    commonest = max(every, key=counts.__getitem__)
    if (
        is_the_value
        and not scenario.survey.category
        and counts[commonest] > _TOO_COMMON * values.count()
    ):
        rest = [text for text in every if text != commonest]
        label = f"{commonest} means 0" + (f", and {listing(rest)} missing" if rest else "")
        answers.insert(0, answer(label, rest, **{"survey.zero_code": found[commonest]}))
    answers.append(answer("They are real values" if len(every) > 1 else "It is a real value", ()))
    named = {
        text: f"{text} ('{labels[code]}')" if code in labels else text
        for text, code in found.items()
    }
    listed = listing((f"{named[text]} in {counted(counts[text], 'row')}" for text in every), 9)
    why = "with a label" if set(found.values()) <= set(labels) else "apart from its other values"
    return Guess(f"'{name}' is {listed}, {why}. What does that mean?", answers)


def _taking_as_missing(chosen: Sequence[str], every: Sequence[str]) -> str:
    if len(chosen) == len(every):
        return "They are missing" if len(every) > 1 else "The value is missing"
    return f"Only {listing(chosen, 9)} {'is' if len(chosen) == 1 else 'are'} missing"


def _areas(scenario: Scenario, records: Table) -> list[str]:
    """The records' columns of areas, unless another file says which areas there are."""
    if scenario.data.table or scenario.data.shapes or scenario.survey.population:
        return []
    return [records.find(name) for name in names_of(scenario.survey.area) if name in records]
