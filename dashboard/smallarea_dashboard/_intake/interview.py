"""Going through the topics that are open, and settling each one that the files can answer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from smallarea import InputError
from smallarea._shared import Option
from smallarea_shapes._shared import Candidate, Guess

from .._inputs.columns import BAD_INPUT, ERROR_ROLES
from .._inputs.naming import more_entries
from .._scenario.edits import differences, measure_alike
from .._scenario.scenario import Scenario, other_indicators, plain
from .._view.labels import change_in_words
from .describing import to_describe
from .earlier import with_targets_set_aside
from .project import AGAIN, ASKED, Project, Question
from .topics import ABOUT_THE_JOIN, ABOUT_THE_POPULATION, TOPICS, premises_of

_MOST_ROUNDS = 50
_ABOUT_THE_ESTIMATE = ("error", "level", "denominator", "unit", "shown per", "codes")
# The topics on which other guesses rest so much that those are made again if the user overrules one.
_PREMISES = ("years", "ids", "area", "design weight", "sample size")
_WHAT_IS_MEASURED = {
    *("data.estimate", "data.events", "data.expected", "data.denominator"),
    *("survey.value", "survey.category", "survey.measure", "survey.divide_by"),
}
# What has to be looked at again once a key has changed.
_REOPENS = {
    "data.estimate": _ABOUT_THE_ESTIMATE,
    "survey.value": ("codes",),
    "survey.category": ("codes",),
    "survey.weight": ("replicates", "replicate method"),
    "survey.replicates": ("replicate method",),
    "survey.covariates": ("codes",),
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
    if name == "scale" and guess.roles:
        still_open |= {"unit", "shown per"}
    if "data.estimate" in guess.roles and name == "lost" and before.data.estimate:
        project = replace(
            project, earlier={**project.earlier, "data.estimate": before.data.estimate}
        )
    if name == "lost":  # whatever was cleared is looked for again
        cleared = differences(before, project.scenario).keys()
        still_open |= {each for each, topic in TOPICS.items() if cleared & set(topic.keys)}
        still_open |= {each for key in cleared for each in _REOPENS.get(key, ())}
    evidence = {**project.evidence, **({name: guess.text} if guess.text else {})}
    return replace(
        _remembered(project, name, before), open=frozenset(still_open), evidence=evidence
    )


def _remembered(project: Project, name: str, before: Scenario) -> Project:
    """So that what a topic has set can be taken back."""
    if name in ("lost", "scale", "earlier targets"):
        return project
    earlier = {
        key: plain(Option.stated(value))
        for key, value in differences(project.scenario, before).items()
    }
    return replace(
        project, guessed={**project.guessed, name: earlier | dict(project.guessed.get(name, {}))}
    )


def _taken_back(project: Project, premises: Collection[str]) -> Project:
    """Without the guesses that rested on some topics, which are open again."""
    names = [
        name
        for name in TOPICS
        if name in project.guessed and not premises_of(name).isdisjoint(premises)
    ]
    for name in reversed(names):
        project = project.with_settings(project.guessed[name])
    return replace(
        project,
        open=project.open.union(names),
        guessed={name: own for name, own in project.guessed.items() if name not in names},
        evidence={name: text for name, text in project.evidence.items() if name not in names},
    )


def question_from(error: Exception, scenario: Scenario, topic: str) -> Question:
    """A refusal, with its remedies as the answers."""
    answers = []
    for remedy in error.remedies if isinstance(error, InputError) else ():
        changes = differences(scenario, scenario.changed(remedy))
        label = "; ".join(change_in_words(key, value) for key, value in changes.items())
        answers.append(Candidate(label, {**remedy, AGAIN: True}))
    return Question(topic, str(error), tuple(answers))


def answered(project: Project, question: Question, settings: Mapping[str, Any]) -> Project:
    topic, before = question.topic, project.scenario
    project = project.with_settings(settings)
    if topic == "rows":  # which rows there are to choose from hangs on the id
        project = _remembered(project, topic, before)
    else:
        project = _made_by_the_user(project, differences(before, project.scenario))
    reopened = {
        "population": ABOUT_THE_POPULATION,
        "estimate": _ABOUT_THE_ESTIMATE,
        "unnamed weight": ("replicates", "replicate method"),
    }.get(topic, ())
    closed = set() if AGAIN in settings or TOPICS[topic].repeats else {topic}
    closed |= {"unnamed weight"} if topic == "design weight" else set()
    return advanced(replace(project, open=project.open.union(reopened) - closed))


def _made_by_the_user(project: Project, keys: Collection[str]) -> Project:
    """A topic whose setting the user has chosen is never guessed again."""
    guessed = {
        name: own
        for name, own in project.guessed.items()
        if {*own, *TOPICS[name].keys}.isdisjoint(keys)
    }
    return replace(project, guessed=guessed)


def edited(project: Project, scenario: Scenario) -> Project:
    """After the user has changed settings by hand, which is as good as an answer."""
    before, changed = project.scenario, differences(project.scenario, scenario)
    if any(other["title"] == scenario.title for other in other_indicators(scenario)):
        raise InputError("Another indicator has that title.", "title")
    given = {key for key, value in changed.items() if value not in (None, (), "", False)}
    settled = {name for name, topic in TOPICS.items() if changed.keys() & set(topic.keys)}
    closed = {
        name for name, topic in TOPICS.items() if given & set(topic.keys) and not topic.repeats
    }
    reopened = {name for key in given for name in _REOPENS.get(key, ())}
    if "data.estimate" not in given:
        reopened -= closed
    if changed.keys() & {"data.where", "data.period"} or "ids" in closed:
        reopened |= {"rows"} if scenario.data.id else set()
    if changed.keys() & _FILE_KEYS or "data.years_across" in changed:
        reopened |= _AFTER_ANOTHER_FILE
    if bool(scenario.data.lower) != bool(scenario.data.upper):
        reopened.add("error")
    project = replace(
        _made_by_the_user(project, changed),
        scenario=scenario,
        open=frozenset((project.open - closed) | reopened),
        evidence={name: text for name, text in project.evidence.items() if name not in settled},
    )
    overruled = [
        key
        for key in project.earlier
        if any(key in TOPICS[name].keys for name in closed - {"title"})
    ]
    project = project.with_settings({ASKED: overruled})
    if "earlier targets" in closed and project.earlier:  # there may be others left to ask about
        project = replace(project, open=project.open | {"earlier targets"})
    project = _with_one_role_each(project, changed.get("data.sample_size"))
    if changed.keys() & _WHAT_IS_MEASURED and _is_measured(before):
        project = _of_another_quantity(project, before, changed)
    premises = closed.intersection(_PREMISES) | ({"years"} & settled)
    if bool(before.survey.records) != bool(scenario.survey.records):
        premises.add("table")
    if premises:
        project = advanced(_taken_back(project, premises))
        is_other = _is_measured(before) and not measure_alike(before, project.scenario)
        return advanced(with_targets_set_aside(project)) if is_other else project
    about_the_data = any(key.startswith(("data.", "survey.")) for key in changed)
    return (
        advanced(project)
        if about_the_data or closed & {q.topic for q in project.questions}
        else project
    )


def _is_measured(scenario: Scenario) -> bool:
    return bool(scenario.survey.value or scenario.data.estimate or scenario.data.events)


def _with_one_role_each(project: Project, sample_size: str | None) -> Project:
    """A column that turns out to be the sample size was no error."""
    data = project.scenario.data
    if not (sample_size and any(getattr(data, role) == sample_size for role in ERROR_ROLES)):
        return project
    cleared = {key: None for name in ("error", "level") for key in TOPICS[name].keys}
    return replace(project.with_settings(cleared), open=project.open | {"error", "level"})


def _of_another_quantity(project: Project, before: Scenario, changed: Collection[str]) -> Project:
    """The title and the unit are proposed afresh, and for another column the weight is asked for."""
    project = replace(to_describe(project), open=project.open | {"title", "unit", "shown per"})
    if {"data.estimate", "data.events", "survey.value"}.isdisjoint(changed):
        return project.with_settings({"show_per": None})
    weight = before.data.weight
    return replace(
        project.with_settings(dict.fromkeys(("unit", "show_per", "data.weight"))),
        open=project.open | {"weight"},
        earlier={**project.earlier, **({"data.weight": weight} if weight else {})},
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
