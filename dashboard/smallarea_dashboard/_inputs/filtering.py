"""The second step: the rows that data.where keeps, of the areas, the records and their population."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from smallarea import InputError
from smallarea._shared import Cache, FrozenMap, names_of
from smallarea_shapes import ReadError, Table
from smallarea_shapes._shared import filtered, ids_of

from .columns import Converter, blamed_on
from .files import KEPT
from .missing import lacks_a_part
from .naming import area_name, period_entries
from .reading import Tables, with_row_numbers

_area_tables = Cache(KEPT)
_filtered = Cache(4 * KEPT)


class Wanted:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.data, self.survey = tables, tables.data, tables.survey

    @cached_property
    def records(self) -> Table | None:
        return self._of_units(self.tables.main) if self.survey.records else None

    @cached_property
    def population(self) -> Table | None:
        return self._of_units(self.tables.population) if self.tables.population else None

    def _of_units(self, table: Table) -> Table:
        return with_joined_area(_rows_where(table, self.data.where), self.survey.area)

    @cached_property
    def areas(self) -> Table:
        """With one row for each area, or for each area and period."""
        whole, data = self.tables.of_areas, self.data
        if self.records is None or data.table or data.shapes:
            rows = _rows_where(whole, data.where)
            return with_row_numbers(rows) if data.number_rows and data.table else rows
        return self._areas_of_the_units(self.records)

    def _areas_of_the_units(self, records: Table) -> Table:
        """Those of the population if it has their column, and otherwise those of the records."""
        name, parts = area_name(self.survey.area), names_of(self.survey.area)
        if not name:
            raise InputError(
                "Name the column that gives each record's area: survey.area.", "survey.area"
            )
        with blamed_on("survey.area"):
            for part in parts:
                records.find(part)
        everyone, missing = self.population, self.data.missing
        source, column = records, name
        if everyone is not None and (theirs := self.survey.population_area or name) in everyone:
            source, column = everyone, theirs

        def areas() -> Table:
            distinct = source
            if source is everyone:
                distinct = source.rows(source.cells[source.find(column)].drop_duplicates().index)
            elif len(parts) > 1:
                distinct = source.rows(source.cells.index[~lacks_a_part(missing, source, parts)])
            converter = Converter(distinct, missing)
            converter.labels(column, "survey.area", are_answers=True)
            ids = converter.columns[column].dropna().drop_duplicates().sort_values()
            return Table(source.name, ids.to_frame(name), tuple(converter.notes))

        return _area_tables.get((source, column, name, missing), areas)

    def of_more(self, other: Table, id: Sequence[str], own: Mapping[str, Any] | None) -> Table:
        """Covariates are often of another year, so a table with one row for each area is left whole."""
        other = filtered(other, own) if own else other
        where = {
            name: value
            for name, value in (self.data.where or {}).items()
            if name not in (own or ())
        }
        if not ids_of(other, id).dropna().duplicated().any():
            where = {
                name: value for name, value in where.items() if name not in self.tables.of_areas
            }
        return _rows_where(other, where)

    def check_conditions(self) -> None:
        """Each must name a column of some table."""
        where = self.data.where or {}
        for name in where:
            of_units = filter(None, [self.records, self.population])
            tables = [self.tables.of_areas, *of_units, *self.tables.more]
            if not any(name in table for table in tables):
                try:
                    tables[0].find(name)
                except ReadError as error:
                    rest = {other: value for other, value in where.items() if other != name}
                    raise InputError(
                        f"data.where: {error}", "data.where", {"data.where": rest}
                    ) from None

    def periods_left_out(self) -> Iterator[tuple[Table, str]]:
        """The periods' tables of which no row is kept, each with the column that is to blame."""
        for table in map(self.tables.of_period, period_entries(self)):
            for column, wanted in (self.data.where or {}).items():
                if column == self.data.period or column not in table:
                    continue
                values = wanted if isinstance(wanted, tuple) else (wanted,)
                if not any(_has_value(table, column, value) for value in values):
                    yield table, column


def _rows_where(table: Table, where: Mapping[str, Any] | None) -> Table:
    """Each condition applies to the tables that have its column."""
    own = FrozenMap({name: value for name, value in (where or {}).items() if name in table})
    if not own:
        return table
    with blamed_on("data.where"):
        return _filtered.get((table, own), lambda: filtered(table, own))


def _has_value(table: Table, column: str, value: object) -> bool:
    try:
        filtered(table, {column: value})
    except ReadError:
        return False
    return True


def with_joined_area(table: Table, area: str | Sequence[str] | None) -> Table:
    names = names_of(area)
    if len(names) < 2 or not all(name in table for name in names):
        return table
    return _filtered.get(
        (table, names),
        lambda: replace(table, cells=table.cells.assign(**{area_name(area): ids_of(table, names)})),
    )
