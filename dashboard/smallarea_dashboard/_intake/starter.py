"""A first scenario file, with whatever is still in question commented out."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from smallarea_shapes._shared import Candidate

from .._inputs.columns import BAD_INPUT
from .._run.analysis import preview
from .._scenario.edits import differences
from .._scenario.scenario import OPTIONS, VERSION, Scenario, inline, settings_of
from .interview import answered, question_from
from .project import Project, Question
from .topics import TOPICS

_MOST_QUESTIONS = 20
_MOST_ANSWERS = 40


def all_questions(project: Project) -> tuple[Project, list[Question]]:
    """The project as it would be after each question's first answer, and those questions.

    Nobody is there to answer, so this is how the settings that wait for an answer get their guesses.
    """
    asked: list[Question] = []
    start = project.scenario
    while len(asked) < _MOST_QUESTIONS:
        seen = {each.text for each in asked}
        fresh = [each for each in project.questions or _refusal(project) if each.text not in seen]
        if not fresh:
            break
        asked.append(question := _with_consequences(project, fresh[0]))
        if question.answers:
            # Near misses are all listed at once, so they need no further rounds.
            first = question.answers[-1 if question.topic == "matches" else 0]
            project = answered(project, question, first.roles)
    topics = {each.topic for each in asked}
    if topics & {"estimate", "error", "denominator"}:
        project = project.with_settings({"unit": start.unit})
    is_a_choice = any(each.label in project.scenario.title for one in asked for each in one.answers)
    if topics & {"estimate", "error", "denominator", "value"} or is_a_choice:
        project = project.with_settings({"title": start.title, "show_per": start.show_per})
    return project, asked


def _refusal(project: Project) -> list[Question]:
    try:
        preview(project.scenario)
    except BAD_INPUT as error:
        key = getattr(error, "option", None)
        topic = next((name for name, each in TOPICS.items() if key in each.keys), "estimate")
        return [question_from(error, project.scenario, topic)]
    return []


def _with_consequences(project: Project, question: Question) -> Question:
    """Each estimate has its own error and unit, so those are part of its answer."""
    if question.topic != "estimate":
        return question
    own = {
        key for name in ("estimate", "error", "level", "denominator") for key in TOPICS[name].keys
    }
    own.add("data.denominator_moe")

    def settings(after: Project) -> dict[str, Any]:
        changes = differences(project.scenario, after.scenario)
        return {key: value for key, value in changes.items() if key in own}

    answers = []
    for answer in question.answers[:_MOST_ANSWERS]:
        after = answered(project, question, answer.roles)
        for further in after.questions:
            if further.topic == "denominator":
                rate = answered(after, further, further.answers[0].roles)
                label = f"{answer.label} out of {rate.scenario.data.denominator}"
                answers.append(Candidate(label, settings(rate)))
        answers.append(replace(answer, roles={**answer.roles, **settings(after)}))
    return replace(question, answers=tuple(answers))


def starter_text(scenario: Scenario, questions: Sequence[Question]) -> str:
    """No key that a question is about is left in force."""
    in_question = {
        key for each in questions for answer in each.answers for key in _settings(answer.roles)
    }
    settings = {
        key: value for key, value in settings_of(scenario).items() if key not in in_question
    }
    several_filters = sum(each.topic == "rows" for each in questions) > 1
    sections: dict[str, list[str]] = {"": [f"version = {VERSION}"]}
    for key, value in settings.items():
        sections.setdefault(key.rpartition(".")[0], []).append(_line(key, value))
    for question in questions:
        for section, lines in _commented(question, several_filters).items():
            sections.setdefault(section, []).extend(["", *lines])
    parts = [
        "\n".join([f"[{name}]", *lines] if name else lines) for name, lines in sections.items()
    ]
    return "\n\n".join(parts) + "\n"


def _line(key: str, value: Any) -> str:
    if OPTIONS[key].kind == "columns" and len(value) == 1:
        value = value[0]
    return f"{key.rpartition('.')[2]} = {inline(value)}"


def _prose(text: str) -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(printable, 100, initial_indent="## ", subsequent_indent="## ")


def _commented(question: Question, several_filters: bool) -> dict[str, list[str]]:
    """The lines for each section. Prose has two marks, and a setting to switch on has one."""
    main = TOPICS[question.topic].keys[0]
    advice = " Remove the # before one answer's lines." if question.answers else ""
    if not question.answers:
        return {
            main.rpartition(".")[0]: [*_prose(question.text), f'# {main.rpartition(".")[2]} = ""']
        }
    sections: dict[str, list[str]] = {}
    answers = [(each.label, _settings(each.roles)) for each in question.answers[:_MOST_ANSWERS]]
    if question.topic == "replicate method":  # doing without them is no line to switch on
        answers.pop()
    home = next((key for _, own in answers for key in own), main).rpartition(".")[0]
    for label, own in answers:
        for section in {key.rpartition(".")[0] for key in own} or {home}:
            lines = sections.setdefault(section, _prose(question.text + advice))
            lines += _prose(f"- {label}{':' if own else ': change nothing.'}")
            for key, value in own.items():
                if key == "data.where" and several_filters:  # so that the answers add up
                    column, wanted = list(value.items())[-1]
                    lines.append(f"# where.{inline(column)} = {inline(wanted)}")
                elif key.rpartition(".")[0] == section:
                    lines.append(f"# {_line(key, value)}")
    return sections


def _settings(roles: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in roles.items() if key in OPTIONS and value is not None}
