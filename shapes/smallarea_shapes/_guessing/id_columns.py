"""The columns that could identify areas, in one table."""

import re

import pandas as pd

from .._matching.ids import ids_of
from .._matching.repeats import dimensions
from .._tables.table import makeup_of
from .guess import Candidate, Guess, sure
from .headings import SIZE_NAME
from .places import REGION_NAME
from .profile import AREA_NAME, COUNTER_NAME, ID_NAME, Profile

Id = tuple[str, ...]
_FIRST_COLUMNS = 40
_LONGEST_ID = 200  # characters. Longer texts are outlines or remarks
_NEARLY_ALL = 0.9  # of the rows have an id. Footnotes and totals may lack one
_MOSTLY_DISTINCT = 0.75  # a few doubled rows leave more than this, and two rows an area leave half


def id_candidates(profile: Profile) -> list[Id]:
    """Columns without fractions, runs of codes such as state and county, and names with a region."""
    table = profile.table
    top = table.rows(table.cells.index[:300])
    columns = table.columns[:_FIRST_COLUMNS]
    columns += profile.called(f"{ID_NAME}|{AREA_NAME}|name", table.columns[_FIRST_COLUMNS:])[:20]
    keys = {key for key, twin in makeup_of(table).twins.items() if not twin.endswith(" (code)")}
    single = [
        column
        for column in columns
        if column not in keys
        and top.text(column).notna().any()
        and not _has_fractions(profile, top.text(column), column)
        and top.text(column).str.len().max() < _LONGEST_ID
    ]
    codes = [
        column
        for column in single
        if top.text(column).dropna().str.fullmatch(r"\d{1,6}").all()
        and (column in table.columns[:4] or not profile.is_measurement(column))
        and not profile.counts_rows(column)
    ][:6]
    runs = [tuple(codes[k : k + size]) for size in (2, 3, 4) for k in range(len(codes) - size + 1)]
    regions = [c for c in profile.called(REGION_NAME, single) if not table.is_numeric(c)][:3]
    names = [c for c in single if profile.is_names(c) and profile.distinct_share(c) < 1][:4]
    # A name needs no region if a code goes with it one to one.
    coded = [c for c in profile.called(ID_NAME, single) if profile.distinct_share(c) < 1]
    names = [n for n in names if not any(_go_together(profile, n, code) for code in coded)]
    placed = [
        (n, r) for n in names for r in regions if profile.distinct(n) > profile.distinct(r) > 1
    ]
    return [*((column,) for column in single), *runs, *placed]


def _go_together(profile: Profile, name: str, code: str) -> bool:
    if name == code or profile.distinct(name) != profile.distinct(code):
        return False
    return len(profile.table.cells[[name, code]].drop_duplicates()) == profile.distinct(name)


def _has_fractions(profile: Profile, cells: pd.Series, column: str) -> bool:
    """Codes such as 11.01 look like fractions too, so a name can overrule that."""
    fractions = cells.str.fullmatch(r"-?\d*[.,]\d*[1-9]\d*(?:[eE][+-]?\d+)?").any()
    return bool(fractions) and not profile.is_called(column, f"{ID_NAME}|kode")


def is_counter(profile: Profile, id: Id) -> bool:
    """Whether a program numbered the rows, which says nothing about the areas."""
    return len(id) == 1 and profile.is_called(id[0], COUNTER_NAME) and profile.is_whole(id[0])


def label_of(id: Id) -> str:
    return " + ".join(id)


def guess_lone_id(profile: Profile) -> Guess:
    """With nothing to join it to, any column that tells the areas apart will do; a code is best."""
    table, scores = profile.table, {}
    for id in id_candidates(profile):
        named = all(profile.is_called(c, f"{ID_NAME}|{AREA_NAME}") for c in id)
        is_text = not any(map(table.is_numeric, id))
        if len(id) > 1 and not named and not is_text:
            continue
        if not (named or is_text or not profile.is_measurement(id[0]) or id[0] == table.columns[0]):
            continue
        if re.search(r"year|period|time|date", label_of(id).lower()):
            continue
        ids = ids_of(table, id).dropna()
        if ids.nunique() < 2:
            continue
        is_code = not any(map(profile.is_names, id))
        scores[id] = (
            not is_counter(profile, id),
            named or is_text,
            len(table.cells)
            if ids.is_unique and len(ids) > _NEARLY_ALL * len(table.cells)
            else ids.nunique(),
            is_code,
            not is_partial(profile, id[0]),
            named,
            -len(id),
        )
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    best = _the_area(profile, ranked) if ranked else None
    if best and _can_be_an_id(profile, best):
        return sure(f"'{label_of(best)}' tells the areas apart.", id=best)
    columns = [Candidate(profile.described(c), {"id": (c,)}) for c in table.columns[:50]]
    numbered = Candidate("None does: number the rows", {"number_rows": True})
    return Guess(f"Which column of {table.name} identifies the areas?", [numbered, *columns])


def _can_be_an_id(profile: Profile, id: Id) -> bool:
    """Its values are distinct, or some column such as a year tells why not, or a few rows are doubled."""
    ids = ids_of(profile.table, id).dropna()
    if profile.is_called(id[0], SIZE_NAME) and profile.is_measurement(id[0]):
        return False
    is_named = profile.is_called(id[0], f"{ID_NAME}|{AREA_NAME}")
    return bool(
        ids.nunique() > _MOSTLY_DISTINCT * len(ids) or is_named or dimensions(profile.table, ids)
    )


def is_partial(profile: Profile, column: str) -> bool:
    """Whether a code continues the one before it, as a county's does its state's."""
    before = profile.table.columns[: profile.table.columns.index(column)][-1:]
    if not profile.called(AREA_NAME, before) or not profile.is_called(column, AREA_NAME):
        return False
    head, own = (str(profile.table.text(each).iloc[0]) for each in (before[0], column))
    return head.isdecimal() and own.isdecimal() and not own.startswith(head)


def _the_area(profile: Profile, ranked: list[Id]) -> Id:
    """In a long table, the measures may outnumber the areas. If all repeat, a name decides."""
    table = profile.table
    if not ids_of(table, ranked[0]).dropna().duplicated().any():
        return ranked[0]
    for id in ranked:
        ids = ids_of(table, id).dropna()
        if (
            ids.is_unique
            and is_counter(profile, id)
            and not dimensions(table, ids_of(table, ranked[0]).dropna())
        ):
            return id
    places = [
        id
        for id in ranked
        if all(profile.is_called(c, f"{AREA_NAME}|^(id|name|code)$") for c in id)
    ]
    return (places or ranked)[0]
