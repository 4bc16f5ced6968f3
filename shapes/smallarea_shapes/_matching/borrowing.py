"""Columns from the boundaries and from further tables, set beside those of the areas' table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.messages import Note, ReadError, plural, some
from .._geometry.boundaries import Boundaries
from .._tables.table import Loan, Table, makeup_of
from .dissolving import shape_ids
from .ids import match
from .join import ids_like
from .periods import AreaJoin, period_keys
from .repeats import refuse_repeats


def with_shapes_columns(
    join: AreaJoin, boundaries: Boundaries, shapes_id: Sequence[str]
) -> AreaJoin:
    table = boundaries.table
    if join.pairs is None:
        return join
    ids = shape_ids(boundaries, shapes_id)
    first = ids.drop_duplicates()
    rows = join.pairs["shape"].map(pd.Series(first.index, first))
    pieces = ids[ids.duplicated(keep=False)]
    pieces = pieces[pd.Index(join.pairs["shape"].unique()).get_indexer(pieces) >= 0]
    cautions = {}
    for column in table.columns if len(pieces) else ():
        counts = table.rows(pieces.index).text(column).groupby(pieces).nunique()
        if len(differing := counts.index[counts > 1]):
            text = (
                f"{table.name}, column '{column}': of the shapes called {some(differing)}, the first "
                "gave the value."
            )
            cautions[column] = Note(text, warning=True)
    return _with_columns(join, table, rows, "boundaries", cautions)


def with_table_columns(
    join: AreaJoin,
    other: Table,
    id: Sequence[str],
    matches: Mapping[str, str] | None,
    part: str = "",
) -> AreaJoin:
    """The other table may spell its ids as the first one does, or as the boundaries do.

    `part` names the rows that it was cut to, such as "Lower limit", and then labels its columns.
    """
    ids = ids_like(other, id, join.ids).dropna()
    distinct = pd.Index(ids.unique())
    positions = match(distinct, join.ids, matches)[0]
    if join.pairs is not None:
        as_first = match(distinct, pd.Index(join.pairs.own))[0]
        positions = max(positions, as_first, key=lambda each: int(np.sum(each >= 0)))
    positions = positions[distinct.get_indexer(ids)]
    found = positions >= 0
    if not found.any():
        raise ReadError(
            f"No id in {other.name} ({some(distinct, 3)}) matches an area ({some(join.ids, 3)}). "
            "Choose another id column for it."
        )
    notes = [*join.notes, *other.notes]
    rows = pd.Series(ids.index[found], join.table.cells.index[positions[found]])
    by_period = None
    if join.period and join.period in other and rows.index.has_duplicates:
        periods = period_keys(other, join.period)
        refuse_repeats(other, ids[found], periods)
        by_period = _by_period(join, positions[found], periods[rows], other.name, notes)
        rows = rows[~rows.index.duplicated()]
    elif join.period and rows.index.has_duplicates:
        raise ReadError(
            f"{other.name} has several rows for an area, but no column '{join.period}'. Give its "
            "column of periods that name, or keep one row for each area with where."
        )
    else:
        refuse_repeats(other, ids[found])
    if not found.all():
        unknown = ids[~found].unique()
        notes.append(
            Note(f"{other.name}: {plural(len(unknown), 'id')} of no area: {some(unknown)}.")
        )
    if len(lacking := join.ids.delete(positions[found])):
        text = f"{other.name} has no row for {plural(len(lacking), 'area')}: {some(lacking)}."
        notes.append(Note(text, warning=True))
    keys = [*id, *([join.period] if join.period else [])]
    taken = [f"'{name}'" for name in other.columns if name in join.table and name not in keys]
    if taken and not part:
        text = (
            f"{other.name} has {some(taken)} too. The first table's is used, unless the one with "
            f"({other.name}) after its name is chosen."
        )
        notes.append(Note(text))
    if part:
        measured = [
            c
            for c in other.columns
            if c not in id and other.is_numeric(c) and other.text(c).nunique() > 1
        ]
        other = replace(other, labels={**other.labels, **dict.fromkeys(measured, part)})
    extended = _with_columns(join, other, rows, part or other.name, {}, by_period)
    return replace(extended, notes=tuple(notes))


def _by_period(
    join: AreaJoin, areas: np.ndarray, periods: pd.Series, name: str, notes: list[Note]
) -> pd.Series:
    """The other table's row for each of the join's that has any. `periods` is by its rows."""
    assert join.period and join.areas is not None
    own = pd.MultiIndex.from_arrays([join.areas, period_keys(join.every_row, join.period)])
    positions = pd.MultiIndex.from_arrays([areas, periods]).get_indexer(own)
    found = positions >= 0
    if len(lacking := own[~found & np.isin(join.areas, areas)]):
        pairs = [f"{join.ids[area]} in {period}" for area, period in lacking]
        notes.append(Note(f"{name} has no row for {some(pairs)}.", warning=True))
    return pd.Series(periods.index[positions[found]], join.every_row.cells.index[found])


def _with_columns(
    join: AreaJoin,
    other: Table,
    rows: pd.Series,
    source: str,
    cautions: Mapping[str, Note],
    by_period: pd.Series | None = None,
) -> AreaJoin:
    """`rows` are the other table's for the areas, which hold in all periods unless `by_period` is given."""
    join = replace(join, table=_extended(join.table, other, rows, source, cautions))
    if not join.period:
        return join
    if by_period is None:
        firsts = pd.Series(join.table.cells.index[join.areas], join.every_row.cells.index)
        by_period = firsts[firsts.isin(rows.index)].map(rows)
    return replace(join, rows=_extended(join.every_row, other, by_period, source, cautions))


def _extended(
    table: Table, other: Table, rows: pd.Series, source: str, cautions: Mapping[str, Note]
) -> Table:
    """A name that is taken already gets its source after it."""
    names = {name: f"{name} ({source})" if name in table else name for name in other.columns}
    names = {old: new for old, new in names.items() if new not in table.cells}
    cells = other.cells.loc[rows, list(names)].set_axis(rows.index).rename(columns=names)
    own = makeup_of(table)
    makeup = replace(
        own,
        cautions={
            **own.cautions,
            **{names[old]: note for old, note in cautions.items() if old in names},
        },
        loans={**own.loans, **{new: Loan(other, old, rows) for old, new in names.items()}},
    )
    labels = {new: other.labels[old] for old, new in names.items() if old in other.labels}
    return replace(
        table,
        cells=pd.concat([table.cells, cells.reindex(table.cells.index)], axis=1),
        labels={**table.labels, **labels},
        _makeup=makeup,
    )
