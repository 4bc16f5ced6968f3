"""The settings that a visitor has had, to go back to."""

from collections import deque

from ..._intake.project import Project
from ..._scenario.scenario import Scenario

_MOST_STEPS = 100


def _apart_from_suppression(project: Project) -> Scenario:
    """Going back never lifts it, so switching it is no step."""
    return project.scenario.changed({"export.suppress": None})


class History:
    """A step is what changed between two runs of the whole page, so a drag of the slider is one."""

    def __init__(self) -> None:
        self.past: deque[Project] = deque(maxlen=_MOST_STEPS)
        self.undone: list[Project] = []
        self.position = 0  # rises with each step, and falls when one is undone
        self._present: Project | None = None

    def note(self, project: Project) -> None:
        before, self._present = self._present, project
        if before and _apart_from_suppression(before) != _apart_from_suppression(project):
            self.past.append(before)
            self.undone.clear()
            self.position += 1

    def start_afresh(self) -> None:
        self.past.clear()
        self.undone.clear()
        self._present = None

    def back(self, project: Project) -> Project:
        self.note(project)
        if self.past:
            self.undone.append(project)
            self._present = project = self.past.pop()
            self.position -= 1
        return project

    def forward(self, project: Project) -> Project:
        self.note(project)
        if self.undone:
            self.past.append(project)
            self._present = project = self.undone.pop()
            self.position += 1
        return project
