"""Ids as text, and which of two lists' ids are the same area."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._tables.table import Table
from .spelling import Key, id_key, ways_to_meet, without_kind_of_area

BY_THE_USER = "data.matches"


def _whole(texts: pd.Series) -> pd.Series:
    """A code that a program wrote as 1001.0 is 1001."""
    if not texts.str.endswith(".0").any():
        return texts
    return texts.str.replace(r"^(\d+)\.0$", r"\1", regex=True)


def ids_of(
    table: Table,
    columns: str | Sequence[str],
    known: pd.Index | None = None,
    shortened: bool = False,
) -> pd.Series:
    """A table's ids as text. Several columns are joined, with codes padded to one width.

    A last code that lost more zeros than its own column shows is padded to match the `known` ids,
    and a first name loses a word such as "County" if that helps, or if `shortened` is set.
    """
    names = [columns] if isinstance(columns, str) else columns
    parts = [_whole(table.text(name)) for name in names]
    if len(parts) == 1:
        return parts[0]

    def joined(extra: int, first: pd.Series = parts[0]) -> pd.Series:
        ids = pd.Series("", first.index, dtype=str)
        for part in (first, *parts[1:]):
            digits = part.str.fullmatch(r"\d+")
            width = part[digits].str.len().max() if digits.any() else 0
            if part is parts[-1]:
                width += extra
            ids += part.mask(digits, part.str.zfill(int(width)))
        return ids

    def without_kind() -> pd.Series:
        """Unless two areas would then have one id."""
        whole, short = joined(0), joined(0, without_kind_of_area(parts[0]))
        return short.mask(whole.groupby(short).transform("nunique") > 1, whole)

    if known is None:
        return without_kind() if shortened else joined(0)
    return max(
        [*map(joined, range(4)), without_kind()],
        key=lambda ids: np.sum(match(pd.Index(ids.dropna().unique()), known)[0] >= 0),
    )


def match(
    ids: pd.Index, known: pd.Index, matches: Mapping[str, str] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct id's position among the known ones, or −1, and what it met in spite of.

    `matches` are the user's own pairs, which come before all else.
    """
    positions = np.full(len(ids), -1)
    despite = np.full(len(ids), "", dtype=object)
    if matches:
        own = ids.get_indexer(respelled(pd.Series(list(matches), dtype=str), ids))
        theirs = known.get_indexer(respelled(pd.Series(list(matches.values()), dtype=str), known))
        both = (own >= 0) & (theirs >= 0)
        positions[own[both]], despite[own[both]] = theirs[both], BY_THE_USER
    exact = known.get_indexer(ids)
    positions = np.where((positions < 0) & ~np.isin(exact, positions), exact, positions)

    def unique_keys(index: pd.Index, rows: np.ndarray, key: Key) -> pd.Series:
        keyed = pd.Series(rows, pd.Index(list(map(key, index[rows].tolist())), dtype=object))
        return keyed[~keyed.index.duplicated(keep=False) & (keyed.index != "")]

    left, free = np.flatnonzero(positions < 0), np.setdiff1d(np.arange(len(known)), positions)
    for way in ways_to_meet(ids.tolist(), known.tolist()) if len(left) and len(free) else ():
        own, theirs = unique_keys(ids, left, way.own), unique_keys(known, free, way.theirs)
        shared = own.index.intersection(theirs.index)
        met = own[shared].to_numpy()
        positions[met], despite[met] = theirs[shared].to_numpy(), way.despite
        left, free = np.setdiff1d(left, met), np.setdiff1d(free, positions[met])
        if not (len(left) and len(free)):
            break
    return positions, despite


def respelled(
    labels: pd.Series, known: pd.Index, matches: Mapping[str, str] | None = None
) -> pd.Series:
    """Labels, which may repeat, in the spelling of the known ids that they match.

    Unlike the ids of a table, several spellings of one code may all mean it.
    """
    distinct = pd.Index(labels.dropna().unique())
    if not len(distinct.difference(known)):
        return labels
    keys = pd.Series(known, [id_key(text) for text in known.tolist()])
    by_key = keys[~keys.index.duplicated(keep=False)].to_dict()
    positions = match(distinct, known, matches)[0]
    spelling = {
        text: known[position] if position >= 0 else by_key.get(id_key(text), text)
        for text, position in zip(distinct.tolist(), positions.tolist(), strict=True)
    }
    return labels.map(spelling).astype(str)
