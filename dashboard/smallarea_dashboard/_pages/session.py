"""One visitor's state. The scenario is the single source of every setting."""

import gc
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from smallarea import InputError
from smallarea._cache import clear_all

from .._address import from_parameters, to_parameters
from .._choices import tidied
from .._columns import BAD_INPUT
from .._job import Job
from .._pipeline import Outcome, preview, without_export
from .._remedies import made_usable
from .._scenario import OPTIONS, Scenario, load_scenario, value_of
from .._view.board import DEFAULT_LAYERS
from . import launch

OPENED, UPLOADED = "(opened)", "(uploaded)"


class Session:
    def __init__(self, parameters: Mapping[str, str]) -> None:
        self.scenarios: dict[str, Scenario] = {}  # the visitor's other data sets, as they left them
        self.bases: dict[str, Scenario] = {}
        self.pins: dict[str, Outcome] = {}
        self.jobs: dict[str, Job[Any]] = {}
        self.pages: dict[str, Any] = {}
        self.sent: set[str] = set()  # the documents that the browser has
        self.on_screen: set[str] = set()  # the options whose controls have been drawn in this run
        self.shown: dict[str, str] = {}  # the problems that the last full run drew
        self.told = ""  # what the last edit changed besides its own setting
        self.revision = 0  # counts results, so that the browser can tell a new one
        self.step = 0  # the time stamp of the slider's last move
        self.uploads = 0  # counts uploads; a new number empties the upload box
        self.last_target: float | str | None = None
        self.area: str | None = None  # the id of the area being explained
        self.panels: tuple[str, ...] = DEFAULT_LAYERS
        self.by_region = False
        self.refused: dict[str, str] = {}  # values that never entered the scenario, by option
        self.good: Scenario | None = None  # the last settings that gave a result
        self._computed: object = None
        self._restore(parameters)

    def _restore(self, parameters: Mapping[str, str]) -> None:
        first = launch.opened[0] if launch.opened else load_scenario(example="new_york")
        is_example = (
            first._sources.folder is None and first._sources.example and not first._sources.uploads
        )
        self.name = str(first._sources.example) if is_example else OPENED
        self.scenario = first
        self.open(self.name, first)
        if parameters.get("example") == UPLOADED:
            self.refused[""] = (
                "This link is for uploaded data, which the server does not keep. Upload the saved "
                "archive on the Data page."
            )
            return
        try:
            self.choose(parameters.get("example", self.name))
            if "indicator" in parameters:
                self.scenario = self.scenario.indicator(parameters["indicator"])
        except BAD_INPUT as error:
            self.refused[""] = str(error)
            return
        self.indicator = self.scenario.title
        self.good = self.scenario
        self.scenario, self.refused = from_parameters(self.scenario, parameters)
        self.panels = (
            parameters.get("left", DEFAULT_LAYERS[0]),
            parameters.get("right", DEFAULT_LAYERS[1]),
        )
        self.area, self.by_region = parameters.get("area"), "by_region" in parameters

    def open(self, name: str, scenario: Scenario) -> None:
        """Start on a data set."""
        if name != self.name:
            self.scenarios[self.name], self.area = self.scenario, None
        self.name, self.scenario, self.indicator = name, scenario, scenario.title
        self.bases.setdefault(name, scenario)
        self.outcome: Outcome | None = None  # the last good result
        self.good = None
        self.error: Exception | None = None  # why the scenario gives none
        self.refused, self.told = {}, ""
        self.last_target, self._computed = None, None
        for job in self.jobs.values():
            job.cancel()
        self.jobs = {}

    def choose(self, name: str) -> None:
        if name != self.name:
            self.open(name, self.scenarios.get(name) or load_scenario(example=name))

    def forget_uploads(self) -> None:
        self.choose(next(iter(self.bases)))
        del self.scenarios[UPLOADED], self.bases[UPLOADED]
        self.pins.clear()
        clear_all()
        gc.collect()

    def choose_indicator(self, title: str) -> None:
        self.open(self.name, self.scenario.indicator(title))

    def change(self, settings: Mapping[str, Any]) -> None:
        self.edit(next(iter(settings)), lambda scenario: scenario.changed(settings))

    def move_gamma(self, move: Mapping[str, Any]) -> None:
        """A step of the slider, or its last value. Two can arrive in one run, in either order."""
        if move["id"] >= self.step:
            self.step = move["id"]
            self.change({"smoothing.gamma": move["gamma"]})

    def edit(self, key: str, edit: Callable[[Scenario], Scenario]) -> None:
        """Apply an edit, or keep its error to show beside the control for `key`."""
        self.refused, self.told = {}, ""
        try:
            self.scenario = tidied(edit(self.scenario))
        except BAD_INPUT as error:
            self.refused[key] = str(error)

    def take_remedy(self, scenario: Scenario) -> None:
        self.scenario, self.refused = made_usable(scenario, self.good), {}

    def undo(self) -> None:
        self.scenario, self.refused, self.told = (
            self._with_export(self.good or self.scenario),
            {},
            "",
        )

    def reset(self) -> None:
        """Back to the data set's own settings. For an upload, the choice of columns stays."""
        base = self.bases[self.name]
        base = base.indicator(self.indicator) if self.indicator in base.indicators else base
        if self.name == UPLOADED:
            reading = ("data.", "survey.", "title", "unit", "source")
            base = self.scenario.changed(
                {key: value_of(base, key) for key in OPTIONS if not key.startswith(reading)}
            )
        self.open(self.name, self._with_export(base))

    def comparable_pins(self) -> dict[str, Outcome]:
        ids = self.outcome._dataset.join.ids if self.outcome else None
        return {name: pin for name, pin in self.pins.items() if pin._dataset.join.ids.equals(ids)}

    def refresh(self) -> None:
        """Bring the outcome up to date. A bootstrap counts only if it was run for these settings."""
        key = (self.scenario, self._finished())
        if self._computed == key:
            return
        try:
            self.outcome = self.current_outcome()
            self.good, self.error = self.scenario, None
            self.revision += 1
        except BAD_INPUT as error:
            self.error = error.with_traceback(None)  # its frames would keep the data alive
            if self.outcome:  # it stays on screen, where its maps can be saved
                self.outcome = replace(
                    self.outcome, scenario=self._with_export(self.outcome.scenario)
                )
        self._computed = key

    def _finished(self) -> Outcome | None:
        job = self.jobs.get("bootstrap")
        return job.result if job and job.key == without_export(self.scenario) else None

    def _with_export(self, scenario: Scenario) -> Scenario:
        """Going back to other settings must never lift the suppression unasked."""
        return replace(scenario, export=self.scenario.export)

    def current_outcome(self) -> Outcome:
        """The outcome of the settings as they are now, never an earlier one."""
        finished = self._finished()
        return replace(finished, scenario=self.scenario) if finished else preview(self.scenario)

    @property
    def error_key(self) -> str:
        return (self.error.option if isinstance(self.error, InputError) else None) or ""

    def problems(self) -> dict[str, str]:
        return ({self.error_key: str(self.error)} if self.error else {}) | self.refused

    def alerts(self) -> list[str]:
        """What a board must say: that it is out of date, and why if the page does not say so yet."""
        problems = self.problems()
        if not (self.error or set(problems) - {""}):
            return []
        unseen = [text for key, text in problems.items() if self.shown.get(key) != text]
        return [
            " ".join(
                [
                    *(unseen or ["A setting cannot be used: see its message."]),
                    "This is the last good result.",
                ]
            )
        ]

    def write_address(self) -> None:
        parameters = {} if self.name == OPENED else {"example": self.name}
        base = self.bases[self.name]
        if self.name != UPLOADED:
            if self.indicator != base.title and self.indicator in base.indicators:
                parameters["indicator"], base = self.indicator, base.indicator(self.indicator)
            parameters |= to_parameters(base, self.scenario)
            sides = zip(("left", "right"), self.panels, DEFAULT_LAYERS, strict=True)
            parameters |= {side: layer for side, layer, usual in sides if layer != usual}
            parameters |= {"area": self.area} if self.area else {}
            parameters |= {"by_region": "1"} if self.by_region else {}
        if parameters != st.query_params.to_dict():
            st.query_params.from_dict(parameters)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = Session(st.query_params.to_dict())
    state: Session = st.session_state.session
    return state
