"""Dropped files that have not entered a project yet."""

from collections.abc import Sequence
from dataclasses import dataclass

from smallarea_shapes import File
from smallarea_shapes._shared import FileName

from ..._intake.dropping import Drop
from ..._intake.project import Project
from ..._scenario.scenario import Scenario
from .data_sets import Work


@dataclass
class Inbox:
    waiting: Drop | None = None  # for the visitor to say what to do with them
    held: Sequence[File] = ()  # a drop whose shapefile lacked parts, until those follow

    # The uploaded project, its first settings and its pins, as they were before the last drop entered.
    before: tuple[Project, Scenario, Work] | None = None

    copy: Work | None = None  # that project, where it was saved apart
    asks_for_periods: bool = (
        False  # whether the waiting table is to be a period, once that is named
    )

    def clear(self) -> None:
        self.waiting, self.asks_for_periods = None, False
        self.held = ()

    def with_held(self, files: Sequence[File]) -> list[File]:
        stems = {file.stem.lower() for file in self.held if FileName(file.name).is_part}
        follows = any(FileName(f.name).is_part and f.stem.lower() in stems for f in files)
        earlier = (*(self.waiting.files if self.waiting else ()), *(self.held if follows else ()))
        return list({file.name: file for file in (*earlier, *files)}.values())
