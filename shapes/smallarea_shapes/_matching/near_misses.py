"""Rows and shapes that are probably one area, for the user to confirm."""

import difflib
from collections.abc import Mapping

from .join import Join
from .spelling import plain_key, words_of

_MOST_ROWS, _MOST_SHAPES = 300, 3000
_ALIKE = 0.72


def near_misses(
    join: Join, row_names: Mapping[str, str], shape_names: Mapping[str, str]
) -> dict[str, str]:
    """For unmatched rows, the one unmatched shape that is most alike, each shape at most once.

    A code that is one digit off is another area, so codes are compared by the names given for them.
    """
    rows = _names(join.unmatched_rows[:_MOST_ROWS], row_names)
    shapes = _names(join.unmatched_shapes[:_MOST_SHAPES], shape_names)
    scored = []
    for row, name in rows.items():
        matcher = difflib.SequenceMatcher(b=plain_key(name), autojunk=False)
        for shape, other in shapes.items():
            if row[:2] != shape[:2] and row[-1].isdigit():
                continue  # a namesake elsewhere
            if (score := _likeness(matcher, name, other)) >= _ALIKE:
                scored.append((score, row, shape))
    found: dict[str, str] = {}
    for _, row, shape in sorted(scored, key=lambda each: -each[0]):
        if row not in found and shape not in found.values():
            found[row] = shape
    return {row: found[row] for row in rows if row in found}


def _names(ids: tuple[str, ...], names: Mapping[str, str]) -> dict[str, str]:
    named = {id: names.get(id, "") if any(map(str.isdigit, id)) else id for id in ids}
    return {id: words_of(name).replace(",", " ") for id, name in named.items() if name}


def _likeness(matcher: difflib.SequenceMatcher[str], name: str, other: str) -> float:
    own, theirs = set(name.split()), set(other.split())
    if {word for word in own if word.isdigit()} != {word for word in theirs if word.isdigit()}:
        return 0.0
    within = _ALIKE if own and theirs and (own <= theirs or theirs <= own) else 0.0
    matcher.set_seq1(other.replace(" ", ""))
    if matcher.real_quick_ratio() < _ALIKE or matcher.quick_ratio() < _ALIKE:
        return within
    return max(within, matcher.ratio())
