"""Records, or a population, of several years that would be taken as one."""

import re

from smallarea_shapes import Table
from smallarea_shapes._shared import spaced

from .._scenario.scenario import Scenario

_TIME = (
    r"\s*((survey|census|reference|ref) )?"
    r"(year|period|wave|round|jahr|ann[eé]e|a[nñ]o|anno)\s*"
)


def names_the_time(column: str) -> bool:
    return bool(re.fullmatch(_TIME, spaced(column)))


def pooled_column(table: Table, scenario: Scenario) -> str | None:
    """A column of years that has several, though the scenario neither parts nor chooses among them."""
    data = scenario.data
    if data.period and data.period in table:
        return None
    chosen = {table.find(name) for name in data.where or () if name in table}
    named = (name for name in table.columns if names_the_time(name) and name not in chosen)
    return next((name for name in named if table.cells[name].nunique() > 1), None)
