"""What described data that have been replaced. It is out of force until the user says that it holds."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from smallarea._shared import is_by_period, listing
from smallarea_shapes._shared import NOTHING, Candidate, Guess

from .._inputs.columns import BAD_INPUT
from .._inputs.inputs import read_benchmark
from .._inputs.quantity import StatedUnit
from .._scenario.edits import differences, tidied
from .._scenario.file_names import named_files
from .._scenario.scenario import OPTIONS, Scenario, plain, value_of
from .project import ASKED, DISMISS, Project

_TARGETS = tuple(f"benchmark.{name}" for name in ("target", "regions", "groups", "periods"))
_FIGURES = (*_TARGETS, "benchmark.spread", "benchmark.spread_between", "benchmark.spread_within")
_WITH_THEM = ("benchmark.target_se", "benchmark.reconcile")
_THEIR_PERIOD, _THEIR_FIGURE = "(their period)", "(their figure)"


def without_targets(scenario: Scenario, kept: tuple[str, ...] = ()) -> Scenario:
    """A rule such as "direct" holds for any data, and stays."""

    def is_a_rule(key: str) -> bool:
        value = value_of(scenario, key)
        return isinstance(value, str) and value in OPTIONS[key].choices

    return tidied(
        scenario.changed({key: None for key in _FIGURES if not (key in kept or is_a_rule(key))})
    )


def tied_to_periods(scenario: Scenario) -> tuple[str, ...]:
    """The keys whose targets all name their periods, and so say nothing of a new one."""
    benchmark = scenario.benchmark
    families = {
        "benchmark.regions": [benchmark.regions],
        "benchmark.groups": list((benchmark.groups or {}).values()),
    }
    tied = (
        key
        for key, own in families.items()
        if all(isinstance(each, Mapping) and all(map(is_by_period, each.values())) for each in own)
    )
    return ("benchmark.periods", *tied)


def with_targets_set_aside(
    project: Project, kept: tuple[str, ...] = (), period: str | None = None
) -> Project:
    """`period` is the one that they were for, if the project now has more."""
    before, after = project.scenario, without_targets(project.scenario, kept)
    if not (aside := {key: plain(value) for key, value in differences(after, before).items()}):
        return project
    files = dict.fromkeys(
        named_files(differences(after, before)), "it has the earlier data's targets"
    )
    return replace(
        project.with_settings({DISMISS: files}),
        scenario=after,
        earlier={**project.earlier, **aside, _THEIR_PERIOD: period, _THEIR_FIGURE: _figure(before)},
        open=project.open | {"earlier targets"},
    )


def targets(project: Project) -> Guess:
    scenario = project.scenario
    aside = {
        key: project.earlier[key] for key in (*_FIGURES, *_WITH_THEM) if key in project.earlier
    }
    if not aside:
        return NOTHING
    done, period = (
        {ASKED: [*aside, _THEIR_PERIOD, _THEIR_FIGURE]},
        project.earlier.get(_THEIR_PERIOD),
    )
    in_all = scenario.data.period and "benchmark.periods" not in aside
    answers = [
        Candidate("No, go on without them", done),
        Candidate("Yes, in every period" if in_all else "Yes, keep them", aside | done),
    ]
    if period and (own := _for_one_period(_as_numbers(scenario, aside), period)):
        answers.insert(0, Candidate(f"Keep them for {period} only", own | done))
    listed = "; ".join(_in_words(scenario, key, aside[key]) for key in _FIGURES if key in aside)
    figure = project.earlier.get(_THEIR_FIGURE)
    other = (
        f" They were for '{figure}', which is not the estimate now."
        if figure not in (None, _figure(scenario))
        else ""
    )
    return Guess(
        f"The earlier data had targets: {listed}.{other} Do they hold for these data too?", answers
    )


def _figure(scenario: Scenario) -> str | None:
    return scenario.survey.value or scenario.data.estimate or scenario.data.events


def _in_words(scenario: Scenario, key: str, value: Any) -> str:
    quantity = StatedUnit.of(scenario).unseen(scenario.data).of_targets(scenario.benchmark.scale)

    def written(target: Any) -> str:
        target = target["target"] if isinstance(target, Mapping) else target
        return target if isinstance(target, str) else quantity.value(target, 10)

    if key == "benchmark.target":
        return f"{written(value)} overall"
    if key == "benchmark.periods":
        return listing(f"{written(each)} in {period}" for period, each in value.items())
    return f"“{OPTIONS[key].label}”" + (f" from {value}" if isinstance(value, str) else "")


def _as_numbers(scenario: Scenario, aside: Mapping[str, Any]) -> dict[str, Any]:
    """With the targets that files hold, in place of their names."""
    with suppress(*BAD_INPUT):
        trial = scenario.changed(aside)
        read = read_benchmark(trial)
        return {
            **aside,
            **{
                key: plain(getattr(read, key.removeprefix("benchmark.")))
                for key in ("benchmark.regions", "benchmark.groups")
                if key in aside
            },
        }
    return dict(aside)


def _for_one_period(aside: Mapping[str, Any], period: str) -> dict[str, Any] | None:
    """None if any of them cannot be tied to a period."""

    def tied(targets: Mapping[str, Any]) -> dict[str, Any]:
        return {name: own if is_by_period(own) else {period: own} for name, own in targets.items()}

    settings = dict(aside)
    if "benchmark.target" in settings:
        target, se = settings.pop("benchmark.target"), settings.pop("benchmark.target_se", None)
        settings["benchmark.periods"] = {period: {"target": target, "se": se} if se else target}
    regions, groups = settings.get("benchmark.regions", {}), settings.get("benchmark.groups", {})
    if any(isinstance(each, str) for each in (regions, *groups.values())) or aside.keys() & set(
        _FIGURES[4:]
    ):
        return None
    settings |= {"benchmark.regions": tied(regions)} if regions else {}
    return settings | (
        {"benchmark.groups": {c: tied(own) for c, own in groups.items()}} if groups else {}
    )
