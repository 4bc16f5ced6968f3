"""Moving between a project's indicators, and adding one."""

from dataclasses import replace

from smallarea._shared import FrozenMap

from .._inputs.naming import main_file
from .._scenario.scenario import SHARED_KEYS, Scenario, other_indicators, settings_of, sources_of
from .describing import to_describe
from .interview import advanced
from .project import NEW_PROJECTS, Project

_OF_AN_INDICATOR = (
    *("rows", "errors in rows", "value", "unit covariates", "sample size", "estimate", "error"),
    *("level", "denominator", "unit", "shown per", "title", "weight", "codes"),
)


def with_indicator(project: Project, title: str, is_opened: bool = True) -> Project:
    """Whatever is still to be asked about the one that is left waits for the user's return."""
    scenario = project.scenario.indicator(title)
    if scenario is project.scenario:
        return project
    waiting = {name: own for name, own in _waiting(project).items() if name != scenario.title}
    own = project.waiting.get(scenario.title)
    opened = frozenset(own["open"]) if own else frozenset()
    project = replace(
        project,
        scenario=scenario,
        open=opened,
        evidence={},
        guessed={},
        earlier=own["earlier"] if own else {},
        is_described=own["is_described"] if own else True,
        waiting=waiting,
    )
    return advanced(project) if is_opened else project


def _waiting(project: Project) -> dict[str, dict[str, object]]:
    own = {
        "open": sorted(project.open),
        "earlier": dict(project.earlier),
        "is_described": project.is_described,
    }
    is_settled = project.is_described and not project.open
    return {**project.waiting, **({} if is_settled else {project.scenario.title: own})}


def with_another_indicator(project: Project) -> Project:
    """On the same files and areas. In a table with several measures, the rows are asked for again."""
    scenario = project.scenario
    settings = settings_of(scenario)
    shared = {key: settings.pop(key) for key in SHARED_KEYS & settings.keys()}
    others = (*other_indicators(scenario), FrozenMap({**settings, "title": scenario.title}))
    if scenario.survey.records or not main_file(scenario)[0]:
        shared["data.where"] = scenario.data.where
    model = (
        {"model.kind": "nested-error"} if scenario.model.kind == "nested-error" else NEW_PROJECTS
    )
    title = next(
        name
        for k in range(2, len(others) + 3)
        if (name := f"Indicator {k}") not in scenario.indicators
    )
    fresh = Scenario(_others=others, _sources=sources_of(scenario)).changed(
        {**shared, **model, "title": title}
    )
    project = replace(
        project,
        scenario=fresh,
        open=frozenset(_OF_AN_INDICATOR),
        evidence={},
        guessed={},
        earlier={},
        waiting=_waiting(project),
    )
    return advanced(to_describe(project))
