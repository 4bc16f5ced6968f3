"""Which of the dropped files is the table, and which the boundaries."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from smallarea._shared import counted, listing
from smallarea_shapes import Boundaries, Table
from smallarea_shapes._shared import (
    NOTHING,
    Candidate,
    FileContents,
    Guess,
    Heading,
    RecordRoles,
    ids_of,
    makeup_of,
)

from .._inputs.columns import BAD_INPUT
from .._inputs.naming import PERIOD_COLUMN
from .._inputs.pooling import names_the_time
from .._inputs.steps import boundaries_of, contents_of, files_of, records_of, tables_of
from .._scenario.scenario import Scenario
from .project import DISMISS, Project, keyed, profile_of, settled

_MOST_PARTS = 24  # sheets or layers of one file


@dataclass(frozen=True)
class Sheet:
    file: str
    sheet: str | None
    table: Table

    @property
    def label(self) -> str:
        return f"{self.file}, {self.sheet}" if self.sheet else self.file

    @property
    def as_table(self) -> dict[str, Any]:
        return {"data.table": self.file, "data.sheet": self.sheet}

    @property
    def as_records(self) -> dict[str, Any]:
        return {"survey.records": self.file, "survey.sheet": self.sheet}


def sheet_names(scenario: Scenario, name: str) -> Sequence[str]:
    return (
        FileContents(contents_of(scenario, name)[0]).tables()
        or files_of(scenario).table(name, "data.more").sheets
    )


def sheets_of(scenario: Scenario, name: str) -> list[Sheet]:
    """The tables in a file. Sheets that hold none, such as a cover, are passed over."""
    parts = FileContents(contents_of(scenario, name)[0]).tables()
    if not parts:
        table = files_of(scenario).table(name, "data.more")
        parts = [each for each in table.sheets if each not in makeup_of(table).hidden_sheets]
        if len(parts) < 2:
            return [Sheet(name, None, table)]
    found, failures = [], []
    for part in parts[:_MOST_PARTS]:
        try:
            found.append(Sheet(name, part, files_of(scenario).table(name, "data.more", part)))
        except BAD_INPUT as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return found


def _layers(project: Project) -> Iterator[tuple[dict[str, Any], Boundaries]]:
    for name in project.spare("boundaries"):
        scenario = project.scenario.changed({"data.shapes": name, "data.layer": None})
        first = boundaries_of(scenario)
        assert first is not None
        for layer in first.layers[:_MOST_PARTS] if len(first.layers) > 1 else [None]:
            settings = {"data.shapes": name, "data.layer": layer}
            with suppress(*BAD_INPUT):
                if read := boundaries_of(scenario.changed(settings)):
                    yield settings, read


def _same_cells(first: Table, second: Table) -> bool:
    if first.columns != second.columns or len(first.cells) != len(second.cells):
        return False
    with suppress(*BAD_INPUT):
        return all(
            first.text(name).fillna("").tolist() == second.text(name).fillna("").tolist()
            or np.array_equal(
                first.numbers(name).values, second.numbers(name).values, equal_nan=True
            )
            for name in first.columns
        )
    return False


def are_records(sheet: Sheet, reference: Table | None) -> bool:
    """Another file's ids tell best which column gives a row's area."""
    profile = profile_of(sheet.table)
    id = profile.id_shared_with(profile_of(reference)).roles.get("id") if reference else None
    return profile.holds_records(id)


def table(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.data.estimate or scenario.data.events or scenario.survey.records:
        return NOTHING
    sheets = [each for name in project.spare("table") for each in sheets_of(scenario, name)]
    shapes = next((read.table for _, read in _layers(project)), None)
    measured = [each for each in sheets if profile_of(each.table).has_estimates()]
    reference = shapes or (measured[0].table if measured else None)
    records = [s for s in sheets if are_records(s, None if s.table is reference else reference)]
    pairs = [
        (everyone, own)
        for everyone, own in permutations(sheets, 2)
        if RecordRoles(profile_of(own.table))
        .beside(profile_of(everyone.table))
        .is_theirs(own in records)
    ]
    populations = [everyone for everyone, _ in pairs]
    records += [own for _, own in pairs[:1] if own not in records]
    measured = [each for each in measured if each not in (*records, *populations)]
    plain = [each for each in sheets if each not in (*records, *measured, *populations)]
    records = [each for each in records if each not in populations]

    copies = [each for each in measured[1:] if _same_cells(measured[0].table, each.table)]
    unused = {
        each.file: f"it holds the same table as {measured[0].file}"
        for each in copies
        if each.file != measured[0].file
    }
    ways = [Candidate(s.label, s.as_table | {DISMISS: unused}) for s in measured if s not in copies]
    areas = max(plain or measured, key=lambda each: each.table.cells.size, default=None)
    for each in records:
        label = f"The survey records in {each.label}"
        ways.append(Candidate(label, each.as_records | (areas.as_table if areas else {})))
    if not ways and not (shapes and profile_of(shapes).has_estimates()):
        ways = [Candidate(each.label, each.as_table) for each in plain]
    ways += _as_periods(measured or plain, "table") + _as_periods(records, "records", areas)
    if len(ways) > 1:
        return Guess("Which of these holds the figures that you want to map?", ways)
    return Guess("", ways, sure=True)


def _as_periods(sheets: Sequence[Sheet], kind: str, areas: Sheet | None = None) -> list[Candidate]:
    """Sheets or files that are alike, and are named after different periods."""
    named = [(Heading(each.sheet or PurePosixPath(each.file).name).period, each) for each in sheets]
    dated = [(period, each) for period, each in named if period]
    dated = [
        (period, each)
        for period, each in dated
        if profile_of(dated[-1][1].table).is_like(profile_of(each.table))
    ]
    if len(dated) < 2 or len(dict(dated)) < len(dated):
        return []
    by_period = dict(sorted(dated, key=lambda each: each[0]))
    latest = by_period[max(by_period)]
    settings = (
        latest.as_table
        if kind == "table"
        else latest.as_records | (areas.as_table if areas else {})
    )
    settings["data.period"] = next(filter(names_the_time, latest.table.columns), PERIOD_COLUMN)
    settings["data.period_tables"] = {
        period: {"table": each.file, "sheet": each.sheet} if each.sheet else each.file
        for period, each in by_period.items()
    }
    return [Candidate(f"All of {listing(by_period)}, as periods", settings)]


def years(project: Project) -> Guess:
    """Which year is wanted, or all, is then asked as of any table with a row for each."""
    scenario, data = project.scenario, project.scenario.data
    if not data.table or scenario.survey.records or data.estimate or data.events or data.period:
        return NOTHING
    with suppress(*BAD_INPUT):
        as_it_is = profile_of(files_of(scenario).table(data.table, "data.table", data.sheet))
        if (
            as_it_is.has_years_across()
            and tables_of(scenario.changed({"data.years_across": True})).main
        ):
            text = "The figures' headings differ only in their year, so each year's became rows."
            return settled(text, {"data.years_across": True})
    return NOTHING


def _main_table(scenario: Scenario) -> Table | None:
    if scenario.data.table:
        return files_of(scenario).table(scenario.data.table, "data.table", scenario.data.sheet)
    return records_of(scenario)


def _same_shapes(first: Boundaries, second: Boundaries) -> bool:
    if len(first.geometry) != len(second.geometry):
        return False
    return bool(np.allclose(first.geometry.bounds, second.geometry.bounds, rtol=1e-7, atol=1e-7))


def shapes(project: Project) -> Guess:
    if project.scenario.data.shapes:
        return NOTHING
    layers, main = list(_layers(project)), _main_table(project.scenario)
    evidence, unused = "", {}
    if len(layers) > 1 and main:
        fitting = [each for each in layers if _fits_closely(main, each[1])]
        for settings, _ in layers if fitting else ():
            if all(settings["data.shapes"] != own["data.shapes"] for own, _ in fitting):
                unused[settings["data.shapes"]] = "its areas are not those of the table"
        layers = fitting or layers
        evidence = "Of several boundaries, those whose ids fit the table were taken."
    if len(layers) > 1 and all(_same_shapes(layers[0][1], read) for _, read in layers[1:]):
        first = layers[0][0]["data.shapes"]
        others = {settings["data.shapes"] for settings, _ in layers} - {first}
        unused |= dict.fromkeys(others, f"it holds the same shapes as {first}")
        layers, evidence = layers[:1], ""
    candidates = [
        Candidate(
            f"{', '.join(filter(None, settings.values()))} ({counted(len(read.geometry), 'shape')})",
            settings | {DISMISS: unused},
        )
        for settings, read in layers
    ]
    if len(candidates) > 1:
        return Guess("Which are the boundaries of the areas?", candidates)
    return Guess(evidence, candidates, sure=True)


def _fits_closely(main: Table, boundaries: Boundaries) -> bool:
    """Its ids meet the table's, and it is not just the layer of the regions that the table names."""
    id = profile_of(main).id_shared_with(profile_of(boundaries.table)).roles.get("id")
    if not id:
        return False
    profile = profile_of(main)
    finest = profile.own_id().roles.get("id", id) if profile.has_estimates() else id
    return bool(ids_of(main, id).nunique() >= ids_of(main, finest).nunique() / 2)


def encoding(project: Project) -> Guess:
    scenario = project.scenario
    if scenario.data.encoding:
        return NOTHING
    main, boundaries = _main_table(scenario), boundaries_of(scenario)
    read = [(main, main.notes)] if main else []
    for each, notes in (*read, *([(boundaries.table, boundaries.notes)] if boundaries else [])):
        if any("Windows-1252" in note.text for note in notes):
            guess = profile_of(each).encoding()
            if not guess.sure:
                return keyed(guess)
    return NOTHING
