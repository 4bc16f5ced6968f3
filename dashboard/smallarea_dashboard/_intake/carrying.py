"""What stays of the settings when a file or the estimate changes."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from smallarea._shared import EVERY_COLUMN, listing, without_covariate
from smallarea_shapes import Table
from smallarea_shapes._shared import NOTHING, Guess

from .._inputs.columns import BAD_INPUT, ERROR_ROLES, MEASURE_ROLES
from .._inputs.missing import by_column
from .._inputs.naming import PERIOD_COLUMN, more_entries
from .._inputs.steps import (
    area_table_of,
    boundaries_of,
    join_of,
    population_of,
    records_of,
    tables_of,
)
from .._scenario.edits import OF_THE_POPULATION, measure_alike, with_model
from .._scenario.file_names import named_files
from .._scenario.scenario import OPTIONS, Scenario, value_of
from .project import Project, settled

_IN_THE_ESTIMATES_UNIT = (
    *(key for key in OPTIONS if key.startswith(("benchmark.", "regions."))),
    "data.truth",
    "smoothing.gamma",
    "uncertainty.threshold",
    "allocation.above",
)
_OF_ITS_COLUMN = (
    "unit",
    "show_per",
    *(f"data.{name}" for name in (*ERROR_ROLES, "moe_level", "limits_level", "cv_percent", "per")),
    *(f"data.{name}" for name in ("events", "expected", "denominator", "denominator_moe")),
)
_NOT_PLAIN_COLUMNS = ("survey.replicates", *OF_THE_POPULATION)
_OF_THE_REGIONS = (
    *("benchmark.regions", "benchmark.reconcile", "benchmark.spread_between"),
    *("benchmark.spread_within", *(key for key in OPTIONS if key.startswith("regions."))),
)


def with_other_quantity(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Other rows, or records measured in another way, without the targets and the like of the old."""
    of_the_value = ["survey.zero_code"] if "survey.value" in changes else []
    return scenario.changed({**dict.fromkeys((*_IN_THE_ESTIMATES_UNIT, *of_the_value)), **changes})


def at_first_settings(scenario: Scenario, first: Scenario, keeps_files: bool = False) -> Scenario:
    """The reading of its files and its title stay. Targets come back only for the same figure."""
    first = first if measure_alike(first, scenario) else with_other_quantity(first, {})
    reading = ("data.", "survey.", "title", "unit", "show_per", "source")
    return scenario.changed(
        {
            key: value_of(first, key)
            for key in OPTIONS
            if not (
                key.startswith(reading)
                or (keeps_files and named_files({key: value_of(scenario, key)}))
            )
        }
    )


def with_period(scenario: Scenario, column: str | None) -> Scenario:
    return with_other_quantity(scenario, period_changes(scenario, column))


def period_changes(scenario: Scenario, column: str | None) -> dict[str, Any]:
    """All the periods of a column, where one may have been kept; or with None, no periods."""
    where = dict(scenario.data.where or {})
    if column in where and not isinstance(where[column], tuple):
        del where[column]
    changes: dict[str, Any] = {"data.period": column, "data.where": where}
    if (effects := scenario.model.effects) is not None:
        changes["model.effects"] = (
            [*effects, "time"] if column else [e for e in effects if e != "time"]
        )
    return changes


def with_years_across(scenario: Scenario, is_on: bool) -> Scenario:
    """The columns then have other names, so none of the estimate's stays."""
    made = scenario.data.period or PERIOD_COLUMN
    where = {column: own for column, own in (scenario.data.where or {}).items() if column != made}
    cleared = dict.fromkeys(("data.estimate", "data.sample_size", "data.weight", *_OF_ITS_COLUMN))
    changes = period_changes(scenario, None) | {"data.where": where, "data.years_across": is_on}
    return with_other_quantity(scenario, cleared | changes)


def with_estimate(scenario: Scenario, column: str | None) -> Scenario:
    """Another column of estimates, and nothing that described the old one."""
    data = scenario.data
    changes: dict[str, Any] = {"data.estimate": column, **without_covariate(data, column or "")}
    if data.estimate or data.events:
        changes |= dict.fromkeys((*_IN_THE_ESTIMATES_UNIT, *_OF_ITS_COLUMN))
        if column is None and data.events:  # the counts then give the estimate
            changes |= {"data.events": data.events, "data.expected": data.expected}
    return scenario.changed(changes)


def with_file(scenario: Scenario, key: str, name: str | None) -> Scenario:
    """Another file, sheet or layer, without the settings that cannot go with it."""
    changes: dict[str, Any] = {}
    if key == "survey.records" and bool(name) != bool(scenario.survey.records):
        changes = dict.fromkeys((*_IN_THE_ESTIMATES_UNIT, *_OF_ITS_COLUMN))
        changes |= dict.fromkeys(each for each in OPTIONS if each.startswith("survey."))
        changes |= {f"data.{role}": None for role in MEASURE_ROLES}
        if scenario.model.kind == "nested-error":
            scenario = with_model(scenario, "latent")
    if key == "survey.population":
        changes = dict.fromkeys(OF_THE_POPULATION)
        if name and not scenario.survey.population and scenario.survey.measure != "ratio":
            scenario = with_model(scenario, "nested-error")
    if key == "data.shapes":
        changes = dict.fromkeys(("data.layer", "data.shapes_id", "data.matches"))
    if key == "data.table":
        entries = zip(scenario.data.more, more_entries(scenario), strict=True)
        changes = {
            "data.sheet": None,
            **(
                {}
                if scenario.survey.records
                else {"data.years_across": None, "data.period_tables": None}
            ),
            "data.more": [own for own, entry in entries if entry["table"] != name],
        }
    return without_stale_parts(scenario.changed(changes | {key: name}))


def without_stale_parts(scenario: Scenario) -> Scenario:
    """Without a sheet, a layer or a condition that the new file does not have."""
    readers: dict[str, Callable[[Scenario], object]] = {
        "data.layer": boundaries_of,
        "data.sheet": lambda each: tables_of(each).of_areas,
        "survey.sheet": records_of,
    }
    for key, read in readers.items():
        try:
            read(scenario.changed({"data.where": None}))
        except BAD_INPUT:
            scenario = scenario.changed({key: None})
    with suppress(*BAD_INPUT):
        unfiltered = scenario.changed({"data.where": None})
        period = scenario.data.period
        if period and period not in (records_of(unfiltered) or tables_of(unfiltered).of_areas):
            scenario = with_period(scenario, None)
    kept: dict[str, Any] = {}
    for column, value in (scenario.data.where or {}).items():
        with suppress(*BAD_INPUT):
            trial = scenario.changed({"data.where": kept | {column: value}})
            if any(
                table and column in table for table in (area_table_of(trial), records_of(trial))
            ):
                kept[column] = value
    return scenario.changed({"data.where": kept})


def _lacking(scenario: Scenario, section: str, table: Table) -> dict[str, Any]:
    """The settings of a section without the columns that its table does not have."""
    changes: dict[str, Any] = {}
    for key, option in OPTIONS.items():
        value = value_of(scenario, key)
        if not key.startswith(section) or key in (
            "data.id",
            "data.shapes_id",
            "survey.area",
            *_NOT_PLAIN_COLUMNS,
        ):
            continue
        if option.kind == "columns" and any(name not in table for name in value):
            changes[key] = [name for name in value if name in table]
        is_name = option.kind.startswith("column") and isinstance(value, str)
        if is_name and value not in table and value not in option.choices:
            changes[key] = None
    return changes


def _names(value: str | Iterable[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def lost_columns(project: Project) -> Guess:
    """After a file was replaced, drop the settings that named columns of the old one."""
    scenario, records = project.scenario, records_of(project.scenario)
    table = join_of(scenario).table
    lost = _lacking(scenario, "data.", table) | _lacking(scenario, "smoothing.", table)
    if records:
        if scenario.data.period and scenario.data.period in records:
            lost.pop("data.period", None)
        lost |= _lacking(scenario, "survey.", records)
    codes = by_column(scenario.data.missing)
    tables = [*filter(None, (table, records, population_of(scenario)))]
    if unknown := [c for c in codes if c != EVERY_COLUMN and not any(c in each for each in tables)]:
        lost["data.missing"] = {
            column: own for column, own in codes.items() if column not in unknown
        }
    groups = scenario.benchmark.groups or {}
    if any(column not in table for column in groups):
        lost["benchmark.groups"] = {c: each for c, each in groups.items() if c in table} or None
    if not lost:
        return NOTHING
    gone = [
        f"'{name}' ({OPTIONS[key].label})"
        for key in lost
        for name in _names(value_of(scenario, key))
        if name not in (lost[key] or ())
    ]
    text = f"The new file has no {listing(gone, 12)}, so that setting was dropped."
    if lost.keys() & {"data.estimate", "data.events", "data.expected", "survey.value"}:
        if scenario.benchmark != Scenario().benchmark:
            text += " The targets of the earlier estimate do not carry over."
        cleared = dict.fromkeys(
            (
                *_IN_THE_ESTIMATES_UNIT,
                *_OF_ITS_COLUMN,
                "survey.category",
                "survey.measure",
                "survey.zero_code",
            )
        )
        return settled(text, lost | cleared)
    if lost.keys() & {f"data.{role}" for role in ERROR_ROLES}:
        lost |= {
            f"data.{name}": None
            for name in (*ERROR_ROLES, "moe_level", "limits_level", "cv_percent")
        }
    if "data.region" in lost:
        lost |= dict.fromkeys(_OF_THE_REGIONS)
    return settled(text, lost)
