"""The parts of a visitor's state, and the moves that touch several of them."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from smallarea._shared import Progress, clear_all

from ..._intake.project import Project
from ..._run.analysis import Analysis
from ..._scenario.opening import load_scenario
from ..._scenario.scenario import OPTIONS, Scenario, value_of
from .data_sets import UPLOADED, DataSets
from .draft import Draft
from .inbox import Inbox
from .pins import Pins
from .screen import Screen, View


class Session:
    def __init__(self, first: Scenario) -> None:
        self.data_sets = DataSets(first)
        self.draft = Draft(Project(first))
        self.inbox = Inbox()
        self.pins = Pins()
        self.view = View()
        self.screen = Screen()

    @property
    def scenario(self) -> Scenario:
        return self.draft.scenario

    @property
    def analysis(self) -> Analysis | None:
        """The last good result, at the period on screen."""
        return self.draft.analysis.at(self.view.period) if self.draft.analysis else None

    def current_analysis(self) -> Analysis:
        """That of the settings as they are now, never an earlier one."""
        return self.draft.current_analysis().at(self.view.period)

    def refresh(self, progress: Progress | None = None) -> None:
        if self.draft.refresh(progress):
            self.screen.revision += 1

    def open(self, name: str, project: Project) -> None:
        """Start on a data set."""
        data_sets = self.data_sets
        scenario = project.scenario
        if name != data_sets.name:
            data_sets.left[data_sets.name] = self.draft.project
            self.inbox.clear()
            self.view.area = self.view.period = self.view.since = None
        data_sets.name, data_sets.indicator = name, scenario.title
        data_sets.bases.setdefault(name, scenario)
        self.view.last_targets.clear()
        self.draft.jobs.cancel()
        self.draft = Draft(project)

    def choose(self, name: str) -> None:
        if name != self.data_sets.name:
            self.open(name, self.data_sets.left.get(name) or Project(load_scenario(example=name)))

    def choose_indicator(self, title: str) -> None:
        self.open(
            self.data_sets.name, Project(self.scenario.indicator(title), self.draft.project.kinds)
        )

    def forget_uploads(self) -> None:
        self.choose(next(iter(self.data_sets.bases)))
        del self.data_sets.left[UPLOADED], self.data_sets.bases[UPLOADED]
        self.pins.clear()
        self.inbox = Inbox()
        clear_all()
        gc.collect()

    def move_gamma(self, move: Mapping[str, Any]) -> None:
        """A step of the slider, or its last value. Two can arrive in one run, in either order."""
        if move["id"] >= self.screen.step:
            self.screen.step = move["id"]
            self.draft.change({"smoothing.gamma": move["gamma"]})

    def reset(self) -> None:
        """Back to the data set's own settings. For an upload, the choice of columns stays."""
        base = self.data_sets.base()
        if self.data_sets.name == UPLOADED:
            reading = ("data.", "survey.", "title", "unit", "source")
            base = self.scenario.changed(
                {key: value_of(base, key) for key in OPTIONS if not key.startswith(reading)}
            )
        project = self.draft.project if self.data_sets.name == UPLOADED else Project(base)
        self.open(self.data_sets.name, replace(project, scenario=self.draft.keeping_export(base)))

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
