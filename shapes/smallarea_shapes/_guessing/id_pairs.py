"""Which column of a table meets which of the boundaries, and whether that could be chance.

A pair is sure if the ids meet on 80% of one side, too well to be chance, and any names agree. Plain
numbers such as 1 to 94 need names to confirm them, or one column name on both sides and no rival.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from .._matching.ids import ids_of, match
from .._matching.spelling import id_key, plain_key, shortening_keys
from .guess import Candidate, Guess
from .id_columns import Id, id_candidates, is_counter, is_partial, label_of
from .places import name_columns
from .profile import Profile, spaced

_MOST_TRIED = 16
_MOST_SCREENED = 30_000
_ENOUGH = 0.8  # of the ids of one side or the other
_CONVINCING = 4.0  # the log of the likelihood ratio against chance
_WORTH_TRYING = 0.05  # of the smaller side must meet, before a pair is joined in full
_MANY_IDS = 10  # fewer can all meet by chance
_SMALL_PART = 0.2  # of the ids, which any run of serial numbers would hold
_SAME_PAIRING = 0.99  # of the rows, on which codes and names must agree
_NAMES_DISAGREE, _NAMES_CONFIRM = 0.2, 0.9  # between these, they may be spelt in two ways


@dataclass(frozen=True, eq=False)
class Pair:
    own: Id
    theirs: Id
    rows: np.ndarray  # for each of the table's rows, the position of a row of the other, or −1
    own_ids: pd.Index  # distinct
    their_ids: pd.Index
    count: int  # of ids that meet
    their_rows: int

    @property
    def is_wide(self) -> bool:
        return self.count >= _ENOUGH * min(len(self.own_ids), len(self.their_ids))

    @property
    def merges_shapes(self) -> bool:
        return len(self.their_ids) < self.their_rows / 2

    @cached_property
    def could_be_chance(self) -> bool:
        """Small whole numbers meet any others. Codes prove themselves by sharing their gaps."""
        theirs = pd.to_numeric(self.their_ids, errors="coerce").to_numpy(float)
        if not np.isfinite(theirs).all():
            return False
        own = pd.to_numeric(self.own_ids, errors="coerce").to_numpy(float)
        if (
            self.count < _SMALL_PART * len(own)
            and np.isfinite(own).all()
            and len(own) > np.ptp(own) / 2
        ):
            return True  # serial numbers, which hold every code in their range
        density = min(1.0, len(theirs) / (np.ptp(theirs) + 1))
        within = max(self.count, int(np.sum((own >= theirs.min()) & (own <= theirs.max()))))
        share = self.count / within
        evidence = within * (rel_entr(share, density) + rel_entr(1 - share, 1 - density))
        return bool(share <= density or evidence < _CONVINCING)

    def agreement(self, other: "Pair") -> float:
        both = (self.rows >= 0) & (other.rows >= 0)
        return float(np.mean(self.rows[both] == other.rows[both])) if both.any() else 0.0


def _fingerprints(ids: pd.Index) -> set[str]:
    """Every form under which these ids might meet others."""
    if ids.str.fullmatch(r"\d+").all():
        bare = ids.str.lstrip("0")
        return {*bare.tolist(), *bare[bare.str.len() > 4].str[:-1].tolist()}
    texts = ids[:: max(1, len(ids) // _MOST_SCREENED)].tolist()
    plain = list(map(plain_key, texts))
    found = {*map(id_key, texts), *plain, *(key.replace("-", "") for key in plain)}
    return found.union(*(map(key, texts) for key in shortening_keys(texts)))


def _pairs(own: Profile, theirs: Profile) -> list[Pair]:
    """Those that meet best, the best first."""

    def distinct(profile: Profile) -> dict[Id, pd.Index]:
        found = {
            id: pd.Index(ids_of(profile.table, id).dropna().unique())
            for id in id_candidates(profile)
        }
        return {id: ids for id, ids in found.items() if len(ids) > 1}

    own_ids, their_ids = distinct(own), distinct(theirs)
    their_prints = {id: _fingerprints(ids) for id, ids in their_ids.items()}
    overlaps = {}
    for id, ids in own_ids.items():
        prints = _fingerprints(ids)
        if len(id) > 1 and ids.str.fullmatch(r"\d+").all():  # its last part may have lost zeros
            last = int(own.table.text(id[-1]).str.len().max())
            prints |= _fingerprints(ids.str[:-last] + "0" + ids.str[-last:])
        if len(id) > 1:
            prints |= _fingerprints(
                pd.Index(ids_of(own.table, id, shortened=True).dropna().unique())
            )
        for other, others in their_prints.items():
            overlap = min(len(prints & others), len(ids), len(their_ids[other]))
            if overlap >= max(1, _WORTH_TRYING * min(len(ids), len(their_ids[other]))):
                overlaps[id, other] = (overlap, -len(id) - len(other))
    tried = sorted(overlaps, key=overlaps.__getitem__, reverse=True)[:_MOST_TRIED]
    pairs = [_pair(own, theirs, *each) for each in tried]
    pairs = [
        p
        for p in pairs
        if p.count
        and not (p.merges_shapes and (p.could_be_chance or theirs.is_measurement(p.theirs[0])))
    ]

    def merit(pair: Pair) -> tuple[int, ...]:
        return (
            pair.count,
            not is_partial(theirs, pair.theirs[0]),
            -len(pair.own) - len(pair.theirs),
            not (is_counter(own, pair.own) or is_counter(theirs, pair.theirs)),
            not own.is_names(pair.own[0]),
            _same_name(pair),
            -len(pair.their_ids[0]),
        )

    return sorted(pairs, key=merit, reverse=True)


def _pair(own: Profile, theirs: Profile, id: Id, other: Id) -> Pair:
    their_ids = ids_of(theirs.table, other).reset_index(drop=True).dropna().drop_duplicates()
    known = pd.Index(their_ids)
    ids = ids_of(own.table, id, known)
    distinct = pd.Index(ids.dropna().unique())
    positions = match(distinct, known)[0]
    by_id = np.r_[np.where(positions >= 0, their_ids.index.to_numpy()[positions], -1), -1]
    # A name that several shapes share says nothing about which of them is meant.
    every = ids_of(theirs.table, other).reset_index(drop=True)
    by_id[np.isin(by_id, every.index[every.duplicated(keep=False)])] = -1
    return Pair(
        own=id,
        theirs=other,
        rows=by_id[distinct.get_indexer(ids)],
        own_ids=distinct,
        their_ids=known,
        count=int(np.sum(positions >= 0)),
        their_rows=len(every),
    )


def _same_name(pair: Pair) -> bool:
    return list(map(spaced, pair.own)) == list(map(spaced, pair.theirs))


def _name_agreement(own: Profile, theirs: Profile, pair: Pair) -> float | None:
    """The share of joined rows whose names are alike, if both sides have other columns of names."""
    rows = np.flatnonzero(pair.rows >= 0)
    rows = rows[:: max(1, len(rows) // 300)]
    shares = []
    for mine in name_columns(own)[:3] if len(rows) else ():
        for other in name_columns(theirs)[:4]:
            names = own.table.text(mine).fillna("").iloc[rows].map(plain_key)
            others = theirs.table.text(other).fillna("").iloc[pair.rows[rows]].map(plain_key)
            shares.append(
                np.mean(
                    [
                        bool(a and b) and (a in b or b in a)
                        for a, b in zip(names, others, strict=True)
                    ]
                )
            )
    return float(max(shares)) if shares else None


def guess_pair(own: Profile, theirs: Profile, present: tuple[Id, Id] | None = None) -> Guess:
    """The roles are id and shapes_id. `present` is a pair to keep if it joins as the best one does."""
    pairs = _pairs(own, theirs)
    names = f"{own.table.name} and {theirs.table.name}"
    if not pairs:
        examples = " and ".join(f"'{_example(each)}'" for each in (own, theirs))
        return Guess(
            f"No column is shared by {names}, whose ids look like {examples}. Are they of the same "
            "place and the same kind of area? If so, choose the id columns."
        )
    best, doubt = _judged(own, theirs, pairs)
    for pair in pairs:
        if not doubt and (pair.own, pair.theirs) == present and pair.agreement(best) == 1:
            best = pair
    shown: list[Pair] = []
    for pair in (best, *pairs):
        is_new = not any(pair.count <= p.count and pair.agreement(p) == 1 for p in shown)
        if is_new and pair.count >= best.count / 2:
            shown.append(pair)
    candidates = [
        Candidate(
            f"{label_of(p.own)} with {label_of(p.theirs)} ({p.count:,} of {len(p.own_ids):,} match)",
            {"id": p.own, "shapes_id": p.theirs},
        )
        for p in shown[:6]
    ]
    if doubt:
        return Guess(f"Which columns join {names}? {doubt}", candidates)
    return Guess(f"{names} are joined by {candidates[0].label}.", candidates, sure=True)


def _example(profile: Profile) -> str:
    columns = [id[0] for id in id_candidates(profile) if not is_counter(profile, id)]
    column = max(columns or profile.columns or [""], key=lambda c: c and profile.distinct(c))
    return str(profile.table.text(column).iloc[0]) if column else ""


def _judged(own: Profile, theirs: Profile, pairs: list[Pair]) -> tuple[Pair, str]:
    """The best pair, and the reason to doubt it, if there is one."""
    best = pairs[0]
    telling = [
        p
        for p in pairs
        if not (p.could_be_chance or p.merges_shapes)
        and (
            p.count >= best.count / 2
            or (
                best.could_be_chance
                and p.count == len(p.own_ids) >= _MANY_IDS
                and best.count < _SMALL_PART * len(best.own_ids)
            )
        )
    ]
    if best.could_be_chance and telling:
        confirmed = [
            p
            for p in pairs
            if p.count >= telling[0].count + is_counter(own, p.own) and p.agreement(telling[0]) == 1
        ]
        best = (confirmed or telling)[0]
    if not best.is_wide:
        return (
            best,
            "Even the best leaves many areas unmatched, so they may be of other places or years.",
        )
    if best.merges_shapes:
        return best, "The best pair would make one area of many shapes."
    if any(p.agreement(best) < _SAME_PAIRING and (p.rows >= 0).any() for p in telling):
        return best, "The codes and the names pair the areas differently."
    names = _name_agreement(own, theirs, best)
    if names is not None and names < _NAMES_DISAGREE and not own.is_names(best.own[0]):
        return best, "The codes match, but the names beside them do not."
    if is_partial(theirs, best.theirs[0]) and (names or 0) < _NAMES_CONFIRM:
        return best, "The code that matches is only part of one, and recurs in other regions."
    if telling or (names or 0) >= _NAMES_CONFIRM:
        return best, ""
    rivals = [p for p in pairs if p.count >= _ENOUGH * best.count and p.agreement(best) < 1]
    in_row_order = own.counts_rows(best.own[0]) and theirs.counts_rows(best.theirs[0])
    is_stated = _same_name(best) and not is_counter(own, best.own) and not in_row_order
    if is_stated and names is None and not any(p.own == best.own or _same_name(p) for p in rivals):
        return best, ""
    return (
        best,
        "Only plain numbers match, as the numbers of any two lists would, and no names confirm them.",
    )
