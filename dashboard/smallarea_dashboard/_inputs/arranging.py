"""The table with the figures, with a row for each area and period, and a column for each record's area."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from smallarea import InputError
from smallarea._shared import Cache, names_of
from smallarea_shapes import Table
from smallarea_shapes._shared import ids_of, stacked, years_as_rows

from .._scenario.scenario import Scenario
from .columns import blamed_on
from .files import KEPT, table_of

PERIOD_COLUMN = "period"
_arranged = Cache(2 * KEPT)


def main_key(scenario: Scenario) -> str:
    return "survey.records" if scenario.survey.records else "data.table"


def main_file(scenario: Scenario) -> tuple[str | None, str | None]:
    """The file that has the figures, and its sheet."""
    data, survey = scenario.data, scenario.survey
    return (survey.records, survey.sheet) if survey.records else (data.table, data.sheet)


def period_entries(scenario: Scenario) -> dict[str, tuple[str, str | None]]:
    return {
        period: (each["table"], each.get("sheet")) if isinstance(each, Mapping) else (each, None)
        for period, each in (scenario.data.period_tables or {}).items()
    }


def period_table_of(scenario: Scenario, period: str) -> Table:
    """With its own headings replaced by those that the entry matches them to."""
    key, entry = "data.period_tables", (scenario.data.period_tables or {})[period]
    file, sheet = period_entries(scenario)[period]
    table = table_of(scenario, file, key, sheet)
    if not (isinstance(entry, Mapping) and (matches := entry.get("columns"))):
        return table
    with blamed_on(key):
        names = {table.find(own): usual for usual, own in matches.items()}
    kept = [column for column in table.columns if column in names or column not in names.values()]
    return _arranged.get(
        (table, matches), lambda: replace(table, cells=table.cells[kept].rename(columns=names))
    )


def main_table_of(scenario: Scenario) -> Table:
    """The records, or else the table of areas."""
    data, (name, sheet) = scenario.data, main_file(scenario)
    assert name is not None
    column, entries = data.period or PERIOD_COLUMN, period_entries(scenario)
    table = table_of(scenario, name, main_key(scenario))
    parts = {period: period_table_of(scenario, period) for period in entries}
    if len(set(entries.values())) < len(entries):
        raise InputError(
            "data.period_tables names one table for two periods.", "data.period_tables"
        )
    if data.years_across:
        with blamed_on("data.years_across"):
            table = _as_rows(table, column)
            parts = {period: _as_rows(each, column) for period, each in parts.items()}
    if not parts:
        return table
    # The first table gives the headings.
    own = [
        p for p, (file, part) in entries.items() if file == name and (part == sheet or not sheet)
    ]
    if not own and column not in table:
        raise InputError(
            f"{table.name} has no column '{column}', so data.period_tables must give its period too.",
            "data.period_tables",
        )
    parts = ({own[0]: parts[own[0]]} if own else {"": table}) | parts
    with blamed_on("data.period_tables"):
        return _arranged.get((*parts.items(), column), lambda: stacked(parts, column))


def _as_rows(table: Table, column: str) -> Table:
    return _arranged.get((table, column), lambda: years_as_rows(table, column))


def area_name(area: str | Sequence[str] | None) -> str:
    """The column that has each record's area. Several are joined in one of this name."""
    return " + ".join(names_of(area))


def with_joined_area(table: Table, area: str | Sequence[str] | None) -> Table:
    names = names_of(area)
    if len(names) < 2 or not all(name in table for name in names):
        return table
    return _arranged.get(
        (table, names),
        lambda: replace(table, cells=table.cells.assign(**{area_name(area): ids_of(table, names)})),
    )
