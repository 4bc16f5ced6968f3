"""The join of a table that may have a row for each area and period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from .._base.messages import Note, some
from .._geometry.boundaries import Boundaries
from .._tables.filtering import value_key
from .._tables.table import Table
from .dissolving import shape_ids
from .ids import BY_THE_USER, ids_of, respelled
from .join import Join, ids_like, join
from .repeats import refuse_repeats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AreaJoin(Join):
    """With periods an area has several rows, and `table` has its first."""

    period: str | None = None
    rows: Table | None = field(default=None, repr=False)  # all of them, if there are periods
    areas: np.ndarray | None = field(default=None, repr=False)  # each one's position among the ids

    @property
    def every_row(self) -> Table:
        return self.rows or self.table

    @property
    def ids_by_row(self) -> pd.Index:
        return self.ids if self.areas is None else self.ids[self.areas]

    @property
    def is_by_the_user(self) -> np.ndarray:
        """For each area of a join to shapes, whether the user's own matches paired it."""
        assert self.pairs is not None
        return np.asarray(self.pairs.despite == BY_THE_USER)

    def without(self, dropped: np.ndarray) -> "AreaJoin":
        """Their shapes then count among those with no row."""
        kept = ~dropped
        fewer = replace(
            self, table=self.table.rows(self.table.cells.index[kept]), ids=self.ids[kept]
        )
        if self.rows and self.areas is not None:
            own = kept[self.areas]
            rows = self.rows.rows(self.rows.cells.index[own])
            fewer = replace(fewer, rows=rows, areas=(np.cumsum(kept) - 1)[self.areas[own]])
        if self.geometry is None or self.pairs is None:
            return fewer
        return replace(
            fewer,
            geometry=self.geometry[kept],
            unmatched_geometry=pd.concat([self.unmatched_geometry, self.geometry[dropped]]),
            pairs=self.pairs[kept],
        )


def period_keys(table: Table, period: str) -> pd.Series:
    """The rows' periods, spelled so that two tables' meet."""
    texts = table.text(period).fillna("")
    return texts.map({text: value_key(text.replace("–", "-")) for text in texts.unique()})


def join_by_period(
    table: Table,
    boundaries: Boundaries | None,
    id: Sequence[str],
    shapes_id: Sequence[str],
    matches: Mapping[str, str] | None,
    period: str,
) -> AreaJoin:
    if boundaries is None:
        ids = ids_of(table, id)
    else:
        known = pd.Index(shape_ids(boundaries, shapes_id or id).dropna().unique())
        ids = _in_one_spelling(ids_like(table, id, known), known, matches)
    is_first = ~ids.duplicated() | ids.isna()
    spelled = ids_of(table, id)
    later = set(spelled[~is_first]) - set(spelled[is_first])
    matches = {own: shape for own, shape in (matches or {}).items() if own not in later}
    once = join(table.rows(ids.index[is_first]), boundaries, id, shapes_id, matches)
    areas = pd.Index(ids[once.table.cells.index]).get_indexer(ids)
    ids = ids[areas >= 0]
    refuse_repeats(table, ids, period_keys(table.rows(ids.index), period))
    notes = once.notes
    if respelt := sorted(later.intersection(spelled[ids.index])):
        text = f"{table.name}: took {some(respelt)} as the same areas as in other periods."
        notes = (*notes, Note(text))
    return AreaJoin(
        **vars(replace(once, notes=notes)),
        rows=table.rows(ids.index),
        areas=areas[areas >= 0],
        period=period,
    )


def _in_one_spelling(
    ids: pd.Series, known: pd.Index, matches: Mapping[str, str] | None
) -> pd.Series:
    """An area may be spelled differently from year to year, or be matched to its shape by hand."""
    distinct = pd.Series(ids.dropna().unique())
    shapes = respelled(distinct, known, matches).copy()
    for own, shape in (matches or {}).items():  # several may name one shape
        shapes[distinct == own] = respelled(pd.Series([shape]), known)[0]
    return ids.map(pd.Series(shapes.to_numpy(), distinct))
