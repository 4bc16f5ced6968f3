"""From uploaded files to a scenario, by guessing what each is and what its columns hold."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from smallarea_shapes import File, ReadError, Table
from smallarea_shapes._shared import (
    folded,
    guess_columns,
    guess_error,
    guess_ids,
    guess_kind,
    guess_records,
    stated_level,
)

from .._scenario.file_names import named_files
from .._scenario.opening import open_archive, parse_scenario
from .._scenario.scenario import OPTIONS, Scenario, settings_of, sources_of, with_uploads
from .._scenario.sources import Sources
from .columns import BAD_INPUT, ERROR_ROLES
from .files import boundaries_of, table_of
from .joining import area_table_of, join_of

_MAIN_KEYS = ("data.table", "data.shapes", "survey.records")
_FILE_OPTIONS = (
    "data.encoding",
    "data.decimal",
    "data.missing",
    "data.sheet",
    "data.layer",
    "survey.sheet",
)


_IN_THE_ESTIMATES_UNIT = (
    *(key for key in OPTIONS if key.startswith(("benchmark.", "regions."))),
    "data.truth",
    "data.per",
    "smoothing.gamma",
    "uncertainty.threshold",
)
_OF_ITS_COLUMN = tuple(
    f"data.{name}" for name in (*ERROR_ROLES, "moe_level", "cv_percent", "events")
)


def with_files(scenario: Scenario, own: bool, files: Sequence[File]) -> Scenario:
    """Take in new files. `own` says that the scenario came from earlier uploads, which are kept.

    Targets and neighbours are added to the scenario as it is. A table or boundaries lead to fresh
    guesses, unless the scenario was waiting for just that file.
    """
    kinds = {file.name: guess_kind(file) for file in files}
    sources = (sources_of(scenario) if own else Sources()).with_uploads(files)
    for file in files:
        if kinds[file.name] == "archive":
            return open_archive(file)
        if kinds[file.name] == "scenario":
            return parse_scenario(file, sources)

    added = with_uploads(scenario, files)
    named = (
        {PurePosixPath(name).name for name in named_files(settings_of(scenario))} if own else set()
    )
    settings: dict[str, Any] = {}
    for file in files:
        if file.name not in named and kinds[file.name] != "part":
            settings[role_of(added, file)] = file.name
    if not settings.keys() & _MAIN_KEYS and (own or "part" not in kinds.values()):
        data = scenario.data
        measured = data.events or any(getattr(data, role) for role in ERROR_ROLES)
        complete = not own or scenario.survey.area or (bool(data.id and measured))
        return added.changed(settings) if complete else guessed(added.changed(settings))
    kept = {key: value for key, value in settings_of(scenario).items() if key in _MAIN_KEYS and own}
    return guessed(Scenario(_sources=sources).changed(kept | settings))


def role_of(scenario: Scenario, file: File) -> str:
    """The key that one of a scenario's files most likely belongs under."""
    name, kind = file.name, guess_kind(file)
    if kind != "table":
        return "data.shapes" if kind == "boundaries" else "smoothing.neighbours"
    try:
        table = table_of(scenario, name, "survey.records")
    except BAD_INPUT:
        return "data.table"  # where the page will show why it cannot be read
    columns = {folded(column) for column in table.columns}
    if any(name.startswith("target") for name in columns) and len(columns) <= 3:
        return "benchmark.regions"
    if len(columns) <= 3 and _links_one_set(table):
        return "smoothing.neighbours"
    return "survey.records" if guess_records(table) else "data.table"


def _links_one_set(table: Table) -> bool:
    first, second = (table.text(column) for column in table.columns[:2])
    return bool(
        second.isin(first).mean() > 0.5 and first.duplicated().any() and first.nunique() > 2
    )


def guessed(scenario: Scenario) -> Scenario:
    """The scenario with fresh guesses for its ids and columns. What cannot be guessed is left out."""
    columns = (key for key in OPTIONS if key.startswith(("data.", "survey.")))
    scenario = scenario.changed(
        {key: None for key in columns if key not in (*_MAIN_KEYS, *_FILE_OPTIONS)}
    )
    data, records = scenario.data, scenario.survey.records
    scenario = scenario.changed(
        {"title": PurePosixPath(records or data.table or data.shapes or "").stem}
    )
    with suppress(*BAD_INPUT):
        boundaries = boundaries_of(scenario)
        if data.table or boundaries:
            own, theirs = guess_ids(
                area_table_of(scenario), boundaries.table if boundaries and data.table else None
            )
            scenario = scenario.changed({"data.id": own, "data.shapes_id": theirs})
        if records:
            scenario = scenario.changed(
                _survey_guesses(scenario, table_of(scenario, records, "survey.records"))
            )
        table = join_of(scenario).table
        guesses = guess_columns(table, tuple(scenario.data.id or [scenario.survey.area or ""]))
        unwanted = ("estimate", *ERROR_ROLES, "sample_size", "events") if records else ()
        scenario = scenario.changed(
            {f"data.{role}": name for role, name in guesses.items() if role not in unwanted}
        )
        scenario = scenario.changed(
            {"data.moe_level": stated_level(table, scenario.data.moe or "")}
        )
        if _is_percent(table, scenario.data.estimate):
            scenario = scenario.changed({"unit": "%"})
    return scenario


def _is_percent(table: Table, column: str | None) -> bool:
    words = f"{column} {table.labels.get(column or '', '')}".lower()
    return any(mark in words for mark in ("%", "pct", "!!percent"))


def with_other_quantity(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Records measured in another way, without the targets and the like of the old way."""
    return scenario.changed({**dict.fromkeys(_IN_THE_ESTIMATES_UNIT), **changes})


def with_estimate(scenario: Scenario, column: str | None) -> Scenario:
    """Another column of estimates, with its own error, and nothing that described the old one."""
    data, table = scenario.data, area_table_of(scenario)
    error = guess_error(table, column) if column else {}
    changes: dict[str, Any] = {
        "data.estimate": column,
        "data.covariates": [name for name in data.covariates if name != column],
        "data.categorical": [name for name in data.categorical if name != column],
    }
    if data.estimate or data.events:
        changes |= dict.fromkeys((*_IN_THE_ESTIMATES_UNIT, *_OF_ITS_COLUMN))
        changes["unit"] = "%" if _is_percent(table, column) else None
        if column is None and data.events:  # the counts then give the estimate
            changes["data.events"] = data.events
        if column and sources_of(scenario).example:
            changes["title"] = column
    if error:
        changes |= {f"data.{role}": error.get(role) for role in ERROR_ROLES}
        changes["data.moe_level"] = stated_level(table, error.get("moe", "")) or (
            data.moe_level if "moe" in error else None
        )
    return scenario.changed(changes)


def _survey_guesses(scenario: Scenario, records: Table) -> dict[str, Any]:
    guesses = guess_records(records)
    if scenario.data.id:
        areas = area_table_of(scenario)
        known = replace(areas, cells=areas.cells[[areas.find(name) for name in scenario.data.id]])
        with suppress(ReadError):
            guesses["area"] = guess_ids(records, known)[0][0]
    return {f"survey.{role}": name for role, name in guesses.items()}
