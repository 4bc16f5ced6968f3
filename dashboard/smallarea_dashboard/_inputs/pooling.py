"""Records, or a population, that would count everyone more than once."""

import re
from collections.abc import Iterator

from smallarea_shapes import Table
from smallarea_shapes._shared import Heading

from .naming import Reading

_TIME = (
    r"\s*((survey|census|reference|ref|time|data) )?"
    r"(year|yr|period|wave|round|jahr|ann[eé]e|a[nñ]o|anio|anno)( code| id)?\s*"
)
_TOTALS = {"total", "all", "both", "both sexes", "all ages", "insgesamt", "ensemble", "_t"}


def names_the_time(column: str) -> bool:
    return bool(re.fullmatch(_TIME, Heading(column).words))


def pooled_column(table: Table, reading: Reading) -> str | None:
    """A column of years that has several, in rows that are not parted into periods."""
    data = reading.data
    if data.period and data.period in table:
        return None
    named = filter(names_the_time, table.columns)
    return next((name for name in named if table.cells[name].nunique() > 1), None)


def totals_in(table: Table) -> Iterator[tuple[str, str]]:
    """Columns that have a label such as "Total" beside others, with that label."""
    for name in table.columns:
        labels = table.text(name).dropna().unique()
        if len(labels) > 1:
            yield from ((name, label) for label in labels if label.lower() in _TOTALS)
