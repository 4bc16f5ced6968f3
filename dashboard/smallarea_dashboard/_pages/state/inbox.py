"""Dropped files that have not entered a project yet."""

from collections.abc import Sequence
from dataclasses import dataclass

from smallarea_shapes import File
from smallarea_shapes._shared import SHAPEFILE_PARTS

from ..._intake.dropping import Drop


@dataclass
class Inbox:
    waiting: Drop | None = None  # for the visitor to say what to do with them
    held: Sequence[File] = ()  # a drop whose shapefile lacked parts, until those follow

    def clear(self) -> None:
        self.waiting = None
        self.held = ()

    def with_held(self, files: Sequence[File]) -> list[File]:
        stems = {file.stem.lower() for file in self.held if file.suffix in SHAPEFILE_PARTS}
        follows = any(f.suffix in SHAPEFILE_PARTS and f.stem.lower() in stems for f in files)
        return list(
            {file.name: file for file in (*(self.held if follows else ()), *files)}.values()
        )
