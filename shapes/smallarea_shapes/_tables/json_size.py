"""The size of a table in JSON, told from its punctuation, before any of it becomes an object."""

from collections.abc import Iterator

import numpy as np

from .._base.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, SPARE_ROWS
from .._base.messages import ReadError

_BLOCK = 1 << 22  # bytes
_NO_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1


def _punctuation(content: bytes) -> Iterator[np.ndarray]:
    """The brackets and commas outside strings, a block at a time."""
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    is_inside = False
    for start in range(0, len(content), _BLOCK):
        marks = content[start : start + _BLOCK].translate(None, _NO_PUNCTUATION).replace(b'""', b"")
        signs = np.frombuffer(marks, np.uint8)
        if is_inside or b'"' in marks:
            quotes = signs == ord('"')
            inside = np.logical_xor.accumulate(quotes) ^ is_inside
            is_inside = bool(inside[-1]) if len(inside) else is_inside
            signs = signs[~inside & ~quotes]
        yield signs


def check_json_size(name: str, content: bytes) -> None:
    """A row is a list or an object inside the outermost list, which an object may wrap."""
    row_depth = 2 if content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"[") else 3
    depth = rows = cells = in_row = 0
    for signs in _punctuation(content):
        if not len(signs):
            continue
        steps = _STEP[signs]
        depths = depth + np.cumsum(steps, dtype=np.int32)
        steps = steps[depths == row_depth]
        starts, commas = np.flatnonzero(steps == 1), int(np.count_nonzero(steps == 0))
        widths = np.diff(starts, prepend=-in_row, append=len(steps))
        depth, in_row = int(depths[-1]), int(widths[-1])
        rows += len(starts)
        cells += len(starts) + commas
        for count, most, what in (
            (rows - SPARE_ROWS, MOST_ROWS, "rows"),
            (widths.max(), MOST_COLUMNS, "columns"),
            (cells, MOST_CELLS, "cells"),
        ):
            if count > most:
                raise ReadError(f"{name} has more {what} than the limit, {most:,}.")
