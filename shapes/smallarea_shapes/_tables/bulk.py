"""The regular middle of a long text table, split by Arrow, which is many times as fast as `csv`."""

from typing import Any

import numpy as np
import pandas as pd

_BLOCK = 1 << 22  # bytes
# The bytes with which a cell may start or end, and need no trimming.
_IS_PLAIN = np.array([32 < byte < 128 and byte != ord("=") for byte in range(256)])


def count_lines(content: bytes) -> int:
    """As `content.count(b"\\n")`, in a fraction of the time."""
    data, step = np.frombuffer(content, np.uint8), 1 << 18
    return sum(int(np.count_nonzero(data[k : k + step] == 10)) for k in range(0, len(data), step))


def split_in_bulk(
    content: memoryview, separator: str, width: int, is_ascii: bool
) -> tuple[pd.DataFrame, list[int]] | None:
    """The cells that `csv` would give, and the columns that may need trimming.

    None if the text is not UTF-8, or a row has another width or unusual quoting.
    """
    import pyarrow
    from pyarrow import csv

    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(column_names=names, block_size=_BLOCK),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.large_string()), check_utf8=not is_ascii
            ),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
    cells = table.to_pandas().set_axis(range(width), axis=1)
    ragged = [k for k, column in enumerate(table.columns) if not all(map(_is_trim, column.chunks))]
    # Unlike `csv`, Arrow does not see a quotation mark after a space as opening a cell.
    if any(cells[k].str.contains('^ +"|\n').any() for k in ragged):
        return None
    return cells, ragged


def _is_trim(cells: Any) -> bool:
    _, offsets, data = cells.buffers()
    if data is None or not data.size:
        return True
    starts = np.frombuffer(offsets, np.int64)[cells.offset : cells.offset + len(cells) + 1]
    text = np.frombuffer(data, np.uint8)
    if text.min() > ord(" ") and text.max() < ord("="):  # as numbers are
        return True
    # An empty cell only makes this look at its neighbours' bytes twice.
    edges = (text.take(each, mode="clip") for each in (starts[:-1], starts[1:] - 1))
    return all(
        _IS_PLAIN[edge.min() : edge.max() + 1].all() or _IS_PLAIN.take(edge).all() for edge in edges
    )
