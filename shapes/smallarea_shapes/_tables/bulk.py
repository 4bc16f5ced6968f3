"""The regular middle of a long text table, split by Arrow, which is many times as fast as `csv`."""

import pandas as pd


def split_in_bulk(text: str, separator: str, width: int) -> pd.DataFrame | None:
    """The cells that `csv` would give, or None if a row has another width or unusual quoting."""
    import pyarrow
    from pyarrow import csv

    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pyarrow.py_buffer(text.encode()),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(
                delimiter=separator, newlines_in_values='"' in text, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
    cells = table.to_pandas().set_axis(range(width), axis=1)
    # Unlike `csv`, Arrow does not see a quotation mark after a space as opening a cell.
    if ' "' in text and any(cells[name].str.match(' +"').any() for name in cells):
        return None
    return cells
