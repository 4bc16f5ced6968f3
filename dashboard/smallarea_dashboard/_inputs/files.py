"""The one place where a scenario's files are opened and parsed. Each is kept until it changes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import smallarea_shapes as shapes
from smallarea._shared import Cache
from smallarea_shapes import Boundaries, File, ReadError, Table

from .._scenario.file_names import all_named_files
from .._scenario.scenario import Scenario, sources_of
from .columns import blamed_on

KEPT = 6  # data sets
ROW_NUMBER = "(row)"

_contents = Cache(KEPT + 2)
_tables = Cache(40)  # a data set may have one for each period
_boundaries = Cache(KEPT)
_numbered = Cache(KEPT)


def contents_of(scenario: Scenario, name: str) -> Sequence[File]:
    """The file, followed by its other parts if it is a shapefile."""
    sources = sources_of(scenario)
    return _contents.get(sources.identity(name), lambda: sources.files(name))


class ScenarioFiles:
    """Every file that a scenario names, as it was when this was made.

    One that cannot be read is an error only once it is asked for, since a run may not need it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._found: dict[str, Sequence[File] | str] = {}
        for name in all_named_files(scenario):
            try:
                self._found[name] = contents_of(scenario, name)
            except ReadError as error:
                self._found[name] = str(error)

    def get(self, name: str) -> Sequence[File]:
        if isinstance(found := self._found[name], str):
            raise ReadError(found)
        return found


def table_of(scenario: Scenario, name: str, key: str, sheet: str | None = None) -> Table:
    """The table in a file, which `key` names."""
    data, sources = scenario.data, sources_of(scenario)
    sheet = {"data.table": data.sheet, "survey.records": scenario.survey.sheet}.get(key, sheet)
    options: dict[str, Any] = {"encoding": data.encoding, "decimal": data.decimal, "sheet": sheet}
    with blamed_on(key):
        identity = (sources.identity(name), *(item for item in options.items() if item[1]))
        return _tables.get(
            identity, lambda: shapes.read_table(contents_of(scenario, name)[0], **options)
        )


def boundaries_of(scenario: Scenario) -> Boundaries | None:
    name = scenario.data.shapes
    layer = scenario.data.layer
    sources = sources_of(scenario)
    if name is None:
        return None
    with blamed_on("data.shapes"):
        options: dict[str, Any] = {"layer": layer, "encoding": scenario.data.encoding}
        read = _boundaries.get(
            (sources.identity(name), *options.values()),
            lambda: shapes.read_boundaries(contents_of(scenario, name), **options),
        )
    if not scenario.data.number_rows:
        return read
    return _numbered.get(read, lambda: replace(read, table=with_row_numbers(read.table)))


def with_row_numbers(table: Table) -> Table:
    def numbered() -> Table:
        numbers = [str(k + 1) for k in range(len(table.cells))]
        return replace(table, cells=table.cells.assign(**{ROW_NUMBER: numbers}))

    return _numbered.get(table, numbered)
