"""The settings being edited, and the last result that they gave."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from smallarea import InputError
from smallarea._shared import Progress

from ..._inputs.columns import BAD_INPUT
from ..._intake.interview import advanced, answered, cannot_run, edited
from ..._intake.project import Project, Question
from ..._run.analysis import Analysis, preview
from ..._run.remedies import made_usable
from ..._scenario.edits import differences, tidied, without_export
from ..._scenario.scenario import Scenario
from .jobs import Jobs

_MOST_STEPS_BACK = 30


class Draft:
    """The scenario is the single source of every setting. Widgets keep none of their own."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._last_usable = project
        self.analysis: Analysis | None = None  # the last good result
        self.good: Scenario | None = None  # its settings, with any bootstrap that is yet to run
        self.error: Exception | None = None  # why the scenario gives no result
        self.refused: dict[str, str] = {}  # values that never entered the scenario, by option
        self.told = ""  # what the last edit changed besides its own setting
        self.earlier: deque[Project] = deque(maxlen=_MOST_STEPS_BACK)
        self.jobs = Jobs()
        self._computed: object = None

    @property
    def scenario(self) -> Scenario:
        return self.project.scenario

    @scenario.setter
    def scenario(self, scenario: Scenario) -> None:
        self.project = replace(self.project, scenario=scenario)

    def change(self, settings: Mapping[str, Any]) -> None:
        self.edit(next(iter(settings)), lambda scenario: scenario.changed(settings))

    def edit(self, key: str, edit: Callable[[Scenario], Scenario]) -> None:
        self.revise(key, lambda project: edited(project, tidied(edit(project.scenario))))

    def revise(self, key: str, revise: Callable[[Project], Project]) -> None:
        """Apply a change, or keep its error to show beside the control for `key`."""
        self.refused, self.told = {}, ""
        before = self.project
        try:
            self.project = revise(before)
        except BAD_INPUT as error:
            self.refused[key] = str(error)
        if key != "smoothing.gamma" and any(
            each.startswith(("data.", "survey."))
            for each in differences(before.scenario, self.scenario)
        ):
            self.earlier.append(before)

    def go_back(self) -> None:
        """To before the last change in how the files are read, with all that it cleared."""
        self.return_to(self.earlier.pop())

    def return_to(self, project: Project) -> None:
        self.project = replace(project, scenario=self.keeping_export(project.scenario))
        self.refused, self.told = {}, ""

    def answer(self, question: Question, settings: Mapping[str, Any]) -> None:
        self.revise("", lambda project: answered(project, question, settings))

    def take_remedy(self, scenario: Scenario) -> None:
        self.scenario, self.refused = made_usable(scenario, self.good), {}
        self.project = advanced(self.project)

    def undo(self) -> None:
        scenario = self.keeping_export(self.good or self.scenario)
        self.project = replace(self._last_usable, scenario=scenario)
        self.refused = {}
        self.told = ""

    def refresh(self, progress: Progress | None = None) -> bool:
        """Bring the analysis up to date, and say whether there is a new one."""
        key = (self.scenario, self._finished())
        if self._computed == key:
            return False
        try:
            self.analysis = self.current_analysis(progress)
            self.good, self.error = self.scenario, None
            self._last_usable = self.project
        except BAD_INPUT as error:
            self.error = error.with_traceback(None)  # its frames would keep the data alive
            if self.analysis:  # it stays on screen, where its maps can be saved
                self.analysis = replace(
                    self.analysis, scenario=self.keeping_export(self.analysis.scenario)
                )
        self._computed = key
        return self.error is None

    def _finished(self) -> Analysis | None:
        """A bootstrap counts only if it was run for these settings."""
        finished: Analysis | None = self.jobs.result("bootstrap", without_export(self.scenario))
        return finished

    def keeping_export(self, scenario: Scenario) -> Scenario:
        """Going back to other settings must never lift the suppression unasked."""
        return scenario.changed({"export.suppress": self.scenario.export.suppress})

    def current_analysis(self, progress: Progress | None = None) -> Analysis:
        """The analysis of the settings as they are now, never an earlier one."""
        finished = self._finished()
        return (
            replace(finished, scenario=self.scenario)
            if finished
            else preview(self.scenario, progress)
        )

    @property
    def error_key(self) -> str:
        return (self.error.option if isinstance(self.error, InputError) else None) or ""

    def problems(self) -> dict[str, str]:
        return ({self.error_key: str(self.error)} if self.error else {}) | self.refused

    def shown_problems(self) -> dict[str, str]:
        """A refusal is no news while the question behind it is open."""
        return self.refused if cannot_run(self.project) else self.problems()
