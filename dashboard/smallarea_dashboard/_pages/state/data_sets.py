"""The data sets that a visitor has had open."""

from dataclasses import dataclass, field

from ..._intake.project import Project
from ..._projects.saved import Saved
from ..._projects.store import Receipt
from ..._scenario.scenario import Scenario, sources_of
from .pins import Pins

OPENED, UPLOADED = "(opened)", "(uploaded)"


@dataclass
class Work:
    """A data set's pins, and how it is saved."""

    pins: Pins = field(default_factory=Pins)
    receipt: Receipt | None = None
    saved: Saved | None = None  # as its file has it
    trouble: str = ""  # why the last save failed
    is_copy: bool = False  # whether another window has kept the first id


class DataSets:
    """Each is an example's name, OPENED for the command's own scenario, or UPLOADED."""

    def __init__(self, first: Scenario) -> None:
        sources = sources_of(first)
        is_example = sources.folder is None and not sources.uploads
        self.name = sources.example if sources.example and is_example else OPENED
        self.indicator = first.title  # as it was when chosen, since the title can be edited
        self.bases = {self.name: first}  # as they were opened
        self.left: dict[str, Project] = {}  # as the visitor left them
        self.works: dict[str, Work] = {}
        self.seen: set[str] = set()  # the ids of the projects that this visitor has had open

    @property
    def work(self) -> Work:
        return self.works.setdefault(self.name, Work())

    def base(self) -> Scenario:
        """The present data set and indicator, as they were opened."""
        base = self.bases[self.name]
        return base.indicator(self.indicator) if self.indicator in base.indicators else base
