"""The data sets that a visitor has had open."""

from ..._intake.project import Project
from ..._scenario.scenario import Scenario, sources_of

OPENED, UPLOADED = "(opened)", "(uploaded)"


class DataSets:
    """Each is an example's name, OPENED for the command's own scenario, or UPLOADED."""

    def __init__(self, first: Scenario) -> None:
        sources = sources_of(first)
        is_example = sources.folder is None and not sources.uploads
        self.name = sources.example if sources.example and is_example else OPENED
        self.indicator = first.title  # as it was when chosen, since the title can be edited
        self.bases = {self.name: first}  # as they were opened
        self.left: dict[str, Project] = {}  # as the visitor left them

    def base(self) -> Scenario:
        """The present data set and indicator, as they were opened."""
        base = self.bases[self.name]
        return base.indicator(self.indicator) if self.indicator in base.indicators else base
