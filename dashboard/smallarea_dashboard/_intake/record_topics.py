"""What goes with survey records: their population, and the covariates that it has."""

from contextlib import suppress

import pandas as pd

from smallarea import InputError
from smallarea._shared import listing, names_of
from smallarea_shapes import Table
from smallarea_shapes._shared import NOTHING, Candidate, Contents, Guess, RecordRoles

from .._inputs.filtering import with_joined_area
from .._inputs.naming import area_name
from .._inputs.pooling import names_the_time
from .._inputs.population import area_column
from .._inputs.steps import population_of, records_of
from .._scenario.file_names import all_named_files
from .file_topics import sheets_of
from .project import DISMISS, Project, profile_of, settled
from .scale_of_records import suits_the_log_scale


def population(project: Project) -> Guess:
    """A column of areas under another name is known only by its values, so it is asked about."""
    scenario, records = project.scenario, records_of(project.scenario)
    if records is None or scenario.survey.population or not scenario.survey.area:
        return NOTHING
    area, sample = records.find(area_name(scenario.survey.area)), RecordRoles(profile_of(records))
    for name in project.spare("table"):
        table, *others = (sheet.table for sheet in sheets_of(scenario, name))
        table = with_joined_area(table, scenario.survey.area)
        if others or name in all_named_files(scenario):
            continue
        own: dict[str, str | None] = {"survey.population": name, "model.kind": "nested-error"}
        own |= dict.fromkeys(("model.effects", "model.outliers", "uncertainty.judge"))
        if area in table:
            if sample.beside(profile_of(table)).is_theirs():
                text = f"{name} has the records' areas and some of their columns, so it is their population."
                return settled(text, own)
        elif answers := [
            Candidate(f"Yes, and {column} gives the area", own | {"survey.population_area": column})
            for column in sample.beside(profile_of(table)).columns_like(area)
            if sample.beside(_renamed(table, column, area)).is_theirs()
        ]:
            text = f"{name} looks like the records' population, but has no '{area}'. Is it?"
            unused = {DISMISS: {name: "it is not the records' population"}}
            return Guess(text, [*answers, Candidate("No, do without it", unused)])
    return NOTHING


def _renamed(table: Table, column: str, name: str) -> Contents:
    if column == name:
        return profile_of(table)
    return Contents(Table(table.name, table.cells.rename(columns={table.find(column): name})))


def population_area(project: Project) -> Guess:
    scenario = project.scenario
    records, everyone, area = (
        records_of(scenario),
        population_of(scenario),
        area_name(scenario.survey.area),
    )
    if records is None or everyone is None or not area:
        return NOTHING
    with suppress(InputError):
        area_column(scenario, everyone)
        return NOTHING
    columns = (
        RecordRoles(profile_of(records))
        .beside(profile_of(everyone))
        .columns_like(records.find(area))
    )
    return Guess(
        f"The population, {everyone.name}, has no '{area}'. Which column gives its areas?",
        [Candidate(name, {"survey.population_area": name}) for name in columns or everyone.columns],
    )


def population_count(project: Project) -> Guess:
    scenario = project.scenario
    records, everyone, survey = records_of(scenario), population_of(scenario), scenario.survey
    if records is None or everyone is None or survey.population_count or not survey.area:
        return NOTHING
    profile = _renamed(everyone, area_column(scenario, everyone), area_name(survey.area))
    counts = RecordRoles(profile_of(records)).beside(profile).counts()
    if not counts.candidates:
        return settled("Each of its rows is one unit.", {})
    answers = [
        Candidate(each.label, {"survey.population_count": each.roles.get("count")})
        for each in counts.candidates
    ]
    return Guess(counts.text, answers, counts.sure)


def unit_covariates(project: Project) -> Guess:
    """The columns that both files have, and the log scale for a value that is far from normal without it."""
    scenario = project.scenario
    records, everyone, survey = records_of(scenario), population_of(scenario), scenario.survey
    if records is None or everyone is None or survey.covariates or not survey.value:
        return NOTHING
    roles = ("value", "divide_by", "weight", "strata", "cluster", "fpc", "population_count")
    names = (
        *(getattr(survey, role) for role in roles),
        *names_of(survey.area),
        area_name(survey.area),
        scenario.data.period,
        *(scenario.data.where or ()),
    )
    taken = {records.find(name) for name in names if name and name in records}
    profile = profile_of(records)
    shared = [
        name
        for name in records.columns
        if name in everyone
        and name not in taken
        and not names_the_time(name)
        and profile.distinct(name) > 1
    ]
    both = RecordRoles(profile).beside(profile_of(everyone))
    unfit = {name: why for name in shared if (why := both.why_no_covariate(name))}
    shared = [name for name in shared if name not in unfit]
    evidence = (
        f"Both files have {listing(shared, 12)}, which the model takes as covariates."
        if shared
        else ""
    )
    if unfit:
        evidence += (
            f" Not taken: {listing((f'{name} ({why})' for name, why in unfit.items()), 12)}."
        )
    if coded := [
        name for name in shared if profile.is_whole(name) and 2 < profile.distinct(name) < 10
    ]:
        evidence += f" If the numbers in {listing(coded)} are only codes, name it as a category."
    columns = {
        name: profile.values(name) if records.is_numeric(name) else records.text(name).array
        for name in shared
    }
    values = profile.values(records.find(survey.value))
    if (
        scenario.model.kind == "nested-error"
        and survey.measure != "proportion"
        and suits_the_log_scale(values, pd.DataFrame(columns, range(len(values))))
    ):
        evidence += (
            f" On the log scale the residuals of '{survey.value}' are less skewed, and it is predicted "
            "as well, so it is fitted there."
        )
        return settled(evidence.strip(), {"survey.covariates": shared, "model.transform": "log"})
    return settled(evidence.strip(), {"survey.covariates": shared})
