"""A table's periods, in order, and which of them a name means."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from .._base.errors import InputError, listing
from .._base.types import Array
from .period_labels import Span, plain, spans_of
from .table_columns import as_text

MOST_PERIODS = 400
OPTION = "data.period"
_NONE = {OPTION: None}
T = TypeVar("T")


class Periods:
    """`values` are of the input's own type, and `labels` are those as text. `codes` are the rows'."""

    def __init__(self, column: pd.Series, name: str) -> None:
        self.name = name = name.strip()
        codes, values = pd.factorize(column)
        labels = _labels(values)
        if (empty := np.append(labels.str.strip() == "", True)[codes]).any():
            rows = listing(column.index[empty])
            raise InputError(f"The period '{name}' is empty in the rows of {rows}.", OPTION)
        if len(values) > MOST_PERIODS:
            raise InputError(
                f"'{name}' has {len(values):,} different values, and the limit is {MOST_PERIODS} "
                "periods. Name a column of years or months, or keep fewer with data.where.",
                OPTION,
                _NONE,
            )
        spans = _spans(values, labels, name)
        self.times, first, places = np.unique([each.middle for each in spans], True, True)
        _refuse_ties(labels, first[places], name)
        self.codes: Array = places[codes]
        self.values, self.labels = pd.Index(np.asarray(values))[first], labels[first]
        self.warnings = _overlaps(self.labels, [spans[k] for k in first])

    def __len__(self) -> int:
        return len(self.labels)

    def __contains__(self, label: object) -> bool:
        return _key(str(label)) in map(_key, self.labels)

    def find(self, wanted: object, option: str | None = None) -> int:
        """The position of the period with this label, however that is spelled."""
        key, keys = _key(str(wanted)), list(map(_key, self.labels))
        if key not in keys:
            raise InputError(
                f"{f'{option}: there' if option else 'There'} is no period '{wanted}' in "
                f"'{self.name}'. The periods are {listing(self.labels, 12)}.",
                option,
            )
        return keys.index(key)

    def each(self, work: Callable[[int], T]) -> list[T]:
        """Some work for every period. An error names its period, unless it is not that one's own."""
        done: list[T] = []
        try:
            done.extend(map(work, range(len(self))))
        except InputError as error:
            if not done and _fails_alike(lambda: work(len(self) - 1), error):
                raise
            text = f"In {self.labels[len(done)]}: {error}"
            raise InputError(text, error.option, *error.remedies) from None
        return done

    def merged(self, texts: Iterable[Iterable[str]]) -> list[str]:
        """The periods' messages, each once, and with its periods unless all have it."""
        found: dict[str, list[str]] = {}
        for label, own in zip(self.labels, texts, strict=True):
            for text in dict.fromkeys(own):
                found.setdefault(text, []).append(label)
        return [
            text if len(labels) == len(self) else f"In {listing(labels)}: {text}"
            for text, labels in found.items()
        ]


def _labels(values: pd.Index) -> pd.Index:
    return as_text(pd.Index(np.asarray(values, dtype=object)).infer_objects())


def _key(label: str) -> str:
    return plain(label).removesuffix(" 00:00:00").removesuffix(".0")


def _spans(values: pd.Index, labels: pd.Index, name: str) -> list[Span]:
    spans = spans_of(list(labels))
    if isinstance(values, pd.CategoricalIndex) and values.ordered and not spans:
        return [Span(float(code)) for code in values.codes]
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex) and not spans:
        return [Span(float(each)) for each in values.asi8]
    if spans or len(labels) == 1:
        return spans or [Span(0.0)]
    raise InputError(
        f"The periods in '{name}' cannot be put in order: "
        f"{listing((f'“{label}”' for label in _odd_ones_first(labels)), 6)}. Write them all in one "
        "way, with whole years, such as 2019, 2015–2019, 2019Q1, 2019-03-31 or Wave 2, or keep some "
        "with data.where.",
        OPTION,
    )


def _odd_ones_first(labels: pd.Index) -> pd.Index:
    shapes = pd.Series(labels.str.replace(r"\d", "0", regex=True))
    return labels[np.argsort(shapes.map(shapes.value_counts()).to_numpy(), kind="stable")]


def _refuse_ties(labels: pd.Index, same_as: Array, name: str) -> None:
    for label, other in zip(labels, labels[same_as], strict=True):
        if _key(label) != _key(other):
            raise InputError(
                f"The periods in '{name}' cannot be put in order: “{other}” and “{label}” lie at the "
                "same time. Spell them alike, or keep one with data.where.",
                OPTION,
            )


def _overlaps(labels: pd.Index, spans: list[Span]) -> list[str]:
    pairs = [
        f"{one} and {other}"
        for (one, before), (other, after) in pairwise(zip(labels, spans, strict=True))
        if before.last and after.first and after.first <= before.last
    ]
    if not pairs:
        return []
    return [
        f"The periods {pairs[0]} overlap{', as do others' if pairs[1:] else ''}, so their samples "
        "are not independent. They are taken as independent: borrowing across them counts answers "
        "twice, and the intervals of changes are wrong. Keep periods that do not overlap, with "
        "data.where."
    ]


def _fails_alike(work: Callable[[], object], error: InputError) -> bool:
    try:
        work()
    except InputError as other:
        return str(other) == str(error)
    return False
