"""The first step: the tables and boundaries that a scenario names, with a row for each period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from smallarea import InputError
from smallarea._shared import Cache
from smallarea_shapes import Boundaries, Table
from smallarea_shapes._shared import stacked, years_as_rows

from .._scenario.sections import DataSection, SurveySection
from .columns import blamed_on
from .files import KEPT, Files
from .naming import PERIOD_COLUMN, ROW_NUMBER, main_file, main_key, more_entries, period_entries

_arranged = Cache(2 * KEPT)
_numbered = Cache(KEPT)


@dataclass(frozen=True, eq=False)
class Tables:
    """Each is read when it is first asked for, so a fault in one file does not hide the others."""

    files: Files
    data: DataSection
    survey: SurveySection

    @cached_property
    def boundaries(self) -> Boundaries | None:
        if self.data.shapes is None:
            return None
        read = self.files.boundaries(self.data.shapes, self.data.layer)
        if not self.data.number_rows:
            return read
        return _numbered.get(read, lambda: replace(read, table=with_row_numbers(read.table)))

    @cached_property
    def main(self) -> Table:
        """The one with the figures: the records, or else the table of areas."""
        (name, sheet), entries = main_file(self), period_entries(self)
        assert name is not None
        column = self.data.period or PERIOD_COLUMN
        table = self.files.table(name, main_key(self), sheet)
        parts = {period: self.of_period(period) for period in entries}
        if len(set(entries.values())) < len(entries):
            raise InputError(
                "data.period_tables names one table for two periods.", "data.period_tables"
            )
        if self.data.years_across:
            with blamed_on("data.years_across"):
                table = _as_rows(table, column)
                parts = {period: _as_rows(each, column) for period, each in parts.items()}
        if not parts:
            return table
        # The first table gives the headings.
        own = [
            p
            for p, (file, part) in entries.items()
            if file == name and (part == sheet or not sheet)
        ]
        if not own and column not in table:
            raise InputError(
                f"{table.name} has no column '{column}', so data.period_tables must give its period too.",
                "data.period_tables",
            )
        parts = ({own[0]: parts[own[0]]} if own else {"": table}) | parts
        with blamed_on("data.period_tables"):
            return _arranged.get((*parts.items(), column), lambda: stacked(parts, column))

    def of_period(self, period: str) -> Table:
        """With its own headings replaced by those that the entry matches them to."""
        key, entry = "data.period_tables", (self.data.period_tables or {})[period]
        file, sheet = period_entries(self)[period]
        table = self.files.table(file, key, sheet)
        if not (isinstance(entry, Mapping) and (matches := entry.get("columns"))):
            return table
        with blamed_on(key):
            names = {table.find(own): usual for usual, own in matches.items()}
        kept = [
            column for column in table.columns if column in names or column not in names.values()
        ]
        return _arranged.get(
            (table, matches), lambda: replace(table, cells=table.cells[kept].rename(columns=names))
        )

    @cached_property
    def of_areas(self) -> Table:
        """The one that lists the areas: their own file, the boundaries', or else the records."""
        data, records = self.data, self.survey.records
        for name in ("years_across", "period_tables"):
            if getattr(data, name) and not main_file(self)[0]:
                key = f"data.{name}"
                raise InputError(f"{key} needs data.table or survey.records.", key, {key: None})
        if data.table:
            return self.files.table(data.table, "data.table", data.sheet) if records else self.main
        if data.sheet:
            raise InputError(
                "data.sheet needs data.table. For records, use survey.sheet.", "data.sheet"
            )
        if self.boundaries:
            return self.boundaries.table
        if not records:
            raise InputError(
                "The scenario needs data.table, data.shapes or survey.records.", "data.table"
            )
        return self.main

    @cached_property
    def population(self) -> Table | None:
        name = self.survey.population
        return self.files.table(name, "survey.population") if name else None

    @cached_property
    def more(self) -> tuple[Table, ...]:
        return tuple(
            self.main
            if (entry["table"], entry.get("sheet")) == main_file(self)
            else self.files.table(entry["table"], "data.more", entry.get("sheet"))
            for entry in more_entries(self)
        )


def _as_rows(table: Table, column: str) -> Table:
    return _arranged.get((table, column), lambda: years_as_rows(table, column))


def with_row_numbers(table: Table) -> Table:
    def numbered() -> Table:
        numbers = [str(k + 1) for k in range(len(table.cells))]
        return replace(table, cells=table.cells.assign(**{ROW_NUMBER: numbers}))

    return _numbered.get(table, numbered)
