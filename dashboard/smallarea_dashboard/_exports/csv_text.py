"""A table as CSV."""

import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smallarea._shared import Array

_BATCH = 50_000  # rows
_TEXTS = ("id", "name", "region", "group", "period", "from", "to")


def csv(table: pd.DataFrame) -> bytes:
    """What pandas would write, but much sooner.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    lines = [",".join(_texts(table.columns.to_series()).to_pylist()).encode()]
    for start in range(0, len(table), _BATCH):
        cells = [_cells(column) for _, column in table[start : start + _BATCH].items()]
        lines.append("\n".join(pc.binary_join_element_wise(*cells, ",").to_pylist()).encode())
    return b"\n".join([*lines, b""])


def _cells(column: pd.Series) -> pa.Array:
    if column.name in _TEXTS:
        text = column.astype(str)
        formula = text.str.match(r"\s*[=+\-@]") & ~text.str.fullmatch(r"-?[\d.]+")
        return _texts(text.mask(formula, "'" + text))
    return _numbers(column.to_numpy()) if column.dtype == np.float64 else _texts(column)


def _texts(column: pd.Series) -> pa.Array:
    text = column.astype(str).fillna("")
    quoted = '"' + text.str.replace('"', '""') + '"'
    return pa.array(text.mask(text.str.contains('[",\r\n]'), quoted).to_numpy(), pa.string())


def _numbers(values: Array) -> pa.Array:
    """Arrow agrees with Python on fractions of a moderate size."""
    differ = ~((np.abs(values) > 1e-4) & (np.abs(values) < 1e9)) | (values == np.floor(values))
    others = ["" if math.isnan(each) else repr(each) for each in values[differ].tolist()]
    return pc.replace_with_mask(
        pa.array(values).cast(pa.string()), differ, pa.array(others, pa.string())
    )
