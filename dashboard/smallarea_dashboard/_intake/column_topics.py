"""What the columns hold. Each topic leaves alone what the scenario says already."""

from collections.abc import Callable

from smallarea._shared import region_column, replicate_columns
from smallarea_shapes._shared import (
    NOTHING,
    POPULATION_NAME,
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
)

from .._inputs.columns import ERROR_ROLES, MEASURE_ROLES
from .._inputs.joining import id_columns, join_of, population_of, records_of
from .._scenario.scenario import Scenario, value_of
from .project import Project, keyed, profile_of, settled, title_of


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
    return keyed(guess_estimate(_areas(scenario), _found(scenario)))


def error(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    column = _estimate(scenario)
    if not column or any(getattr(data, role) for role in ERROR_ROLES):
        return NOTHING
    return keyed(guess_error(_areas(scenario), _found(scenario), column, data.sample_size))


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
    if not column or scenario.unit:
        return NOTHING
    if scenario.data.denominator or scenario.data.per == 100:
        return settled("", {"unit": "%"}) if scenario.data.per in (None, 100) else NOTHING
    return guess_unit(_areas(scenario), column)


def title(project: Project) -> Guess:
    """The estimate's label, or else the name of its file."""
    scenario = project.scenario
    column = _estimate(scenario)
    label = _areas(scenario).described(column).removeprefix(column).lstrip(": ") if column else ""
    if len(label) > 12:
        return settled("", {"title": label})
    name = scenario.survey.records or scenario.data.table or scenario.data.shapes or ""
    return NOTHING if scenario.title == column else settled("", {"title": title_of(name)})


def weight(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if data.weight or data.denominator or data.expected or scenario.survey.population:
        return NOTHING
    areas = _areas(scenario)
    if (
        data.events
        and data.sample_size
        and areas.is_called(areas.table.find(data.sample_size), POPULATION_NAME)
    ):
        return settled("", {"data.weight": data.sample_size})
    taken = _found(scenario, *MEASURE_ROLES)
    return keyed(guess_weight(areas, taken, _estimate(scenario) or scenario.survey.value))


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
        roles = (
            ("area", "weight", "strata", "cluster", "value")
            if role in ("value", "weight")
            else ("weight",)
        )
        names = list(filter(None, (getattr(scenario.survey, each) for each in roles)))
        names += replicate_columns(scenario.survey, records.columns)
        if role == "value" and (everyone := population_of(scenario)):
            known = [name for name in records.columns if name in everyone]  # needs no estimate
            names += known if set(records.columns) - {*known, *map(records.find, names)} else []
        return keyed(guess(profile_of(records), list(map(records.find, names))), "survey")

    return topic
