"""Going through the topics that are open, and settling each one that the files can answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smallarea import InputError
from smallarea_shapes._shared import (
    Candidate,
    Guess,
    guess_design_weight,
    guess_grouping,
    guess_unnamed_weight,
    guess_value,
)

from .._inputs.columns import BAD_INPUT, ERROR_ROLES
from .._inputs.joining import more_entries
from .._scenario.edits import differences
from .._scenario.scenario import Scenario
from .._view.labels import change_in_words
from . import carrying, doubts, file_topics, join_topics, record_topics, spare_topics
from . import column_topics as columns
from .project import Project, Question

_MOST_ROUNDS = 50
AGAIN = "(again)"  # in an answer: it only clears the way, so its topic stays open


@dataclass(frozen=True)
class Topic:
    guess: Callable[[Project], Guess]
    keys: tuple[str, ...]  # the first is what it asks for; setting any by hand settles it
    after: tuple[str, ...] = ()  # the topics that must be settled first
    needed: bool = False  # whether the scenario cannot run while it is open
    repeats: bool = False  # whether it stays open until it finds nothing more


_FILES = ("table", "shapes", "encoding")
_JOIN = (*_FILES, "ids", "rows", "area")
_JOINED = (*_JOIN, "more", "decimal", "lost")
_MEASURED = (*_JOINED, "estimate", "error", "denominator")
_ERROR_KEYS = tuple(f"data.{role}" for role in ("se", *ERROR_ROLES))


def _of_records(role: str, guess: Any, *after: str) -> Topic:
    return Topic(
        columns.of_records(role, guess), (f"survey.{role}",), (*_JOINED, *after), role == "value"
    )


def _grouping(role: str) -> Topic:
    return _of_records(role, lambda profile, taken: guess_grouping(profile, role, taken))


TOPICS = {
    "table": Topic(file_topics.table, ("data.table", "survey.records"), needed=True),
    "shapes": Topic(file_topics.shapes, ("data.shapes",), ("table",), needed=True),
    "encoding": Topic(file_topics.encoding, ("data.encoding",), _FILES[:2], needed=True),
    "ids": Topic(join_topics.ids, ("data.id",), _FILES, needed=True),
    "rows": Topic(
        join_topics.rows, ("data.where", "data.period"), _JOIN[:4], needed=True, repeats=True
    ),
    "periods of records": Topic(
        join_topics.periods_of_records, ("data.where", "data.period"), _JOIN[:5]
    ),
    "area": Topic(join_topics.area, ("survey.area",), _JOIN[:5], needed=True),
    "population": Topic(record_topics.population, ("survey.population",), _JOIN),
    "population area": Topic(
        record_topics.population_area,
        ("survey.population_area",),
        (*_JOIN, "population"),
        needed=True,
    ),
    "population count": Topic(
        record_topics.population_count,
        ("survey.population_count",),
        (*_JOIN, "population", "population area"),
    ),
    "periods of population": Topic(
        join_topics.periods_of_population, ("data.where",), ("population", "periods of records")
    ),
    "more": Topic(
        spare_topics.more, ("data.more",), (*_JOIN, "population"), needed=True, repeats=True
    ),
    "decimal": Topic(doubts.decimal, ("data.decimal",), (*_JOIN, "more"), needed=True),
    "lost": Topic(
        carrying.lost_columns, ("data.estimate",), _JOINED[:-1], needed=True, repeats=True
    ),
    "errors in rows": Topic(spare_topics.errors_in_rows, ("data.more",), _JOINED),
    "design weight": _of_records("weight", guess_design_weight),
    "replicates": Topic(
        record_topics.replicates, ("survey.replicates",), (*_JOINED, "design weight")
    ),
    "strata": _grouping("strata"),
    "cluster": _grouping("cluster"),
    "value": _of_records("value", guess_value),
    "unnamed weight": _of_records("weight", guess_unnamed_weight, "design weight", "value"),
    "unit covariates": Topic(
        record_topics.unit_covariates,
        ("survey.covariates",),
        (*_JOINED, "value", "unnamed weight", "population area"),
    ),
    "sample size": Topic(columns.sample_size, ("data.sample_size",), _JOINED),
    "estimate": Topic(columns.estimate, ("data.estimate", "data.events"), _JOINED, needed=True),
    "error": Topic(
        columns.error, (*_ERROR_KEYS, "data.per", "data.events"), _MEASURED[:-2], needed=True
    ),
    "level": Topic(
        columns.level, ("data.moe_level", "data.limits_level", "data.cv_percent"), _MEASURED[:-1]
    ),
    "denominator": Topic(columns.denominator, ("data.denominator",), _MEASURED[:-1]),
    "unit": Topic(columns.unit, ("unit",), _MEASURED),
    "title": Topic(columns.title, ("title",), _MEASURED[:-2]),
    "weight": Topic(columns.weight, ("data.weight",), _MEASURED),
    "name": Topic(columns.name, ("data.name",), _JOINED),
    "targets": Topic(spare_topics.targets, ("benchmark.regions",), _JOINED),
    "region": Topic(columns.region, ("data.region", "data.region_prefix"), (*_JOINED, "targets")),
    "neighbours": Topic(spare_topics.neighbours, ("smoothing.neighbours",), _JOINED),
    "totals": Topic(doubts.totals, ("data.leave_out",), (*_JOINED, "weight")),
    "shared ids": Topic(doubts.shared_ids, ("data.shapes_id",), _JOIN),
    "matches": Topic(doubts.matches, ("data.matches",), _JOIN, repeats=True),
    "codes": Topic(doubts.codes, ("data.missing",), (*_MEASURED, "value"), repeats=True),
}
ABOUT_THE_JOIN = frozenset(("ids", "rows", "area", "shared ids", "matches"))
ABOUT_THE_POPULATION = (
    "population area",
    "population count",
    "periods of population",
    "unit covariates",
)
_ABOUT_THE_ESTIMATE = ("error", "level", "denominator", "unit", "codes")
# What has to be looked at again once a key has changed.
_REOPENS = {
    "data.estimate": _ABOUT_THE_ESTIMATE,
    "survey.value": ("codes",),
    "survey.population": ABOUT_THE_POPULATION,
    "data.covariates": ("codes",),
    "data.denominator": ("unit",),
    **dict.fromkeys(("data.moe", "data.lower", "data.cv"), ("level",)),
}
_FILE_KEYS = {
    "data.table",
    "data.sheet",
    "data.shapes",
    "data.layer",
    "survey.records",
    "survey.sheet",
}
_AFTER_ANOTHER_FILE = {
    *ABOUT_THE_JOIN,
    "lost",
    "estimate",
    "design weight",
    "strata",
    "cluster",
    "value",
    "codes",
}


def advanced(project: Project) -> Project:
    """With every sure guess made, and a question for each other topic that can be looked at yet."""
    questions = []
    for name, topic in TOPICS.items():
        for _ in range(_MOST_ROUNDS):
            if name not in project.open or project.open.intersection(topic.after):
                break
            try:
                guess = topic.guess(project)
            except BAD_INPUT as error:
                questions.append(question_from(error, project.scenario, name))
                break
            if not guess.sure:
                questions.append(Question(name, guess.text, tuple(guess.candidates)))
                break
            project = _taken(project, name, guess)
    distinct = {question.text: question for question in reversed(questions)}
    return replace(project, questions=tuple(reversed(distinct.values())))


def _taken(project: Project, name: str, guess: Guess) -> Project:
    before = project.scenario
    project = project.with_settings(guess.roles)
    still_open = (
        set(project.open) if TOPICS[name].repeats and guess.roles else project.open - {name}
    )
    if name == "estimate" and guess.roles:
        still_open |= set(_ABOUT_THE_ESTIMATE)
    if name == "population" and guess.roles:
        still_open |= set(ABOUT_THE_POPULATION)
    if name == "lost":  # whatever was cleared is looked for again
        cleared = differences(before, project.scenario).keys()
        still_open |= {each for each, topic in TOPICS.items() if cleared & set(topic.keys)}
        still_open |= {each for key in cleared for each in _REOPENS.get(key, ())}
    evidence = {**project.evidence, **({name: guess.text} if guess.text else {})}
    return replace(project, open=frozenset(still_open), evidence=evidence)


def question_from(error: Exception, scenario: Scenario, topic: str) -> Question:
    """A refusal, with its remedies as the answers."""
    answers = []
    for remedy in error.remedies if isinstance(error, InputError) else ():
        changes = differences(scenario, scenario.changed(remedy))
        label = "; ".join(change_in_words(key, value) for key, value in changes.items())
        answers.append(Candidate(label, {**remedy, AGAIN: True}))
    return Question(topic, str(error), tuple(answers))


def answered(project: Project, question: Question, settings: Mapping[str, Any]) -> Project:
    again = AGAIN in settings or TOPICS[question.topic].repeats
    project = project.with_settings({key: each for key, each in settings.items() if key != AGAIN})
    if question.topic == "design weight":
        project = replace(project, open=project.open - {"unnamed weight"})
    if question.topic == "population":
        project = replace(project, open=project.open.union(ABOUT_THE_POPULATION))
    if question.topic == "estimate":
        project = replace(project, open=project.open.union(_ABOUT_THE_ESTIMATE))
    return advanced(project if again else replace(project, open=project.open - {question.topic}))


def edited(project: Project, scenario: Scenario) -> Project:
    """After the user has changed settings by hand, which is as good as an answer."""
    changed = differences(project.scenario, scenario)
    given = {key for key, value in changed.items() if value not in (None, (), "")}
    settled = {name for name, topic in TOPICS.items() if changed.keys() & set(topic.keys)}
    closed = {
        name for name, topic in TOPICS.items() if given & set(topic.keys) and not topic.repeats
    }
    reopened = {name for key in given for name in _REOPENS.get(key, ())}
    if "data.estimate" not in given:
        reopened -= closed
    if changed.keys() & {"data.where", "data.period"} or given & {"data.id", "data.shapes_id"}:
        reopened |= {"rows"} if scenario.data.id else set()
    if "data.estimate" in given and scenario.title == scenario.data.estimate:
        reopened.add("title")
    if changed.keys() & _FILE_KEYS:
        reopened |= _AFTER_ANOTHER_FILE
    project = replace(
        project,
        scenario=scenario,
        open=frozenset((project.open - closed) | reopened),
        evidence={name: text for name, text in project.evidence.items() if name not in settled},
    )
    about_the_data = any(key.startswith(("data.", "survey.")) for key in changed)
    return (
        advanced(project)
        if about_the_data or closed & {q.topic for q in project.questions}
        else project
    )


def cannot_run(project: Project) -> bool:
    """Whether an open question is the reason for any refusal."""
    return any(TOPICS[question.topic].needed for question in project.questions)


def with_more(project: Project, names: Sequence[str]) -> Project:
    """With just these further tables. How a new one joins is found out, or asked."""
    scenario = project.scenario
    entries = dict(enumerate(more_entries(scenario)))
    kept = [scenario.data.more[k] for k, entry in entries.items() if entry["table"] in names]
    others = [
        name
        for name in (*project.spare("table"), *(e["table"] for e in entries.values()))
        if name not in names
    ]
    dismissed = {name: why for name, why in project.dismissed.items() if name not in names}
    return advanced(
        replace(
            project,
            scenario=scenario.changed({"data.more": kept}),
            kinds={**dict.fromkeys(names, frozenset(["table"])), **project.kinds},
            open=project.open | {"more", "lost"},
            dismissed=dict.fromkeys(others, "it was not chosen") | dismissed,
        )
    )
