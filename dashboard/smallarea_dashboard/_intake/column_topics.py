"""What the columns hold. Each topic leaves alone what the scenario says already."""

from collections.abc import Callable
from dataclasses import replace

from smallarea._shared import names_of, region_column, replicate_columns
from smallarea_shapes._shared import (
    NOTHING,
    POPULATION_NAME,
    Candidate,
    Guess,
    Profile,
    guess_denominator,
    guess_error,
    guess_estimate,
    guess_level,
    guess_name,
    guess_region,
    guess_sample_size,
    guess_unit,
    guess_unit_of_counts,
    guess_weight,
    heading_key,
)

from .._inputs.arranging import area_name
from .._inputs.columns import ERROR_ROLES, MEASURE_ROLES
from .._inputs.joining import id_columns, join_of, population_of, records_of
from .._scenario.scenario import Scenario, other_indicators, value_of
from .project import AGAIN, ASKED, Project, keyed, profile_of, settled

_MOST_WEIGHTS = 8


def _areas(scenario: Scenario) -> Profile:
    return profile_of(join_of(scenario).table)


def _found(scenario: Scenario, *roles: str) -> list[str]:
    """The id's columns, and those that have some roles, as the table spells them."""
    table = join_of(scenario).table
    names = (*id_columns(scenario), *(getattr(scenario.data, role) for role in roles))
    return [table.find(name) for name in names if isinstance(name, str) and name in table]


def _estimate(scenario: Scenario) -> str | None:
    name = scenario.data.estimate
    return join_of(scenario).table.find(name) if name else None


def sample_size(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.survey.records or scenario.data.sample_size:
        return NOTHING
    return keyed(guess_sample_size(_areas(scenario), _found(scenario, "estimate")))


def estimate(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.survey.records or scenario.data.estimate or scenario.data.events:
        return NOTHING
    areas = _areas(scenario)
    taken = [
        areas.table.find(name)
        for name in _of_other_indicators(scenario, "data.")
        if name in areas.table
    ]
    guess = keyed(guess_estimate(areas, [*_found(scenario), *taken]))
    if not (lost := project.earlier.get("data.estimate")):
        return guess
    answers = [
        Candidate(
            each.label or each.roles["data.estimate"], {**each.roles, ASKED: ["data.estimate"]}
        )
        for each in guess.candidates
    ]
    is_renamed = guess.sure and heading_key(guess.roles.get("data.estimate", "")) == heading_key(
        lost
    )
    text = f"The new file has no '{lost}'. Which column is the estimate now?"
    return Guess(guess.text if is_renamed else text, answers, is_renamed)


def _of_other_indicators(scenario: Scenario, section: str) -> list[str]:
    """The columns that they estimate from the same rows, with their errors."""
    roles = ("estimate", "events", *ERROR_ROLES) if section == "data." else ("value",)
    return [
        name
        for other in other_indicators(scenario)
        if other.get("data.where") == scenario.data.where and "survey.category" not in other
        for role in roles
        if isinstance(name := other.get(f"{section}{role}"), str)
    ]


def error(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    column = _estimate(scenario)
    if column and bool(data.lower) != bool(data.upper):
        side, areas = "upper" if data.lower else "lower", _areas(scenario)
        others = (c for c in areas.columns[:200] if c not in _found(scenario, *MEASURE_ROLES))
        answers = [
            Candidate(areas.described(c), {f"data.{side}": c})
            for c in others
            if areas.is_measurement(c)
        ]
        return Guess(f"Which column is the {side} limit of '{column}'?", answers)
    if not column or any(getattr(data, role) for role in ERROR_ROLES):
        return NOTHING
    size = _found(scenario, "sample_size")[-1] if data.sample_size else None
    guess = keyed(guess_error(_areas(scenario), _found(scenario), column, size))
    answers = [
        replace(each, roles={**each.roles, AGAIN: True})
        if list(each.roles) == ["data.sample_size"]
        else each
        for each in guess.candidates
    ]
    return replace(guess, candidates=answers)


def level(project: Project) -> Guess:
    scenario = project.scenario
    for role in ("moe", "lower", "cv"):
        if name := getattr(scenario.data, role):
            areas = _areas(scenario)
            return keyed(guess_level(areas, role, areas.table.find(name), _estimate(scenario)))
    return NOTHING


def denominator(project: Project) -> Guess:
    scenario = project.scenario
    column = _estimate(scenario)
    if not column or scenario.data.denominator or scenario.data.per:
        return NOTHING
    return keyed(guess_denominator(_areas(scenario), _found(scenario, "estimate"), column))


def unit(project: Project) -> Guess:
    scenario = project.scenario
    column = _estimate(scenario)
    data = scenario.data
    if (
        not (column or scenario.unit or data.per or data.expected)
        and data.events
        and data.sample_size
    ):
        return guess_unit_of_counts(
            _areas(scenario), *_found(scenario, "events", "sample_size")[-2:]
        )
    if data.events and data.per not in (None, 1) and not (column or scenario.unit):
        return settled("", {"unit": "%" if data.per == 100 else f"per {data.per:,.0f}"})
    if not column or scenario.unit:
        return NOTHING
    if scenario.data.denominator or scenario.data.per == 100:
        return settled("", {"unit": "%"}) if scenario.data.per in (None, 100) else NOTHING
    return guess_unit(_areas(scenario), column)


def weight(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if data.weight or data.denominator or data.expected or scenario.survey.population:
        return NOTHING
    areas = _areas(scenario)
    if (earlier := project.earlier.get("data.weight")) and earlier in areas.table:
        return _weight_again(scenario, earlier)
    if (
        data.events
        and data.sample_size
        and areas.is_called(areas.table.find(data.sample_size), POPULATION_NAME)
    ):
        return settled("", {"data.weight": data.sample_size})
    taken = _found(scenario, *MEASURE_ROLES)
    return keyed(guess_weight(areas, taken, _estimate(scenario) or scenario.survey.value))


def _weight_again(scenario: Scenario, earlier: str) -> Guess:
    """Another estimate may be about other people."""
    areas, figure = _areas(scenario), _estimate(scenario) or scenario.survey.value
    guess = guess_weight(areas, _found(scenario, *MEASURE_ROLES), figure)
    columns = [*(each.roles["weight"] for each in guess.candidates if each.roles), earlier]
    columns += [c for c in areas.called(POPULATION_NAME) if areas.is_whole(c)][:_MOST_WEIGHTS]
    done = {ASKED: ["data.weight"]}
    none = "Go by the records' weights" if scenario.survey.records else "Count the areas equally"
    return Guess(
        f"Whom is '{figure or scenario.data.events}' about? That count weights the areas, and "
        f"gives how many. "
        f"The earlier estimate's was '{earlier}'.",
        [
            *(
                Candidate(areas.described(c), {"data.weight": c, **done})
                for c in dict.fromkeys(columns)
            ),
            Candidate(none, done),
        ],
    )


def name(project: Project) -> Guess:
    scenario = project.scenario
    return NOTHING if scenario.data.name else keyed(guess_name(_areas(scenario), _found(scenario)))


def region(project: Project) -> Guess:
    scenario = project.scenario
    if region_column(scenario.data):
        return NOTHING
    join = join_of(scenario)
    taken = _found(scenario, "name", "weight", *MEASURE_ROLES)
    if len(id_columns(scenario)) > 1:  # its first part is often the region
        taken = taken[len(id_columns(scenario)) :]
    return keyed(guess_region(_areas(scenario), taken, join.ids, join.geometry))


def of_records(
    role: str, guess: Callable[[Profile, list[str]], Guess]
) -> Callable[[Project], Guess]:
    def topic(project: Project) -> Guess:
        scenario = project.scenario
        records = records_of(scenario)
        if records is None or value_of(scenario, f"survey.{role}"):
            return NOTHING
        if role in ("strata", "cluster") and scenario.survey.replicates:
            return NOTHING
        is_measured = role in ("value", "weight")
        roles = ("area", "weight", "strata", "cluster", "value") if is_measured else ("weight",)
        names = [name for each in roles for name in names_of(getattr(scenario.survey, each))]
        if is_measured and scenario.survey.area:
            names += [
                area_name(scenario.survey.area),
                *filter(records.__contains__, _of_other_indicators(scenario, "survey.")),
            ]
        names += replicate_columns(scenario.survey, records.columns)
        profile, taken = profile_of(records), list(map(records.find, names))
        if role == "value" and (everyone := population_of(scenario)):
            known = [name for name in records.columns if name in everyone]  # needs no estimate
            if (narrower := guess(profile, [*taken, *known])).candidates:
                return keyed(narrower, "survey")
        return keyed(guess(profile, taken), "survey")

    return topic
