"""A scenario's tables, cut to the rows that it wants, and joined to each other and to the shapes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

import smallarea_shapes as shapes
from smallarea import InputError
from smallarea._shared import MOST_AREAS, Cache, FrozenMap, listing, names_of
from smallarea_shapes import Boundaries, Join, Note, ReadError, Table
from smallarea_shapes._shared import (
    PeriodJoin,
    filtered,
    ids_of,
    join_by_period,
    respelled,
    with_shapes_columns,
    with_table_columns,
)

from .._scenario.scenario import Scenario
from .arranging import (
    area_name,
    main_file,
    main_table_of,
    period_entries,
    period_table_of,
    with_joined_area,
)
from .columns import NO_ANSWER, Converter, blamed_on
from .files import KEPT, ROW_NUMBER, boundaries_of, table_of, with_row_numbers
from .missing import lacks_a_part

_area_tables = Cache(KEPT)
_filtered = Cache(2 * KEPT)
_matches = Cache(KEPT)
_joins = Cache(KEPT)


def whole_table_of(scenario: Scenario) -> Table:
    """The table that data.where chooses from: its own file, the boundaries', or else the records."""
    data = scenario.data
    for key in ("years_across", "period_tables"):
        if getattr(data, key) and not main_file(scenario)[0]:
            raise InputError(
                f"data.{key} needs data.table or survey.records.",
                f"data.{key}",
                {f"data.{key}": None},
            )
    if data.table and scenario.survey.records:
        return table_of(scenario, data.table, "data.table")
    if data.table:
        return main_table_of(scenario)
    if scenario.data.sheet:
        raise InputError(
            "data.sheet needs data.table. For records, use survey.sheet.", "data.sheet"
        )
    if boundaries := boundaries_of(scenario):
        return boundaries.table
    if not scenario.survey.records:
        raise InputError(
            "The scenario needs data.table, data.shapes or survey.records.", "data.table"
        )
    return main_table_of(scenario)


def _wanted_rows(table: Table, where: Mapping[str, Any] | None) -> Table:
    """Each condition applies to the tables that have its column."""
    own = FrozenMap({name: value for name, value in (where or {}).items() if name in table})
    if not own:
        return table
    with blamed_on("data.where"):
        return _filtered.get((table, own), lambda: filtered(table, own))


def periods_left_out(scenario: Scenario) -> Iterator[tuple[Table, str]]:
    """The periods' tables of which data.where keeps no row, each with the column that is to blame."""
    data = scenario.data
    for period in period_entries(scenario):
        table = period_table_of(scenario, period)
        for column, wanted in (data.where or {}).items():
            if column == data.period or column not in table:
                continue
            values = wanted if isinstance(wanted, tuple) else (wanted,)
            if not any(_has_value(table, column, value) for value in values):
                yield table, column


def _has_value(table: Table, column: str, value: object) -> bool:
    try:
        filtered(table, {column: value})
    except ReadError:
        return False
    return True


def records_of(scenario: Scenario) -> Table | None:
    if not scenario.survey.records:
        return None
    records = _wanted_rows(main_table_of(scenario), scenario.data.where)
    return with_joined_area(records, scenario.survey.area)


def population_of(scenario: Scenario) -> Table | None:
    if not scenario.survey.population:
        return None
    everyone = table_of(scenario, scenario.survey.population, "survey.population")
    return with_joined_area(_wanted_rows(everyone, scenario.data.where), scenario.survey.area)


def area_table_of(scenario: Scenario) -> Table:
    """The table with one row for each area, before the join."""
    whole, data, name = whole_table_of(scenario), scenario.data, area_name(scenario.survey.area)
    records = records_of(scenario)
    if records is None or data.table or data.shapes:
        rows = _wanted_rows(whole, data.where)
        return with_row_numbers(rows) if data.number_rows and data.table else rows
    if not name:
        raise InputError(
            "Name the column that gives each record's area: survey.area.", "survey.area"
        )

    with blamed_on("survey.area"):
        for part in names_of(scenario.survey.area):
            records.find(part)
    everyone = population_of(scenario)
    source, column = records, name
    if everyone is not None and (theirs := scenario.survey.population_area or name) in everyone:
        source, column = everyone, theirs

    def areas() -> Table:
        distinct = source
        if source is everyone:
            distinct = source.rows(source.cells[source.find(column)].drop_duplicates().index)
        elif len(parts := names_of(scenario.survey.area)) > 1:
            distinct = source.rows(source.cells.index[~lacks_a_part(data.missing, source, parts)])
        converter = Converter(distinct, data.missing)
        converter.labels(column, "survey.area", NO_ANSWER)
        ids = converter.columns[column].dropna().drop_duplicates().sort_values()
        return Table(source.name, ids.to_frame(name), tuple(converter.notes))

    return _area_tables.get((source, column, name, data.missing), areas)


def id_columns(scenario: Scenario) -> tuple[str, ...]:
    data, area = scenario.data, area_name(scenario.survey.area)
    if data.number_rows:
        return (ROW_NUMBER,)
    return tuple(data.id or (data.shapes_id if not data.table else ()) or ([area] if area else ()))


def matched(scenario: Scenario) -> Join:
    """The join of the areas' own table to the shapes."""
    table, boundaries, data = area_table_of(scenario), boundaries_of(scenario), scenario.data
    own = id_columns(scenario)
    if not own:
        raise InputError(
            f"Name the column of {table.name} that identifies the areas: data.id.", "data.id"
        )

    has_records = bool(scenario.survey.records)
    by_order = _check_numbering(scenario, table, boundaries) if data.number_rows else ()
    if data.period and not has_records:
        with blamed_on("data.period"):
            table.find(data.period)

    def join() -> Join:
        if boundaries is not None:
            with blamed_on("data.shapes_id"):
                for column in data.shapes_id or own:
                    boundaries.table.find(column)
        with blamed_on("data.id", where=data.where):
            kept = _without(table, own, data.leave_out)
            if boundaries is None and len(kept.cells) > MOST_AREAS:
                _check_count(kept, own)
            # Beside records, a table with one row for each area holds for all their periods.
            if (
                data.period
                and data.period in table
                and (not has_records or ids_of(kept, own).dropna().duplicated().any())
            ):
                return join_by_period(
                    kept, boundaries, own, data.shapes_id, data.matches, data.period
                )
            found = shapes.join(kept, boundaries, own, data.shapes_id, data.matches)
            return replace(found, notes=(*found.notes, *by_order))

    return _matches.get(
        (
            table,
            boundaries,
            own,
            data.shapes_id,
            data.matches,
            data.leave_out,
            data.period,
            has_records,
        ),
        join,
    )


def _check_count(table: Table, id: Sequence[str]) -> None:
    """Before anything is guessed or converted for so many."""
    if (count := ids_of(table, id).nunique()) > MOST_AREAS:
        raise InputError(
            f"{table.name} has {count:,} areas; the limit is {MOST_AREAS:,}.", "data.id"
        )


def _check_numbering(
    scenario: Scenario, table: Table, boundaries: Boundaries | None
) -> tuple[Note, ...]:
    data, key = scenario.data, "data.number_rows"
    obstacles = {
        "data.id, which names the ids already": data.id,
        "periods, since only an id shows which rows are one area": data.period,
        "records alone, whose areas survey.area gives": not (data.table or data.shapes),
    }
    for obstacle in filter(obstacles.get, obstacles):
        raise InputError(f"{key} cannot be combined with {obstacle}.", key, {key: None})
    if not (boundaries and data.table) or data.shapes_id:
        return ()
    if len(table.cells) != len(boundaries.geometry):
        raise InputError(
            f"{table.name} has {len(table.cells):,} rows for {len(boundaries.geometry):,} shapes, so "
            "they cannot be paired in order. Name the shapes' numbers as data.shapes_id.",
            "data.shapes_id",
        )
    text = "Rows and shapes were paired by their order alone. Check a few areas on the map."
    return (Note(text, warning=True),)


def _without(table: Table, id: Sequence[str], unwanted: Sequence[str]) -> Table:
    if not unwanted:
        return table
    ids = ids_of(table, id)
    named = respelled(pd.Series(unwanted, dtype=str), pd.Index(ids.dropna().unique()))
    notes = [Note(f"{table.name}: left out {listing(named[named.isin(ids)])}, as asked.")]
    if len(unknown := named[~named.isin(ids)]):
        notes.append(Note(f"data.leave_out names no row with {listing(unknown)}.", warning=True))
    return replace(table.rows(ids.index[~ids.isin(named)]), notes=(*table.notes, *notes))


def more_entries(scenario: Scenario) -> list[Mapping[str, Any]]:
    return [{"table": each} if isinstance(each, str) else each for each in scenario.data.more]


def join_of(scenario: Scenario) -> Join:
    """With the columns of the further tables and of the boundaries."""
    data, entries = scenario.data, more_entries(scenario)
    others = tuple(
        main_table_of(scenario)
        if (entry["table"], entry.get("sheet")) == main_file(scenario)
        else table_of(scenario, entry["table"], "data.more", entry.get("sheet"))
        for entry in entries
    )
    _check_filter(scenario, others)
    first, boundaries = matched(scenario), boundaries_of(scenario)

    def extend() -> Join:
        join = first
        for entry, other in zip(entries, others, strict=True):
            id = entry.get("id") or _shared_id(scenario, other)
            with blamed_on("data.more", where=data.where):
                rows = _rows_of_more(scenario, other, id, entry.get("where"))
                part = ", ".join(map(str, entry.get("where", {}).values()))
                join = with_table_columns(join, rows, id, data.matches, part)
        if boundaries and data.table:
            join = with_shapes_columns(join, boundaries, data.shapes_id or id_columns(scenario))
        return join

    return _joins.get((first, others, data.more, data.where if others else None), extend)


def _check_filter(scenario: Scenario, others: Sequence[Table]) -> None:
    where = scenario.data.where or {}
    for name in where:
        of_units = filter(None, [records_of(scenario), population_of(scenario)])
        tables = [whole_table_of(scenario), *of_units, *others]
        if not any(name in table for table in tables):
            try:
                tables[0].find(name)
            except ReadError as error:
                rest = {other: value for other, value in where.items() if other != name}
                raise InputError(
                    f"data.where: {error}", "data.where", {"data.where": rest}
                ) from None


def _shared_id(scenario: Scenario, other: Table) -> Sequence[str]:
    for id in (id_columns(scenario), scenario.data.shapes_id):
        if id and all(name in other for name in id):
            return id
    raise InputError(
        f"{other.name} has no column '{id_columns(scenario)[0]}'. Name its own id in data.more, as "
        f'in {{ table = "{other.name}", id = "{other.columns[0]}" }}.',
        "data.more",
    )


def _rows_of_more(
    scenario: Scenario, other: Table, id: Sequence[str], own: Mapping[str, Any] | None
) -> Table:
    """Covariates are often of another year, so a table with one row for each area is left whole."""
    other = filtered(other, own) if own else other
    where = {
        name: value
        for name, value in (scenario.data.where or {}).items()
        if name not in (own or ())
    }
    if not ids_of(other, id).dropna().duplicated().any():
        where = {
            name: value for name, value in where.items() if name not in whole_table_of(scenario)
        }
    return _wanted_rows(other, where)


def every_row_of(join: Join) -> Table:
    """With periods, an area has several."""
    return join.every_row if isinstance(join, PeriodJoin) else join.table


def ids_by_row(join: Join) -> pd.Index:
    return join.ids[join.areas] if isinstance(join, PeriodJoin) else join.ids
