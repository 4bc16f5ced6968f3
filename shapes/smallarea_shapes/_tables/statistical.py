"""Files of Stata, SPSS and SAS.

Their reader is written in C, and a damaged file can crash it. So it runs in a process of its own.
"""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from .._base.files import File
from .._base.formats import damaged
from .labelled import labelled_table
from .table import Table
from .text import MOST_CELLS, check_cells, check_encoding, check_rows

# Each format's name, and its reader in pyreadstat.
STATISTICAL_FORMATS = {
    "stata": ("Stata file", "read_dta"),
    "spss": ("SPSS file", "read_sav"),
    "sas": ("SAS file", "read_sas7bdat"),
    "sas transport": ("SAS transport file", "read_xport"),
}
_SCRIPT = Path(__file__).with_name("statistical_process.py")
_SECONDS, _BYTES_A_SECOND = 20, 200_000  # after which it is taken to hang


def read_statistical(file: File, form: str, encoding: str | None) -> Table:
    what, reader = STATISTICAL_FORMATS[form]
    # Files declare their encoding, but old ones wrongly, so others are tried where that fails.
    fallbacks = [*([check_encoding(encoding)] if encoding else []), "cp1252"]
    try:
        done = subprocess.run(
            [sys.executable, "-P", _SCRIPT, reader, str(MOST_CELLS), *fallbacks],
            input=file.content,
            capture_output=True,
            check=True,
            timeout=_SECONDS + len(file.content) / _BYTES_A_SECOND,
        )
    except subprocess.SubprocessError:
        raise damaged(file, what) from None
    frame, about = pickle.loads(done.stdout)
    rows = about.number_rows or 0
    check_rows(file.name, rows)
    check_cells(file.name, rows, about.number_columns or 0)
    for column, storage in about.readstat_variable_types.items():
        if storage == "float" and column in frame and frame[column].dtype == float:
            # 12.1, not 12.100000381
            frame[column] = frame[column].to_numpy(np.float32).astype(str).astype(float)
    return labelled_table(
        file.name, frame, about.column_names_to_labels, about.variable_value_labels
    )
