"""Files of Stata, SPSS and SAS. Their reader is written in C, and a damaged file can crash it."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.apart import read_apart
from .._base.files import File
from .._base.formats import damaged
from .._base.limits import MOST_ROWS, SPARE_ROWS, check_size
from .._base.messages import Note, ReadError
from .labelled import Column, labelled_table
from .table import Table
from .text import check_encoding

# Each format's name, and its reader in pyreadstat.
STATISTICAL_FORMATS = {
    "stata": ("Stata file", "read_dta"),
    "spss": ("SPSS file", "read_sav"),
    "sas": ("SAS file", "read_sas7bdat"),
    "sas transport": ("SAS transport file", "read_xport"),
}
_WESTERN = "cp1252"


def read_statistical(file: File, form: str, encoding: str | None) -> Table:
    named = check_encoding(encoding) if encoding else None
    return read_apart(_table, file, STATISTICAL_FORMATS[form][0], form, named)


def _table(file: File, form: str, named: str | None) -> Table:
    """The first encoding that fits: the file's own or else UTF-8, the user's, and Windows-1252."""
    is_old_stata = form == "stata" and not file.content[28:31].startswith((b"118", b"119", b"12"))
    own = "utf-8" if is_old_stata or form == "sas transport" else None
    for encoding in dict.fromkeys([own, named or _WESTERN, _WESTERN]):
        if read := _read(file, form, encoding):
            table = labelled_table(file.name, _columns(*read))
            if encoding == _WESTERN != named:
                text = (
                    f"{file.name} does not say how its letters are stored, and was read as "
                    "Windows-1252. If they look wrong, set the encoding."
                )
                return replace(table, notes=(Note(text, warning=True), *table.notes))
            return table
    raise damaged(file, STATISTICAL_FORMATS[form][0])


def _read(file: File, form: str, encoding: str | None) -> tuple[pd.DataFrame, Any] | None:
    import pyreadstat

    reader: Callable[..., Any] = getattr(pyreadstat, STATISTICAL_FORMATS[form][1])
    options: dict[str, Any] = {"encoding": encoding} | (
        {"user_missing": True} if form == "spss" else {}
    )
    try:
        about = reader(io.BytesIO(file.content), metadataonly=True, **options)[1]
        rows = about.number_rows or 0
        if form == "sas transport":  # which states no number of rows, but gives each one width
            rows = len(file.content) // max(sum(about.variable_storage_width.values()), 1)
        check_size(file.name, rows, about.number_columns or 0)
        frame, about = reader(
            io.BytesIO(file.content), row_limit=MOST_ROWS + SPARE_ROWS + 1, **options
        )
        check_size(file.name, *frame.shape)
    except (ReadError, MemoryError):
        raise
    except Exception:  # a damaged file, or the wrong encoding, can raise anything in there
        return None
    return frame, about


def _columns(frame: pd.DataFrame, about: Any) -> dict[str, Column]:
    columns = {}
    for name, values in frame.items():
        if about.readstat_variable_types.get(name) == "float" and values.dtype == float:
            # 12.1, not 12.100000381
            values = pd.Series(values.to_numpy(np.float32).astype(str).astype(float))
        columns[name] = Column(
            values,
            about.column_names_to_labels.get(name),
            about.variable_value_labels.get(name, {}),
            [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())],
        )
    return columns
