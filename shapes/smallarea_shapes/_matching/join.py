"""The join of a table to its boundaries."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd

from .._base.messages import Note, ReadError, plural, some, with_notes
from .._geometry.boundaries import Boundaries
from .._tables.table import Table, folded, makeup_of
from .dissolving import dissolved, shape_ids
from .ids import BY_THE_USER, ids_of, match
from .repeats import refuse_repeats
from .spelling import CHECK_DIGIT, SPELLING, id_key

_MOST_SUGGESTIONS = 50
_TOTAL = r"(?:(?:grand )?total|sum|all|insgesamt|gesamt|summe)"


@dataclass(frozen=True, eq=False)
class Join:
    """The rows that are areas, in the table's order, and a report on the rest.

    `table`, `ids` and `geometry` have one row for each area. `pairs` gives its id in the table,
    its shape's, and what differed between them. `unmatched_rows` are the ids with no shape,
    `unmatched_geometry` the shapes with no row, and `notes` say so in words.
    """

    table: Table = field(repr=False)
    ids: pd.Index = field(repr=False)
    geometry: gpd.GeoSeries | None = field(repr=False)  # indexed by id
    unmatched_geometry: gpd.GeoSeries | None = field(repr=False)  # the shapes with no row
    unmatched_rows: tuple[str, ...]
    notes: tuple[Note, ...]
    pairs: pd.DataFrame | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        rest = f"{plural(len(self.unmatched_rows), 'row')} and {plural(len(self.unmatched_shapes), 'shape')}"
        return with_notes(
            f"Join: {plural(len(self.ids), 'area')}, with {rest} unmatched", self.notes
        )

    @property
    def unmatched_shapes(self) -> tuple[str, ...]:
        """The ids of the shapes with no row."""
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
    matches: Mapping[str, str] | None = None,
) -> Join:
    """Match the rows of a `table` to `boundaries`. Shapes that share an id are one area.

    `id` names the table's column or columns, and `shapes_id` the boundaries' if they are called
    otherwise. `matches` gives the shape for each id of the table that would not meet it
    otherwise.
    """
    notes: list[Note] = []
    if boundaries is None:
        ids = _given(table, ids_of(table, id), notes)
        if (totals := ids.str.fullmatch(_TOTAL, case=False)).any():
            text = f"{table.name}: left out the row '{some(ids[totals])}' as a total."
            notes.append(Note(text, warning=True))
        refuse_repeats(table, ids := ids[~totals])
        return Join(table.rows(ids.index), pd.Index(ids), None, None, (), tuple(notes))

    shapes = dissolved(boundaries, shape_ids(boundaries, shapes_id or id), notes)
    ids = _given(table, ids_like(table, id, shapes.index), notes)
    if makeup_of(table) is makeup_of(boundaries.table) and ids.duplicated().any():
        shared = some(ids[ids.duplicated()].unique())
        notes.append(
            Note(f"Of the shapes that share the id {shared}, the first gave the values.", True)
        )
        ids = ids.drop_duplicates()
    distinct = pd.Index(ids.unique())
    positions, despite = (
        each[distinct.get_indexer(ids)] for each in match(distinct, shapes.index, matches)
    )
    found = positions >= 0
    if not found.any():
        raise ReadError(
            f"No id in {table.name} ({some(distinct, 3)}) matches one in the boundaries "
            f"({some(shapes.index, 3)}). Choose other id columns."
        )
    refuse_repeats(table, ids[found])
    pairs = pd.DataFrame(
        {"own": ids[found], "shape": shapes.index[positions[found]], "despite": despite[found]}
    )
    _check_matches(pairs, matches or {}, notes)
    lost = tuple(ids[~found].unique())
    grey = shapes.iloc[np.setdiff1d(np.arange(len(shapes)), positions)]
    notes += _report(table.name, pairs, lost, grey.index)
    final = _final_ids(pairs)
    geometry = shapes.iloc[positions[found]].set_axis(final)
    return Join(table.rows(pairs.index), final, geometry, grey, lost, tuple(notes), pairs)


def ids_like(table: Table, columns: str | Sequence[str], known: pd.Index) -> pd.Series:
    """A table's ids, in whichever of their spellings meets more of the known ones."""
    names = [columns] if isinstance(columns, str) else list(columns)
    twins = [makeup_of(table).twins.get(table.find(name), name) for name in names]
    if twins == names:
        return ids_of(table, names, known)
    return max(
        (ids_of(table, each, known) for each in (names, twins)),
        key=lambda ids: np.sum(match(pd.Index(ids.dropna().unique()), known)[0] >= 0),
    )


def _given(table: Table, ids: pd.Series, notes: list[Note]) -> pd.Series:
    if ids.isna().all():
        raise ReadError(f"No row of {table.name} has an id. Choose another id column.")
    if ids.isna().any():
        text = f"{table.name}: left out row {some(ids.index[ids.isna()])}, which has no id."
        notes.append(Note(text, warning=True))
    return ids.dropna()


def _check_matches(pairs: pd.DataFrame, matches: Mapping[str, str], notes: list[Note]) -> None:
    if len(twice := pairs[pairs["shape"].duplicated(keep=False)]):
        raise ReadError(
            f"data.matches gives one shape to several rows: {some(twice.own)}. Each needs its own."
        )
    used = set(pairs.own[pairs.despite == BY_THE_USER].map(id_key))
    if idle := [
        f"'{own}' to '{shape}'" for own, shape in matches.items() if id_key(own) not in used
    ]:
        text = f"data.matches cannot match {some(idle)}: there is no such row, or no such shape."
        notes.append(Note(text, warning=True))


def _final_ids(pairs: pd.DataFrame) -> pd.Index:
    """The shape's spelling, unless the table's code is longer: that one has kept all its digits."""
    own, theirs = pairs.own, pairs["shape"]
    fuller = (own.str.len() > theirs.str.len()) & own.str.contains(r"^\w*\d$")
    return pd.Index(
        own.where(fuller & pairs.despite.isin([SPELLING.despite, CHECK_DIGIT]), theirs), name=None
    )


def _report(name: str, pairs: pd.DataFrame, lost: Sequence[str], grey: pd.Index) -> list[Note]:
    notes = []
    for despite, met in pairs[pairs.despite != ""].groupby("despite"):
        how = "as data.matches says" if despite == BY_THE_USER else f"in spite of {despite}"
        shown = met[: 1 if despite == SPELLING.despite else 3]
        examples = ", ".join("'" + shown.own + "' and '" + shown["shape"] + "'")
        notes.append(Note(f"Matched {plural(len(met), 'id')} {how}, as with {examples}."))
    if lost:
        text = f"Left out {plural(len(lost), 'row')} of {name} with no shape: {some(lost)}."
        notes.append(Note(text, warning=True))
    if len(grey):
        text = f"No row, and so no estimate, for {plural(len(grey), 'shape')}: {some(grey)}."
        notes.append(Note(text, warning=True))
    return notes
