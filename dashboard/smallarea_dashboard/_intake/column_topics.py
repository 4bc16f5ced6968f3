"""What the columns hold. Each topic leaves alone what the scenario says already."""

from collections.abc import Callable
from dataclasses import replace

from smallarea._shared import Quantity, names_of, region_column, replicate_columns
from smallarea_shapes._shared import NOTHING, AreaRoles, Candidate, Guess, Heading, RecordRoles

from .._inputs.columns import ERROR_ROLES
from .._inputs.doubts import roles_of
from .._inputs.naming import area_name
from .._inputs.steps import join_of, population_of, records_of
from .._scenario.scenario import Scenario, other_indicators, value_of
from .project import AGAIN, ASKED, Project, keyed, profile_of, settled


def roles_in(scenario: Scenario) -> AreaRoles:
    return roles_of(profile_of(join_of(scenario).table), scenario)


def sample_size(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.survey.records or scenario.data.sample_size:
        return NOTHING
    return keyed(roles_in(scenario).sample_size())


def estimate(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.survey.records or scenario.data.estimate or scenario.data.events:
        return NOTHING
    guess = keyed(roles_in(scenario).estimate(_of_other_indicators(scenario, "data.")))
    if not (lost := project.earlier.get("data.estimate")):
        return guess
    answers = [
        Candidate(
            each.label or each.roles["data.estimate"], {**each.roles, ASKED: ["data.estimate"]}
        )
        for each in guess.candidates
    ]
    found = Heading(guess.roles.get("data.estimate", ""))
    is_renamed = guess.sure and found.in_any_year == Heading(lost).in_any_year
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
    data = project.scenario.data
    has_one_limit = bool(data.lower) != bool(data.upper)
    if any(getattr(data, role) for role in ERROR_ROLES) and not has_one_limit:
        return NOTHING
    guess = keyed(roles_in(project.scenario).error())
    answers = [
        replace(each, roles={**each.roles, AGAIN: True})
        if list(each.roles) == ["data.sample_size"]
        else each
        for each in guess.candidates
    ]
    return replace(guess, candidates=answers)


def level(project: Project) -> Guess:
    return keyed(roles_in(project.scenario).level())


def denominator(project: Project) -> Guess:
    data = project.scenario.data
    return (
        NOTHING if data.denominator or data.per else keyed(roles_in(project.scenario).denominator())
    )


def unit(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if scenario.unit or not (data.estimate or data.events):
        return NOTHING
    if data.estimate and (data.denominator or data.per == 100):
        return settled("", {"unit": "%"}) if data.per in (None, 100) else NOTHING
    if data.estimate or not (data.per or data.expected):
        return roles_in(scenario).unit()
    if data.per in (None, 1):
        return NOTHING
    return settled("", {"unit": Quantity(show_per=data.per).shown_unit})


def weight(project: Project) -> Guess:
    scenario, data = project.scenario, project.scenario.data
    if data.weight or data.denominator or data.expected or scenario.survey.population:
        return NOTHING
    roles = roles_in(scenario)
    if (earlier := project.earlier.get("data.weight")) and earlier in roles.profile.table:
        return _weight_again(scenario, roles, earlier)
    return keyed(roles.weight(scenario.survey.value))


def _weight_again(scenario: Scenario, roles: AreaRoles, earlier: str) -> Guess:
    """Another estimate may be about other people."""
    data, value, done = scenario.data, scenario.survey.value, {ASKED: ["data.weight"]}
    answers = [
        Candidate(roles.profile.described(column), {"data.weight": column, **done})
        for column in roles.possible_weights(value, earlier)
    ]
    none = "Go by the records' weights" if scenario.survey.records else "Count the areas equally"
    return Guess(
        f"Whom is '{data.estimate or value or data.events}' about? That count weights the areas, and "
        f"gives how many. The earlier estimate's was '{earlier}'.",
        [*answers, Candidate(none, done)],
    )


def name(project: Project) -> Guess:
    scenario = project.scenario
    return NOTHING if scenario.data.name else keyed(roles_in(scenario).name())


def region(project: Project) -> Guess:
    scenario = project.scenario
    return (
        NOTHING
        if region_column(scenario.data)
        else keyed(roles_in(scenario).region(join_of(scenario)))
    )


def of_records(role: str, guess: Callable[[RecordRoles], Guess]) -> Callable[[Project], Guess]:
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
            if (narrower := guess(RecordRoles(profile, [*taken, *known]))).candidates:
                return keyed(narrower, "survey")
        return keyed(guess(RecordRoles(profile, taken)), "survey")

    return topic
