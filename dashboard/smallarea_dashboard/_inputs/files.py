"""The one place where a scenario's files are opened and parsed. Each is kept until it changes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import smallarea_shapes as shapes
from smallarea._shared import Cache
from smallarea_shapes import Boundaries, File, ReadError, Table

from .._scenario.sources import Sources
from .columns import blamed_on

KEPT = 6  # data sets

_contents = Cache(KEPT + 2)
_tables = Cache(40)  # a data set may have one for each period
_boundaries = Cache(KEPT)


@dataclass(frozen=True)
class Files:
    sources: Sources
    encoding: str | None
    decimal: str | None

    def identity(self, name: str) -> Hashable:
        return self.sources.identity(name)

    def contents(self, name: str) -> Sequence[File]:
        """The file, followed by its other parts if it is a shapefile."""
        return _contents.get(self.identity(name), lambda: self.sources.files(name))

    def table(self, name: str, key: str, sheet: str | None = None) -> Table:
        """`key` is the option that names it."""
        options: dict[str, Any] = {
            "encoding": self.encoding,
            "decimal": self.decimal,
            "sheet": sheet,
        }
        with blamed_on(key):
            identity = (self.identity(name), *(item for item in options.items() if item[1]))
            return _tables.get(
                identity, lambda: shapes.read_table(self.contents(name)[0], **options)
            )

    def boundaries(self, name: str, layer: str | None) -> Boundaries:
        with blamed_on("data.shapes"):
            return _boundaries.get(
                (self.identity(name), layer, self.encoding),
                lambda: shapes.read_boundaries(
                    self.contents(name), layer=layer, encoding=self.encoding
                ),
            )


class ScenarioFiles:
    """Some files as they were when this was made.

    One that cannot be read is an error only once it is asked for, since a run may not need it.
    """

    def __init__(self, files: Files, names: Iterable[str]) -> None:
        self._found: dict[str, Sequence[File] | str] = {}
        for name in names:
            try:
                self._found[name] = files.contents(name)
            except ReadError as error:
                self._found[name] = str(error)

    def get(self, name: str) -> Sequence[File]:
        if isinstance(found := self._found[name], str):
            raise ReadError(found)
        return found
