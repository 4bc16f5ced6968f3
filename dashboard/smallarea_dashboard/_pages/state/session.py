"""The parts of a visitor's state, and the moves that touch several of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from smallarea._shared import Progress

from ..._intake.carrying import at_first_settings
from ..._intake.indicators import with_another_indicator, with_indicator
from ..._intake.project import Project
from ..._run.analysis import Analysis
from ..._scenario.opening import load_scenario
from ..._scenario.scenario import Scenario
from ..._view.look import Look
from .data_sets import UPLOADED, DataSets
from .draft import Draft
from .history import History
from .inbox import Inbox
from .pins import Pins
from .screen import Screen


class Session:
    def __init__(self, first: Scenario) -> None:
        self.data_sets = DataSets(first)
        self.draft = Draft(Project(first))
        self.history = History()
        self.inbox = Inbox()
        self.look = Look()
        self.screen = Screen()

    @property
    def scenario(self) -> Scenario:
        return self.draft.scenario

    @property
    def pins(self) -> Pins:
        return self.data_sets.work.pins

    @property
    def analysis(self) -> Analysis | None:
        """The last good result, at the period on screen."""
        return self.draft.analysis.at(self.look.period) if self.draft.analysis else None

    def current_analysis(self) -> Analysis:
        """That of the settings as they are now, never an earlier one."""
        return self.draft.current_analysis().at(self.look.period)

    def refresh(self, progress: Progress | None = None) -> None:
        if self.draft.refresh(progress):
            self.screen.revision += 1

    def open(self, name: str, project: Project) -> None:
        """Start on a data set."""
        self.history.start_afresh()
        self._put(name, project)

    def _put(self, name: str, project: Project) -> None:
        data_sets = self.data_sets
        scenario = project.scenario
        if name != data_sets.name:
            data_sets.left[data_sets.name] = self.draft.project
            self.inbox.clear()
            self.forget_the_look()
        data_sets.name, data_sets.indicator = name, scenario.title
        data_sets.bases.setdefault(name, scenario)
        self.screen.last_targets.clear()
        self.draft.jobs.cancel()
        self.draft = Draft(project)

    def choose(self, name: str) -> None:
        if name != self.data_sets.name:
            self.open(name, self.data_sets.left.get(name) or Project(load_scenario(example=name)))

    def choose_indicator(self, title: str) -> None:
        self.open(self.data_sets.name, with_indicator(self.draft.project, title))

    def add_indicator(self) -> None:
        self.open(self.data_sets.name, with_another_indicator(self.draft.project))

    def forget_the_look(self) -> None:
        """Other data have other areas, regions and periods."""
        look = self.look
        self.look = Look(
            look.panels,
            look.two_maps,
            look.by_region,
            look.against_survey,
            presenting=look.presenting,
        )

    def look_at(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)

    def move_gamma(self, move: Mapping[str, Any]) -> None:
        """A step of the slider, or its last value. Two can arrive in one run, in either order."""
        if move["id"] >= self.screen.step:
            self.screen.step = move["id"]
            self.draft.change({"smoothing.gamma": move["gamma"]})

    def reset(self) -> None:
        """Back to the data set's own settings. For an upload, the choice of columns stays."""
        base = self.data_sets.base()
        is_own = self.data_sets.name == UPLOADED or len(self.scenario.indicators) > len(
            base.indicators
        )
        if is_own:
            base = at_first_settings(self.scenario, base)
        project = self.draft.project if is_own else Project(base)
        self._put(self.data_sets.name, replace(project, scenario=self.draft.keeping_export(base)))

    def undo(self) -> None:
        self.draft.return_to(self.history.back(self.draft.project))

    def redo(self) -> None:
        self.draft.return_to(self.history.forward(self.draft.project))

    def alerts(self) -> list[str]:
        """What a board must say: that it is out of date, and why if the page does not say so yet."""
        if self.draft.project.questions:
            state = (
                "This is the last good result" if self.draft.error else "These figures may be wrong"
            )
            return [f"{state}: a question is open on the Data page."]
        problems = self.draft.problems()
        if not (self.draft.error or set(problems) - {""}):
            return []
        unseen = [text for key, text in problems.items() if self.screen.problems.get(key) != text]
        return [
            " ".join(
                [
                    *(unseen or ["A setting cannot be used: see its message."]),
                    "This is the last good result.",
                ]
            )
        ]
