"""What goes with survey records: their population, and their replicate weights."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd

from smallarea import InputError
from smallarea._shared import listing, suited_methods
from smallarea_shapes import Table
from smallarea_shapes._shared import (
    ID_NAME,
    NOTHING,
    Candidate,
    Guess,
    Profile,
    columns_like,
    count_columns,
    is_population,
)

from .._inputs.joining import population_of, records_of
from .._inputs.pooling import names_the_time
from .._inputs.population import area_column
from .._scenario.file_names import all_named_files
from .._scenario.scenario import OPTIONS
from .file_topics import sheets_of
from .project import DISMISS, Project, profile_of, settled
from .scale_of_records import suits_the_log_scale

_FEWEST_REPLICATES = 4
_NUMBER_NAME = r"(id|no|num|number)$|serial"


def population(project: Project) -> Guess:
    """A column of areas under another name is known only by its values, so it is asked about."""
    scenario, records = project.scenario, records_of(project.scenario)
    if records is None or scenario.survey.population or not scenario.survey.area:
        return NOTHING
    area, sample = records.find(scenario.survey.area), profile_of(records)
    for name in project.spare("table"):
        table, *others = (sheet.table for sheet in sheets_of(scenario, name))
        if others or name in all_named_files(scenario):
            continue
        own: dict[str, str | None] = {"survey.population": name, "model.kind": "nested-error"}
        own |= dict.fromkeys(("model.effects", "model.outliers", "uncertainty.judge"))
        if area in table:
            if is_population(profile_of(table), sample):
                text = f"{name} has the records' areas and some of their columns, so it is their population."
                return settled(text, own)
        elif answers := [
            Candidate(f"Yes, and {column} gives the area", own | {"survey.population_area": column})
            for column in columns_like(profile_of(table), sample, area)
            if is_population(_renamed(table, column, area), sample)
        ]:
            text = f"{name} looks like the records' population, but has no '{area}'. Is it?"
            unused = {DISMISS: {name: "it is not the records' population"}}
            return Guess(text, [*answers, Candidate("No, do without it", unused)])
    return NOTHING


def _renamed(table: Table, column: str, name: str) -> Profile:
    if column == name:
        return profile_of(table)
    return Profile(Table(table.name, table.cells.rename(columns={table.find(column): name})))


def population_area(project: Project) -> Guess:
    scenario = project.scenario
    records, everyone, area = records_of(scenario), population_of(scenario), scenario.survey.area
    if records is None or everyone is None or not area:
        return NOTHING
    with suppress(InputError):
        area_column(scenario, everyone)
        return NOTHING
    columns = columns_like(profile_of(everyone), profile_of(records), records.find(area))
    return Guess(
        f"The population, {everyone.name}, has no '{area}'. Which column gives its areas?",
        [Candidate(name, {"survey.population_area": name}) for name in columns or everyone.columns],
    )


def population_count(project: Project) -> Guess:
    scenario = project.scenario
    records, everyone, survey = records_of(scenario), population_of(scenario), scenario.survey
    if records is None or everyone is None or survey.population_count or not survey.area:
        return NOTHING
    profile = _renamed(everyone, area_column(scenario, everyone), survey.area)
    counts = count_columns(profile, profile_of(records))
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
    roles = ("area", "value", "divide_by", "weight", "strata", "cluster", "fpc", "population_count")
    names = (
        *(getattr(survey, role) for role in roles),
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
        and not _names_units(profile_of(everyone), everyone.find(name))
        and 1 < profile.distinct(name) <= (np.inf if records.is_numeric(name) else 30)
    ]
    evidence = (
        f"Both files have {listing(shared, 12)}, which the model takes as covariates."
        if shared
        else ""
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
    return settled(evidence, {"survey.covariates": shared})


def _names_units(profile: Profile, name: str) -> bool:
    least = 0.2 if profile.is_called(name, _NUMBER_NAME) else 0.999
    is_numbered = profile.is_whole(name) and profile.distinct_share(name) > least
    return profile.is_called(name, ID_NAME) or is_numbered


def _numbered_families(records: Table) -> list[tuple[str, list[str]]]:
    stems = {
        name: found[1] for name in records.columns if (found := re.fullmatch(r"(.*\D)\d+", name))
    }
    return [
        (stem, [name for name, own in stems.items() if own == stem])
        for stem, count in Counter(stems.values()).most_common()
        if count >= _FEWEST_REPLICATES
    ]


def replicates(project: Project) -> Guess:
    """Numbered columns that scatter about the full weight as one of the methods would have them."""
    scenario = project.scenario
    records, survey = records_of(scenario), scenario.survey
    if records is None or not survey.weight or survey.replicates:
        return NOTHING
    profile, labels = profile_of(records), OPTIONS["survey.replicate_method"].choices
    weight = profile.values(records.find(survey.weight))
    for stem, names in _numbered_families(records):
        ratios = (
            np.column_stack([profile.values(name) for name in names])[weight > 0]
            / weight[weight > 0, None]
        )
        if not (ratios.size and np.isfinite(ratios).all()):
            continue
        is_all = all(
            name in (*names, survey.weight) for name in records.columns if name.startswith(stem)
        )
        named = {"survey.replicates": [f"{stem}*"] if is_all else names}
        answers = [
            Candidate(
                labels[each["replicate_method"]],
                named | {f"survey.{name}": value for name, value in each.items()},
            )
            for each in suited_methods(ratios)
        ]
        found = (
            f"'{names[0]}' to '{names[-1]}' scatter about '{survey.weight}' as replicate weights do"
        )
        if answers:
            return Guess(f"{found}: {answers[0].label}.", answers[:1], sure=True)
        if suited_methods(ratios * weight[weight > 0, None]):
            text = (
                f"'{names[0]}' to '{names[-1]}' look like replicate factors. To use them, multiply each "
                f"by '{survey.weight}' in the file."
            )
            return Guess(text, [Candidate("Do without them", {})])
        if abs(np.median(ratios.mean(axis=1)) - 1) < 0.05:
            text = f"{found}, but by no method that is known here. Use strata and clusters instead."
            return Guess(text, [Candidate("Do without them", {})])
    return NOTHING
