"""Answers that no question offered."""

from typing import Any

from .._inputs.columns import ERROR_ROLES
from .._inputs.naming import main_file
from .._scenario.edits import with_model
from .._scenario.scenario import OPTIONS, Scenario, value_of
from .carrying import with_estimate, with_file, with_other_quantity, with_years_across
from .describing import to_describe
from .interview import advanced
from .project import NEW_PROJECTS, Project, Question
from .topics import TOPICS

# What stays true of the files, whatever their rows are.
_OF_THE_FILES = ("shapes", "layer", "encoding", "decimal", "period_tables", "years_across")
_OF_AREAS = ("data.id", "data.number_rows", "data.estimate", "data.sample_size")
_OF_RECORDS = ("survey.area", "survey.value", "survey.weight")
_NO_SINGLE_CONTROL = ("filter", "tables", "pairs", "targets")


def other_answers(project: Project, question: Question) -> list[str]:
    """The keys that would answer it, and then those that it may have taken for granted."""
    scenario = project.scenario
    keys = [*TOPICS[question.topic].keys, *(_OF_RECORDS if scenario.survey.records else _OF_AREAS)]
    if not (any(main_file(scenario)) or scenario.data.shapes):
        keys = [key for key in keys if OPTIONS[key].file]
    return [key for key in dict.fromkeys(keys) if OPTIONS[key].kind not in _NO_SINGLE_CONTROL]


def with_answer(scenario: Scenario, key: str, value: Any) -> Scenario:
    """Without the settings that this one takes the place of."""
    if key in OPTIONS and value_of(scenario.changed({key: value}), key) == value_of(scenario, key):
        return scenario
    if key == "data.estimate":
        return with_estimate(scenario, value)
    if key == "data.years_across":
        return with_years_across(scenario.changed({key: value}), bool(value))
    if key in OPTIONS and OPTIONS[key].file and key.startswith(("data.", "survey.")):
        return with_file(scenario, key, value)
    role = key.removeprefix("data.")
    rivals = {"id": ["number_rows"], "number_rows": ["id", "shapes_id"]}.get(role, [])
    if role in ERROR_ROLES:
        partners = {"lower", "upper"} if role in ("lower", "upper") else set()
        rivals = [*(set(ERROR_ROLES) - partners), "moe_level", "cv_percent"]
    if role in ("events", "expected"):
        rivals = ["estimate", *ERROR_ROLES]
    cleared = {f"data.{name}": None for name in rivals if value}
    return scenario.changed({**cleared, key: value})


def can_be_read_otherwise(project: Project) -> bool:
    scenario = project.scenario
    return bool(main_file(scenario)[0]) and len(scenario.indicators) == 1


def read_otherwise(project: Project) -> Project:
    """Records as a table of areas, or the reverse. All that followed from the first reading goes."""
    scenario = project.scenario
    name, sheet = main_file(scenario)
    keys = (
        ("data.table", "data.sheet")
        if scenario.survey.records
        else ("survey.records", "survey.sheet")
    )
    cleared = {
        key: None
        for key in OPTIONS
        if key.startswith(("data.", "survey.", "unit", "show_per")) and key[5:] not in _OF_THE_FILES
    }
    settings = {**cleared, **dict(zip(keys, (name, sheet), strict=True)), **NEW_PROJECTS}
    fresh = Project(
        with_other_quantity(with_model(scenario, "latent"), settings),
        project.kinds,
        frozenset(TOPICS) - {"table"},
        dismissed={
            each: why
            for each, why in project.dismissed.items()
            if "companion" in project.kinds.get(each, ())
        },
    )
    return advanced(to_describe(fresh))
