"""The use of the other dropped files: further tables, neighbours and targets."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from smallarea._shared import listing
from smallarea_shapes import Table
from smallarea_shapes._shared import (
    ALL_LINKED,
    NOTHING,
    AreaRoles,
    Candidate,
    Column,
    Contents,
    Guess,
    ids_of,
    respelled,
)

from .._inputs.columns import BAD_INPUT
from .._inputs.graphs import neighbours_of
from .._inputs.naming import id_columns, more_entries
from .._inputs.pooling import names_the_time
from .._inputs.steps import area_table_of, files_of, join_of
from .._scenario.edits import differences, with_graph
from .._scenario.file_names import all_named_files
from .._scenario.scenario import Scenario
from .._view.labels import conditions
from .file_topics import Sheet, are_records, sheets_of
from .join_topics import areas_alone
from .project import DISMISS, Project, profile_of, settled


def more(project: Project) -> Guess:
    """One spare table at a time."""
    scenario = project.scenario
    for name in project.spare("table"):
        if name in all_named_files(scenario.changed({"data.shapes": None})):
            continue
        sheet = max(sheets_of(scenario, name), key=lambda each: each.table.cells.size)
        if are_records(sheet, areas_alone(scenario)):
            return settled(
                "",
                {
                    DISMISS: {
                        name: "it holds survey records, and the figures come from another file"
                    }
                },
            )
        guess = profile_of(sheet.table).id_shared_with(Contents(areas_alone(scenario)))
        candidates = [
            Candidate(f"Join it by {each.label}", {"data.more": [*scenario.data.more, entry]})
            for each in guess.candidates
            for entry in _entries(scenario, sheet, each.roles["id"])
        ]
        if guess.sure and len(_entries(scenario, sheet, guess.roles["id"])) == 1:
            return settled(f"{name} adds its columns, joined by id.", candidates[0].roles)
        if guess.sure:
            text = f"{name} has several rows for each area. Which do you want?"
            entries = _entries(scenario, sheet, guess.roles["id"])
            candidates = [
                Candidate(conditions(entry["where"]), {"data.more": [*scenario.data.more, entry]})
                for entry in entries
            ]
        else:
            text = guess.text if candidates else f"No column of {name} matches the areas' ids."
        if not candidates and sheet.table.columns == area_table_of(scenario).columns:
            text = (
                f"{name} has the table's columns, but other areas. Put all the rows into one file."
            )
        skip = Candidate(
            f"Do without {name}", {DISMISS: {name: "it could not be joined to the areas"}}
        )
        return Guess(text, [*candidates, skip])
    return NOTHING


def _entries(scenario: Scenario, sheet: Sheet, id: Sequence[str]) -> list[Any]:
    """The ways in which data.more could name a table: one, unless it has several rows for an area."""
    entry: dict[str, Any] = {"table": sheet.file}
    if tuple(id) != id_columns(scenario):
        entry["id"] = list(id)
    if sheet.sheet:
        entry["sheet"] = sheet.sheet
    with suppress(*BAD_INPUT):
        join_of(scenario.changed({"data.more": [*scenario.data.more, entry]}))
        return [entry if len(entry) > 1 else sheet.file]
    known = ids_of(sheet.table, id).dropna()
    column = Column.telling_rows_apart(sheet.table, known)
    return [entry | {"where": {column.name: level}} for level in column.levels()] if column else []


def errors_in_rows(project: Project) -> Guess:
    """Some long tables give the error or the total in rows of their own. Those become columns."""
    scenario = project.scenario
    data = scenario.data
    if not (data.table and data.where) or data.estimate:
        return NOTHING
    has_errors = profile_of(join_of(scenario).table).has_estimates()
    entries = []
    for column, chosen in data.where.items():
        others = {name: value for name, value in data.where.items() if name != column}
        rows = area_table_of(scenario.changed({"data.where": others}))
        levels = Column(rows, column).levels()
        total = re.sub(r"^([BC]\w+)_\d{3}$", r"\1_001", str(chosen))  # of a Census Bureau table
        errors = (
            []
            if has_errors
            else Column(rows, column).error_levels()
            or _limits_among(rows, column, chosen, scenario)
        )
        for level in [each for each in levels if each == total] + errors:
            if level != chosen:
                sheet = {"sheet": data.sheet} if data.sheet else {}
                entries.append({"table": data.table, **sheet, "where": {column: level}})
    if not entries:
        return NOTHING
    text = "Errors or totals stand in rows of their own, and were set beside the estimates."
    known = more_entries(scenario)
    entries = [
        each for each in entries[:8] if not any(own.get("where") == each["where"] for own in known)
    ]
    return settled(text, {"data.more": [*data.more, *entries]})


def _limits_among(rows: Table, column: str, chosen: object, scenario: Scenario) -> list[str | int]:
    """The two other measures of three, whatever their names, if the chosen one lies between them."""
    levels = Column(rows, column).levels()
    others = [each for each in levels if each != chosen]
    if len(levels) != 3 or len(others) != 2 or names_the_time(column):
        return []
    entries = [
        {"table": scenario.data.table, "where": {column: each}}
        | ({"sheet": scenario.data.sheet} if scenario.data.sheet else {})
        for each in others
    ]
    with suppress(*BAD_INPUT):
        profile = Contents(join_of(scenario.changed({"data.more": entries})).table)
        own = [
            c
            for c in profile.columns[:20]
            if not profile.is_borrowed(c) and profile.is_measurement(c)
        ]
        if any(
            "lower" in each.roles
            for name in own
            for each in AreaRoles(profile, (), {"estimate": name}).error().candidates
        ):
            return others
    return []


def neighbours(project: Project) -> Guess:
    scenario = project.scenario
    names = [] if scenario.smoothing.neighbours in project.kinds else project.spare("neighbours")
    for name in names:
        try:
            graph = neighbours_of(with_graph(scenario, name), join_of(scenario))
        except BAD_INPUT as error:
            skip = Candidate(f"Do without {name}", {DISMISS: {name: "its ids are not the areas'"}})
            return Guess(f"{error} Choose the id that it uses, or do without it.", [skip])
        if graph and any(ALL_LINKED in note.text for note in graph.notes):
            answers = [
                Candidate(
                    "They are distances: do without it", {DISMISS: {name: "it holds distances"}}
                ),
                Candidate("They are weights", differences(scenario, with_graph(scenario, name))),
            ]
            return Guess(f"{name} {ALL_LINKED}", answers)
    candidates = [
        Candidate(name, differences(scenario, with_graph(scenario, name))) for name in names
    ]
    if len(candidates) > 1:
        return Guess("Which file gives the neighbours?", candidates)
    return Guess("", candidates, sure=True)


def targets(project: Project) -> Guess:
    """A file of targets also shows which column holds the regions."""
    scenario = project.scenario
    names = [] if scenario.benchmark.regions in list(project.kinds) else project.spare("targets")
    candidates = []
    for name in names:
        labels = (
            (read := files_of(scenario).table(name, "benchmark.regions"))
            .text(read.columns[0])
            .dropna()
        )
        if (region := _region_for(scenario, labels)) is not None:
            candidates.append(Candidate(name, {"benchmark.regions": name, **region}))
    if len(candidates) == len(names) < 2:
        return Guess("", candidates, sure=True)
    text = (
        "Which file gives the targets?"
        if candidates
        else f"No column holds the regions that {listing(names)} names."
    )
    skip = Candidate(
        "Do without targets", {DISMISS: dict.fromkeys(names, "its regions were not found")}
    )
    return Guess(text, [*candidates, skip])


def _region_for(scenario: Scenario, labels: pd.Series) -> dict[str, Any] | None:
    join, data = join_of(scenario), scenario.data
    columns = [
        c for c in join.table.columns[:200] if profile_of(join.table).distinct(c) < len(join.ids)
    ]
    regions: list[tuple[dict[str, Any], pd.Series]] = [
        ({"data.region": c, "data.region_prefix": None}, join.table.text(c))
        for c in sorted(columns, key=lambda column: column != data.region)
    ]
    length = int(labels.str.len().max()) if len(labels) else 1
    regions.append(
        ({"data.region": None, "data.region_prefix": length}, pd.Series(join.ids.str[:length]))
    )
    for settings, values in regions:
        known = pd.Index(values.dropna().unique())
        if len(known) <= 3 * len(labels) + 60 and respelled(labels, known).isin(known).mean() > 0.8:
            return settings
    return None
