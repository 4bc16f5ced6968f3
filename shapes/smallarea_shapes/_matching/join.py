"""Ids, and the join of a table to its boundaries."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._base.messages import Note, ReadError, plural, some
from .._geometry.boundaries import Boundaries
from .._tables.table import Table, folded

_MOST_SUGGESTIONS = 50
_TOTAL = r"(?:(?:grand )?total|sum|all|insgesamt|gesamt|summe)"


def ids_of(table: Table, columns: str | Sequence[str], known: pd.Index | None = None) -> pd.Series:
    """A table's ids as text. Several columns are joined, with codes padded to one width.

    A last code that lost more zeros than its own column shows is padded to match the `known` ids.
    """
    names = [columns] if isinstance(columns, str) else columns
    parts = [table.text(name).str.replace(r"^(\d+)\.0$", r"\1", regex=True) for name in names]
    if len(parts) == 1:
        return parts[0]

    def joined(extra: int) -> pd.Series:
        ids = pd.Series("", parts[0].index, dtype=str)
        for part in parts:
            digits = part.str.fullmatch(r"\d+")
            width = part[digits].str.len().max() if digits.any() else 0
            if part is parts[-1]:
                width += extra
            ids += part.mask(digits, part.str.zfill(int(width)))
        return ids

    if known is None:
        return joined(0)
    return max(
        map(joined, range(4)),
        key=lambda ids: np.sum(match(pd.Index(ids.dropna().unique()), known) >= 0),
    )


def id_key(text: str) -> str:
    """What is left of an id without its case, spacing, Census prefix and leading zeros."""
    code = re.fullmatch(r"(?:\w{7}us)?'?0*(\d+)(?:\.0)?", key := folded(text))
    return code[1] if code else key


def match(ids: pd.Index, known: pd.Index) -> np.ndarray:
    """Each distinct id's position among the known ones, or −1.

    Those that are not there to the letter meet by `id_key`, where just one on each side has it.
    """
    positions: np.ndarray = known.get_indexer(ids)
    left = np.flatnonzero(positions < 0)
    if len(left):
        free = np.setdiff1d(np.arange(len(known)), positions)
        own, theirs = (
            pd.Series(rows, [id_key(text) for text in index[rows].tolist()], dtype=int)
            for rows, index in ((left, ids), (free, known))
        )
        own, theirs = (side[~side.index.duplicated(keep=False)] for side in (own, theirs))
        shared = own.index.intersection(theirs.index)
        positions[own[shared].to_numpy()] = theirs[shared].to_numpy()
    return positions


def respelled(labels: pd.Series, known: pd.Index) -> pd.Series:
    """Labels, which may repeat, in the spelling of the known ids that they match."""
    strange = pd.Index(labels.dropna().unique()).difference(known)
    if not len(strange):
        return labels
    keys = pd.Series(known, [id_key(text) for text in known.tolist()])
    keys = keys[~keys.index.duplicated(keep=False)].to_dict()
    spelling = {text: keys.get(id_key(text), text) for text in strange.tolist()}
    return labels.map(spelling).fillna(labels).astype(str)


@dataclass(frozen=True, eq=False)
class Join:
    """The rows that are areas, in the table's order, and a report on the rest."""

    table: Table = field(repr=False)
    ids: pd.Index = field(repr=False)
    geometry: gpd.GeoSeries | None = field(repr=False)  # indexed by id
    unmatched_geometry: gpd.GeoSeries | None = field(repr=False)  # the shapes with no row
    unmatched_rows: tuple[str, ...]
    notes: tuple[Note, ...]

    @property
    def unmatched_shapes(self) -> tuple[str, ...]:
        return () if self.unmatched_geometry is None else tuple(self.unmatched_geometry.index)

    def likely_partners(self) -> dict[str, str]:
        """For the first unmatched rows, the unmatched shape whose id is most alike."""
        shapes = {folded(text): text for text in self.unmatched_shapes[:2000]}
        close = {
            row: difflib.get_close_matches(id_key(row), shapes, n=1, cutoff=0.75)
            for row in self.unmatched_rows[:_MOST_SUGGESTIONS]
        }
        return {row: shapes[found[0]] for row, found in close.items() if found}


def join(
    table: Table,
    boundaries: Boundaries | None,
    id: str | Sequence[str],
    shapes_id: str | Sequence[str] | None = None,
) -> Join:
    """Match rows to shapes by id. Shapes that share an id are one area."""
    notes: list[Note] = []
    shapes = None if boundaries is None else _dissolved(boundaries, shapes_id or id, notes)
    ids = ids_of(table, id, None if shapes is None else shapes.index)
    if ids.isna().any():
        notes.append(
            Note(
                f"{table.name}: left out row {some(ids.index[ids.isna()])}, which has no id.", True
            )
        )
        ids = ids.dropna()
    if boundaries is not None and table is boundaries.table and ids.duplicated().any():
        shared = some(ids[ids.duplicated()].unique())
        text = f"Of the shapes that share the id {shared}, the first gave the values."
        notes.append(Note(text, True))
        ids = ids.drop_duplicates()
    if shapes is None:
        if (totals := ids.str.fullmatch(_TOTAL, case=False)).any():
            notes.append(
                Note(f"{table.name}: left out the row '{some(ids[totals])}' as a total.", True)
            )
        _refuse_repeats(table, ids := ids[~totals])
        return Join(table.rows(ids.index), pd.Index(ids), None, None, (), tuple(notes))

    distinct = pd.Index(ids.unique())
    positions = match(distinct, shapes.index)[distinct.get_indexer(ids)]
    found = positions >= 0
    if not found.any():
        raise ReadError(
            f"No id in {table.name} ({some(distinct, 3)}) matches one in the boundaries "
            f"({some(shapes.index, 3)}). Choose other id columns."
        )
    _refuse_repeats(table, ids[found])
    own, theirs = pd.Index(ids[found]), shapes.index[positions[found]]
    if len(loose := np.flatnonzero(own != theirs)):
        example = f"'{own[loose[0]]}' and '{theirs[loose[0]]}'"
        notes.append(
            Note(f"Matched {plural(len(loose), 'id')} in spite of the spelling, as with {example}.")
        )
    # Of two spellings of a code, the longer has kept its zeros.
    final = own.where((own.str.len() > theirs.str.len()) & own.str.contains(r"^\w*\d$"), theirs)
    lost = tuple(ids[~found])
    grey = shapes.iloc[np.setdiff1d(np.arange(len(shapes)), positions)]
    if lost:
        notes.append(
            Note(
                f"Left out {plural(len(lost), 'row')} of {table.name} with no shape: {some(lost)}.",
                True,
            )
        )
    if len(grey):
        notes.append(
            Note(
                f"No row, and so no estimate, for {plural(len(grey), 'shape')}: {some(grey.index)}.",
                True,
            )
        )
    geometry = shapes.iloc[positions[found]].set_axis(final)
    return Join(table.rows(ids.index[found]), final, geometry, grey, lost, tuple(notes))


def _refuse_repeats(table: Table, ids: pd.Series) -> None:
    repeated = ids[ids.duplicated(keep=False)]
    if len(repeated):
        rows = some(repeated.index[repeated == repeated.iloc[0]])
        raise ReadError(
            f"{table.name} must have one row for each area, but these ids repeat: "
            f"{some(repeated.unique())}. The first is in rows {rows}."
        )


def _dissolved(
    boundaries: Boundaries, columns: str | Sequence[str], notes: list[Note]
) -> gpd.GeoSeries:
    ids = ids_of(boundaries.table, columns)
    ids = ids.fillna(
        pd.Series(
            [f"(shape {row}, no id)" for row in ids.index[ids.isna()]], ids.index[ids.isna()], str
        )
    )
    shapes = boundaries.geometry.set_axis(pd.Index(ids, name=None))
    repeated = shapes[shapes.index.duplicated(keep=False)]
    shapes = shapes[~shapes.index.duplicated()].copy()
    if len(repeated):
        merged = {
            name: shapely.union_all(parts.to_numpy()) for name, parts in repeated.groupby(level=0)
        }
        shapes.loc[list(merged)] = list(merged.values())
        notes.append(
            Note(
                f"{boundaries.table.name}: shapes that share an id were made one area: {some(merged)}."
            )
        )
    return shapes
