"""Parquet and Arrow files."""

import io
from typing import Any

from .._base.files import MOST_UNPACKED_BYTES, File
from .._base.formats import damaged
from .._base.limits import check_shapes, check_size
from .._base.messages import ReadError
from .table import Table, typed_table


def _damage() -> tuple[type[Exception], ...]:
    """What a broken file raises, in Arrow or in pandas' reading of its description."""
    import pyarrow

    return pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError


def _check_bytes(file: File, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise ReadError(
            f"{file.name} unpacks to more than the limit, {MOST_UNPACKED_BYTES / 1e9:g} GB."
        )


def check_parquet(file: File, as_boundaries: bool = False) -> bool:
    """Refuse a Parquet file that is past the limits, and tell whether it has boundaries."""
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(file.content))
    except _damage():
        raise damaged(file, "Parquet file") from None
    check_size(file.name, about.num_rows, about.num_columns)
    if as_boundaries:
        check_shapes(file.name, about.num_rows)
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    _check_bytes(file, max(size, 8 * about.num_rows * about.num_columns))
    return b"geo" in (about.metadata or {})


def _spelled_out(table: Any) -> int:
    """Its size in bytes once every text stands in each row that has it."""
    from pyarrow import compute, types

    def size(cells: Any) -> int:
        if not types.is_dictionary(cells.type) or types.is_primitive(cells.type.value_type):
            return int(cells.nbytes)
        lengths = compute.binary_length(cells.dictionary).take(cells.indices)
        return int(compute.sum(lengths).as_py() or 0)

    return sum(size(cells) for column in table.columns for cells in column.chunks)


def read_parquet(file: File) -> Table:
    from pyarrow import parquet

    check_parquet(file)
    try:
        schema = parquet.read_schema(io.BytesIO(file.content))
        table = parquet.read_table(io.BytesIO(file.content), read_dictionary=schema.names)
        table.validate(full=True)
        _check_bytes(file, _spelled_out(table))
        return typed_table(file.name, table.cast(schema).to_pandas())
    except (ReadError, MemoryError):
        raise
    except _damage():
        raise damaged(file, "Parquet file") from None


def read_arrow(file: File) -> Table:
    import pyarrow
    from pyarrow import dataset

    try:
        reader = pyarrow.ipc.open_file(file.content)
        rows = dataset.IpcFileFormat().make_fragment(pyarrow.py_buffer(file.content)).count_rows()
        check_size(file.name, rows, len(reader.schema))
        batches, size = [], 0
        for number in range(reader.num_record_batches):
            batch = reader.get_batch(number)
            batch.validate(full=True)
            size += _spelled_out(pyarrow.Table.from_batches([batch]))
            _check_bytes(file, size)
            batches.append(batch)
        return typed_table(
            file.name, pyarrow.Table.from_batches(batches, reader.schema).to_pandas()
        )
    except (ReadError, MemoryError):
        raise
    except _damage():
        raise damaged(file, "Arrow file") from None
