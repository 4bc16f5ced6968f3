"""A column of text that names groups."""

from collections.abc import Collection

import pandas as pd

from .._base.messages import Note, some
from .._tables.numbers import EMPTY_WORDS, MISSING_MARKS
from .._tables.table import Table, makeup_of
from .spelling import id_key

_MAY_BE_EMPTY = EMPTY_WORDS - {"none"}
NO_ANSWER = MISSING_MARKS | _MAY_BE_EMPTY


def read_labels(
    table: Table, name: str, codes: Collection[str], *, are_answers: bool = False
) -> tuple[pd.Series, list[Note]]:
    """Spellings that differ only as those of an id may are one group, and `codes` are missing.

    Among answers NA is missing too. Elsewhere it may be Namibia.
    """
    texts, where = table.text(name), f"{table.name}, column '{name}'"
    counts = texts.value_counts().sort_index()
    marks, listed = NO_ANSWER if are_answers else MISSING_MARKS, _listed(table, name, texts, codes)
    usual: dict[str, str] = {}
    spelling = {
        text: usual.setdefault(id_key(text.rstrip(".")), text)
        for text in counts.sort_values(ascending=False, kind="stable").index
        if text.lower() not in marks and id_key(text) not in listed
    }
    notes = []
    if missing := [f"'{text}'" for text in counts.index if text not in spelling]:
        notes.append(Note(f"{where}: took as missing {some(missing)}."))
    if merged := [f"'{text}' as '{same}'" for text, same in spelling.items() if text != same]:
        notes.append(Note(f"{where}: read {some(merged, 3)}."))
    if doubtful := [f"'{text}'" for text in usual.values() if text.lower() in _MAY_BE_EMPTY]:
        notes.append(Note(f"{where}: kept {some(doubtful)} as a label, not as missing.", True))
    return texts.map(spelling).astype(str), notes


def _listed(table: Table, name: str, texts: pd.Series, codes: Collection[str]) -> set[str]:
    """A labelled answer may be listed by its code."""
    listed, twin = set(map(id_key, codes)), makeup_of(table).twins.get(table.find(name))
    if listed and twin:
        listed |= set(map(id_key, texts[table.text(twin).isin(listed)].unique()))
    return listed
