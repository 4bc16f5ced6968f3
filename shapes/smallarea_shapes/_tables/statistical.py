"""Files of Stata, SPSS and SAS."""

import io
from contextlib import suppress
from typing import Any

import numpy as np

from .._base.files import File
from .._base.formats import damaged
from .labelled import labelled_table
from .table import Table
from .text import check_cells, check_rows

# Each format's name, and its reader in pyreadstat.
STATISTICAL_FORMATS = {
    "stata": ("Stata file", "read_dta"),
    "spss": ("SPSS file", "read_sav"),
    "sas": ("SAS file", "read_sas7bdat"),
    "sas transport": ("SAS transport file", "read_xport"),
}


def read_statistical(file: File, form: str, encoding: str | None) -> Table:
    import pyreadstat

    what, reader = STATISTICAL_FORMATS[form]

    def read(**options: Any) -> Any:
        # Files declare their encoding, but old ones wrongly, so the user's serves where that fails.
        for fallback in dict.fromkeys((None, encoding, "cp1252")):
            with suppress(Exception):  # a damaged file can raise anything in there
                content = io.BytesIO(file.content)
                return getattr(pyreadstat, reader)(content, encoding=fallback, **options)
        raise damaged(file, what)

    about = read(metadataonly=True)[1]
    check_rows(file.name, about.number_rows or 0)
    check_cells(file.name, about.number_rows or 0, about.number_columns)
    frame, about = read()
    for column, storage in about.readstat_variable_types.items():
        if storage == "float" and frame[column].dtype == float:  # 12.1, not 12.100000381
            frame[column] = frame[column].to_numpy(np.float32).astype(str).astype(float)
    return labelled_table(
        file.name, frame, about.column_names_to_labels, about.variable_value_labels
    )
