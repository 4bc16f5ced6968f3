"""Parquet and Arrow files."""

import io

import pandas as pd

from .._base.files import MOST_UNPACKED_BYTES, File
from .._base.formats import damaged
from .._base.messages import ReadError
from .table import numbered
from .text import check_rows


def _damage() -> tuple[type[Exception], ...]:
    """What a broken file raises, in Arrow or in pandas' reading of its description."""
    import pyarrow

    return pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError


def _check_size(file: File, rows: int, size: int) -> None:
    check_rows(file.name, rows)
    if size > MOST_UNPACKED_BYTES:
        raise ReadError(
            f"{file.name} unpacks to more than the limit, {MOST_UNPACKED_BYTES / 1e9:g} GB."
        )


def check_parquet(file: File) -> bool:
    """Refuse a Parquet file that is past the limits, and tell whether it has boundaries."""
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(file.content))
    except _damage():
        raise damaged(file, "Parquet file") from None
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    _check_size(file, about.num_rows, max(size, 8 * about.num_rows * about.num_columns))
    return b"geo" in (about.metadata or {})


def read_parquet(file: File) -> pd.DataFrame:
    from pyarrow import parquet

    check_parquet(file)
    try:
        table = parquet.read_table(io.BytesIO(file.content))
        table.validate(full=True)
        return numbered(table.to_pandas())
    except _damage():
        raise damaged(file, "Parquet file") from None


def read_arrow(file: File) -> pd.DataFrame:
    import pyarrow

    try:
        reader = pyarrow.ipc.open_file(file.content)
        batches, rows, size = [], 0, 0
        for number in range(reader.num_record_batches):
            batch = reader.get_batch(number)
            batch.validate(full=True)
            rows += batch.num_rows
            size += batch.nbytes
            _check_size(file, rows, size)
            batches.append(batch)
        return numbered(pyarrow.Table.from_batches(batches, reader.schema).to_pandas())
    except ReadError:
        raise
    except _damage():
        raise damaged(file, "Arrow file") from None
