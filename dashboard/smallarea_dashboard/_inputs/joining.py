"""The third step: the areas' rows joined to the shapes, and then to the further tables."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from smallarea import InputError
from smallarea._shared import MOST_AREAS, Cache, listing
from smallarea_shapes import Boundaries, Note, Table
from smallarea_shapes._shared import AreaJoin, Matching, ids_of, respelled

from .._scenario.sections import DataSection
from .columns import blamed_on
from .files import KEPT
from .filtering import Wanted
from .naming import id_columns, more_entries

_matches = Cache(KEPT)
_joins = Cache(KEPT)


def matching_of(wanted: Wanted) -> Matching:
    data = wanted.data
    return Matching(wanted.tables.boundaries, id_columns(wanted), data.shapes_id, data.matches)


def matched(wanted: Wanted) -> AreaJoin:
    """The join of the areas' own table to the shapes."""
    table, matching, data = wanted.areas, matching_of(wanted), wanted.data
    boundaries, id, has_records = matching.boundaries, matching.id, bool(wanted.survey.records)
    if not id:
        raise InputError(
            f"Name the column of {table.name} that identifies the areas: data.id.", "data.id"
        )
    by_order = _check_numbering(data, table, boundaries) if data.number_rows else ()
    if data.period and not has_records:
        with blamed_on("data.period"):
            table.find(data.period)

    def join() -> AreaJoin:
        if boundaries is not None:
            with blamed_on("data.shapes_id"):
                for column in data.shapes_id or id:
                    boundaries.table.find(column)
        with blamed_on("data.id", where=data.where):
            kept = _without(table, id, data.leave_out)
            if boundaries is None and len(kept.cells) > MOST_AREAS:
                _check_count(kept, id)
            period = data.period if data.period and data.period in table else None
            # Beside records, a table with one row for each area holds for all their periods.
            if period and has_records and ids_of(kept, id).dropna().is_unique:
                period = None
            found = matching.join(kept, period)
            return replace(found, notes=(*found.notes, *by_order))

    return _matches.get((table, matching, data.leave_out, data.period, has_records), join)


def extended(first: AreaJoin, wanted: Wanted) -> AreaJoin:
    """With the columns of the further tables and of the boundaries."""
    data, others = wanted.data, wanted.tables.more

    def extend() -> AreaJoin:
        join, matching = first, matching_of(wanted)
        for entry, other in zip(more_entries(wanted), others, strict=True):
            id = entry.get("id") or _shared_id(matching, other)
            with blamed_on("data.more", where=data.where):
                rows = wanted.of_more(other, id, entry.get("where"))
                part = ", ".join(map(str, entry.get("where", {}).values()))
                join = matching.with_table(join, rows, id, part)
        return matching.with_attributes(join) if data.table else join

    return _joins.get((first, others, data.more, data.where if others else None), extend)


def _shared_id(matching: Matching, other: Table) -> Sequence[str]:
    for id in (matching.id, matching.shapes_id):
        if id and all(name in other for name in id):
            return id
    raise InputError(
        f"{other.name} has no column '{matching.id[0]}'. Name its own id in data.more, as "
        f'in {{ table = "{other.name}", id = "{other.columns[0]}" }}.',
        "data.more",
    )


def _check_count(table: Table, id: Sequence[str]) -> None:
    """Before anything is guessed or converted for so many."""
    if (count := ids_of(table, id).nunique()) > MOST_AREAS:
        raise InputError(
            f"{table.name} has {count:,} areas; the limit is {MOST_AREAS:,}.", "data.id"
        )


def _check_numbering(
    data: DataSection, table: Table, boundaries: Boundaries | None
) -> tuple[Note, ...]:
    key = "data.number_rows"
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
