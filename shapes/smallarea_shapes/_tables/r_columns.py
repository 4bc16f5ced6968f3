"""The columns of one of R's data frames, as R would print them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from .labelled import Column
from .r_objects import LIST, NULL, NUMBERS, TEXTS, RObject

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NA_OF_64_BITS = -(2**63)
_MOST_DAYS = 1e9


def row_count(frame: RObject) -> int:
    """Plain row numbers are stored as NA and their count."""
    names = frame.attributes["row.names"]
    if names.kind != TEXTS and len(names) == 2 and np.isnan(names.numbers()[0]):
        return int(abs(names.numbers()[1]))
    return len(names)


def row_names(frame: RObject) -> list[str | None]:
    """None if they only count the rows."""
    names = frame.attributes["row.names"]
    if names.kind == TEXTS:
        return names.texts()
    numbers = names.numbers()
    is_plain = np.isnan(numbers).any() or any(
        np.array_equal(numbers, np.arange(len(numbers)) + k) for k in (0, 1)
    )
    return [] if is_plain else names.texts()


def width_of(frame: RObject) -> int:
    """As many columns as `columns_of` would give, or more."""
    rows = max(row_count(frame), 1)
    return sum(
        width_of(each) if each.is_a("data.frame") else max(1, len(each) // rows)
        for each in frame.items()
        if each.kind in (LIST, TEXTS, NUMBERS)
    )


def columns_of(frame: RObject) -> Iterator[tuple[str, Column | None]]:
    """A matrix or a data frame inside it gives several. What is no text or number gives None."""
    rows = row_count(frame)
    for name, own in zip(frame.words("names"), frame.items(), strict=True):
        if own.is_a("data.frame"):
            yield from ((f"{name}.{inner}", column) for inner, column in columns_of(own))
        elif own.kind not in (TEXTS, NUMBERS) or len(own) % max(rows, 1):
            yield name, None
        elif len(own) == rows:
            yield name, _column(own)
        else:
            values = _values(own)
            for k, part in enumerate(_matrix_names(own, len(own) // rows)):
                yield (
                    f"{name}.{part}",
                    Column(values[k * rows : (k + 1) * rows].reset_index(drop=True)),
                )


def _matrix_names(matrix: RObject, count: int) -> list[Any]:
    sides = matrix.attributes.get("dimnames", NULL).items()
    is_named = len(sides) == 2 and sides[1].kind == TEXTS and len(sides[1]) == count
    return sides[1].texts() if is_named else list(range(1, count + 1))


def _column(own: RObject) -> Column:
    """With what haven keeps of a file of SPSS or Stata."""

    def listed(attribute: str) -> list[Any]:
        found = own.attributes.get(attribute, NULL)
        return _values(found).tolist() if found.kind in (TEXTS, NUMBERS) else []

    names = own.attributes.get("labels", NULL).words("names")
    ends = listed("na_range")
    return Column(
        _values(own),
        "".join(own.words("label")[:1]),
        dict(zip(listed("labels"), names, strict=False)),
        [*((code, code) for code in listed("na_values")), *([(ends[0], ends[-1])] if ends else [])],
    )


def _values(own: RObject) -> pd.Series:
    if own.kind == TEXTS:
        return pd.Series(own.texts(), dtype=str)
    if own.is_a("integer64"):
        return pd.Series(own.bits(), dtype="Int64").mask(own.bits() == _NA_OF_64_BITS)
    numbers = own.numbers()
    if own.is_a("factor"):
        levels = np.array([None, *own.attributes["levels"].texts()], dtype=object)
        return pd.Series(levels[np.nan_to_num(numbers).astype(int)], dtype=str)
    if own.is_a("Date"):
        is_known = np.abs(numbers) < _MOST_DAYS
        days = np.floor(np.where(is_known, numbers, 0)).astype(np.int64).astype("datetime64[D]")
        return pd.Series(days.astype(str), dtype=str).where(is_known)
    if own.is_a("POSIXct"):
        return _times(numbers, "".join(own.words("tzone")[:1]))
    return pd.Series(numbers)


def _times(seconds: np.ndarray, zone_name: str) -> pd.Series:
    """In their own time zone, or else in UTC. If all are at midnight, they are dates."""
    zone: tzinfo = UTC
    with suppress(LookupError, ValueError, OSError):
        zone = ZoneInfo(zone_name)

    def written(second: float) -> str | None:
        try:
            moment = (_EPOCH + timedelta(seconds=math.floor(second))).astimezone(zone)
        except (OverflowError, ValueError):
            return None
        return moment.replace(tzinfo=None).isoformat(" ")

    distinct, codes = np.unique(seconds, return_inverse=True)
    texts = pd.Series(list(map(written, distinct)), dtype=str)
    if texts.dropna().str.endswith(" 00:00:00").all():
        texts = texts.str[:10]
    return texts.iloc[codes].reset_index(drop=True)
