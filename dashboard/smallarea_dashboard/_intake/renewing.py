"""Next year's file: in place of the data, or beside them as a period."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from smallarea import InputError
from smallarea_shapes import File, Table
from smallarea_shapes._shared import FileName, Heading

from .._inputs.columns import BAD_INPUT
from .._inputs.naming import (
    PERIOD_COLUMN,
    area_name,
    id_columns,
    main_file,
    more_entries,
    period_entries,
)
from .._inputs.pooling import names_the_time
from .._inputs.steps import area_table_of, matched, records_of, tables_of
from .._scenario.file_names import all_named_files, with_renamed_files
from .._scenario.scenario import Scenario, sources_of, with_uploads
from .carrying import period_changes, without_stale_parts
from .describing import DESCRIPTION, to_describe
from .dropping import FOR_ANY_NEW_FILE, Drop, free_name
from .earlier import tied_to_periods, with_targets_set_aside
from .file_topics import Sheet, sheet_names, sheets_of
from .indicators import with_indicator
from .interview import advanced
from .project import Project, profile_of
from .topics import ABOUT_THE_JOIN, ABOUT_THE_POPULATION


def replacements(project: Project, drop: Drop) -> dict[str, str]:
    """The project's file that each new one would stand in for, by the old name."""
    scenario = project.scenario
    data, used = scenario.data, all_named_files(scenario)
    if drop.of_kind("scenario", "archive"):
        return {}
    slots = {
        "boundaries": data.shapes,
        "targets": scenario.benchmark.regions,
        "neighbours": scenario.smoothing.neighbours,
    }
    found = {
        old: new
        for kind, old in slots.items()
        for new in drop.of_kind(kind)[:1]
        if isinstance(old, str) and old in used
    }
    tables = [
        *filter(None, (data.table, scenario.survey.records, scenario.survey.population)),
        *(e["table"] for e in more_entries(scenario)),
    ]
    by_period = {period: file for period, (file, _) in period_entries(scenario).items()}
    for new in drop.of_kind("table"):
        same = [
            file
            for period, file in by_period.items()
            if new == file or Heading(new).period == period
        ]
        if (
            same
            and list(by_period.values()).count(same[0]) == 1
            and len(set(by_period.values())) > 1
        ):
            found[same[0]] = new
        elif free := [old for old in tables if old not in found or old == data.shapes]:
            old = max(free, key=lambda old: _likeness(scenario, old, drop, new))
            # A table of no known period stands in for all of them.
            found |= dict.fromkeys(
                [old, *(by_period.values() if old == main_file(scenario)[0] else ())], new
            )
    return found


def _likeness(scenario: Scenario, old: str, drop: Drop, new: str) -> tuple[bool, float]:
    shared = 0.0
    with suppress(*BAD_INPUT):
        before = set(sheets_of(scenario, old)[0].table.columns)
        after = set(sheets_of(Scenario(_sources=drop.sources), new)[0].table.columns)
        shared = len(before & after) / len(before | after)
    return PurePosixPath(old).name == new, shared if shared > 0.5 else 0.0


def replaced(project: Project, drop: Drop) -> Project:
    """In place of the files of their kind, with the settings that still apply.

    Whatever described the old figures is set aside, to be asked for again.
    """
    before, names = project.scenario, replacements(project, drop)
    old_files = [
        name
        for name in sources_of(before).uploads
        if name in names or any(FileName(old).is_completed_by(name) for old in names)
    ]
    scenario = replace(
        before, _sources=sources_of(before).without(old_files).with_uploads(drop.files)
    )
    if _loses_its_periods(scenario, names):
        scenario = scenario.changed({"data.period_tables": None})
    scenario = with_renamed_files(scenario, lambda name: names.get(name, name))
    kinds = {name: own for name, own in project.kinds.items() if name not in old_files}
    dismissed = {name: why for name, why in project.dismissed.items() if name not in drop.kinds}
    project = replace(
        project,
        scenario=without_stale_parts(scenario),
        kinds=kinds | dict(drop.kinds),
        open=project.open | FOR_ANY_NEW_FILE | {"shapes", "encoding"},
        dismissed=dismissed | dict(drop.unused),
    )
    if replaces_the_figures(before, names):
        kept: tuple[str, ...] = (
            ("benchmark.regions",) if before.benchmark.regions in list(names) else ()
        )
        project = _for_each_indicator(
            to_describe(project, *DESCRIPTION),
            lambda each: to_describe(
                with_targets_set_aside(_with_scale_to_check(each), kept), "title"
            ),
        )
    if before.survey.population in names:
        project = replace(project, open=project.open.union(ABOUT_THE_POPULATION))
    if before.data.shapes in names or not _has_the_same_ids(before, project.scenario):
        project = replace(project, open=project.open | ABOUT_THE_JOIN)
    return advanced(project)


def _loses_its_periods(scenario: Scenario, names: Mapping[str, str]) -> bool:
    """Whether one file stands in for the tables of all periods, and has not their sheets."""
    entries = period_entries(scenario).values()
    if (
        main_file(scenario)[0] not in names
        or len({names.get(file, file) for file, _ in entries}) != 1
    ):
        return False
    return not all(
        file in names and sheet in sheet_names(scenario, names[file]) for file, sheet in entries
    )


def replaces_the_figures(scenario: Scenario, names: Collection[str]) -> bool:
    files = [
        main_file(scenario)[0] or scenario.data.shapes,
        *(file for file, _ in period_entries(scenario).values()),
    ]
    return any(file in names for file in files)


def _with_scale_to_check(project: Project) -> Project:
    return replace(project, open=project.open | {"lost", "scale"})


def _has_the_same_ids(before: Scenario, after: Scenario) -> bool:
    """Row numbers stay the same when the rows are sorted anew, so they prove nothing."""
    with suppress(*BAD_INPUT):
        profile, id = profile_of(area_table_of(after)), id_columns(after)
        numbered = profile.numbers_its_rows(id)
        same_area = not after.survey.area or area_name(after.survey.area) in (
            records_of(after) or ()
        )
        return same_area and not numbered and set(matched(before).ids) == set(matched(after).ids)
    return False


def _for_each_indicator(project: Project, change: Callable[[Project], Project]) -> Project:
    """Its title stays until it is opened, since that is what the menu knows it by."""
    own = project
    for title in project.scenario.indicators:
        if title != own.scenario.title:
            project = change(with_indicator(project, title, is_opened=False))
    project = with_indicator(project, own.scenario.title, is_opened=False)
    return change(replace(project, evidence=own.evidence, guessed=own.guessed))


@dataclass(frozen=True)
class NewPeriod:
    """A dropped table that is like the project's own."""

    sheet: Sheet
    column: str
    # The proposed names of the periods, for those of the two tables that have no such column.
    own: str | None
    new: str | None
    earlier: str | None  # the one period that the project has had, if its table says so


def new_period(project: Project, drop: Drop) -> NewPeriod | None:
    scenario, data = project.scenario, project.scenario.data
    name, sheet = main_file(scenario)
    if not name or data.number_rows or len(drop.kinds) != 1 or not drop.of_kind("table"):
        return None
    with suppress(*BAD_INPUT):
        table = tables_of(scenario).main
        first = next(
            each
            for each in sheets_of(scenario, name)
            if sheet in (None, each.sheet) or not each.sheet
        )
        sheets = sheets_of(Scenario(_sources=drop.sources), drop.of_kind("table")[0])
        for new in sorted(sheets, key=lambda each: each.sheet != sheet):
            if profile_of(first.table).is_like(profile_of(new.table)):
                dated = (
                    c
                    for c in table.columns
                    if names_the_time(c) and (c in new.table or data.years_across)
                )
                column = data.period or next(dated, PERIOD_COLUMN)
                return NewPeriod(
                    new,
                    column,
                    None
                    if column in table
                    else _period_of(first) or Heading(scenario.title).period or "",
                    None if column in new.table or data.years_across else _period_of(new) or "",
                    _only_period(records_of(scenario) or area_table_of(scenario), column),
                )
    return None


def _period_of(sheet: Sheet) -> str | None:
    texts = (sheet.sheet or "", PurePosixPath(sheet.file).name, " ".join(sheet.table.columns))
    return next(filter(None, (Heading(text).period for text in texts)), None)


def _only_period(table: Table, column: str) -> str | None:
    periods = table.text(column).dropna().unique() if column in table else []
    return str(periods[0]) if len(periods) == 1 else None


def as_period(
    project: Project, drop: Drop, own: str | None = None, new: str | None = None
) -> Project:
    """`own` and `new` name the periods, in place of the proposals."""
    scenario, found = project.scenario, new_period(project, drop)
    assert found is not None
    own, new = (
        None if mine is None else (given or mine).strip()
        for given, mine in ((own, found.own), (new, found.new))
    )
    if "" in (own, new) or (new and new in (own, *period_entries(scenario))):
        raise InputError("Give each table a period of its own, such as 2022 and 2023.")
    name = free_name(scenario, drop.files[0])
    tables = dict(scenario.data.period_tables or {})
    if own:
        file, sheet = main_file(scenario)
        tables[own] = {"table": file or "", "sheet": sheet} if sheet else file or ""
    tables[new or name] = {"table": name, "sheet": found.sheet.sheet} if found.sheet.sheet else name

    def dated(each: Project) -> Project:
        each = with_targets_set_aside(each, tied_to_periods(each.scenario), own or found.earlier)
        each = replace(each, open=each.open | {"codes", "lacking columns", "units of periods"})
        return to_describe(each.with_settings(period_changes(each.scenario, found.column)), "title")

    project = _for_each_indicator(to_describe(project, *DESCRIPTION), dated)
    return advanced(
        replace(
            project,
            scenario=with_uploads(project.scenario, [File(name, drop.files[0].content)]).changed(
                {"data.period_tables": tables}
            ),
            kinds={**project.kinds, name: frozenset(["table"])},
            open=project.open | {"rows", "matches", "decimal"},
        )
    )
