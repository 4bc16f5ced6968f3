"""The limits on a table's size and on the number of shapes."""

from collections.abc import Iterator
from contextlib import contextmanager

from .messages import ReadError

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 5_000_000, 16_384, 250_000_000
MOST_SHAPES = 500_000
SPARE_ROWS = 1000  # for titles and footnotes


def check_rows(name: str, count: int) -> None:
    if count > MOST_ROWS + SPARE_ROWS:
        raise ReadError(f"{name} has {count:,} rows; the limit is {MOST_ROWS:,}.")


def check_size(name: str, rows: int, columns: int) -> None:
    check_rows(name, rows)
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise ReadError(
            f"{name} has {rows:,} rows of up to {columns:,} cells; the limits are {MOST_COLUMNS:,} "
            f"columns and {MOST_CELLS:,} cells."
        )


def check_shapes(name: str, count: int) -> None:
    if count > MOST_SHAPES:
        raise ReadError(f"{name} has {count:,} shapes; the limit is {MOST_SHAPES:,}.")


@contextmanager
def within_memory(name: str) -> Iterator[None]:
    """A file within the limits can still be too much for a machine."""
    try:
        yield
    except MemoryError:
        raise ReadError(
            f"{name} needs more memory than there is. Give only the rows and columns that you need, "
            "best as CSV or Parquet."
        ) from None
