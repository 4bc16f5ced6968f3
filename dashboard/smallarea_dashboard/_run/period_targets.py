"""The targets of the period on screen, within settings that hold those of all periods."""

from collections.abc import Mapping
from typing import Any

from smallarea._shared import is_by_period

from .._scenario.scenario import Scenario
from .analysis import Analysis

_KEY = "benchmark.periods"


def _relabelled(by_period: Mapping[str, Any], analysis: Analysis) -> dict[str, Any]:
    """With each known period spelled as the table has it."""
    assert analysis.timeline is not None
    periods = analysis.timeline.periods
    return {
        periods.labels[periods.find(label)] if label in periods else label: item
        for label, item in by_period.items()
    }


def period_targets(scenario: Scenario, analysis: Analysis) -> dict[str, Any]:
    """The overall target of every period that has one, be it its own or the one for all."""
    benchmark = scenario.benchmark
    general: Any = benchmark.target
    if benchmark.target_se:
        general = {"target": general, "se": benchmark.target_se}
    others = dict.fromkeys(analysis.periods, general) if general is not None else {}
    return others | _relabelled(benchmark.periods or {}, analysis)


def with_period_targets(scenario: Scenario, targets: Mapping[str, Any]) -> Scenario:
    return scenario.changed({_KEY: targets, "benchmark.target": None, "benchmark.target_se": None})


def target_on_screen(scenario: Scenario, analysis: Analysis | None) -> float | str | None:
    if analysis is None or analysis.period is None or not scenario.data.period:
        return scenario.benchmark.target
    target = period_targets(scenario, analysis).get(analysis.period)
    return target["target"] if isinstance(target, Mapping) else target


def with_target_on_screen(
    scenario: Scenario, analysis: Analysis | None, target: float | str | None
) -> Scenario:
    """The survey's own figure is switched for all periods at once, while none has a number."""
    if analysis is None or analysis.period is None or not scenario.data.period:
        return scenario.changed({"benchmark.target": target})
    targets = period_targets(scenario, analysis)
    before = targets.pop(analysis.period, None)
    if not isinstance(target, float) and all(each == "direct" for each in targets.values()):
        return with_period_targets(scenario, {}).changed({"benchmark.target": target})
    if isinstance(before, Mapping) and isinstance(target, float):
        targets[analysis.period] = {**before, "target": target}
    elif target is not None:
        targets[analysis.period] = target
    order = [*analysis.periods, *targets]
    return with_period_targets(
        scenario, {label: targets[label] for label in order if label in targets}
    )


def family_on_screen(wanted: Any, analysis: Analysis) -> Any:
    """Regional or crossed targets, as they are for the period on screen."""
    if analysis.period is None or not isinstance(wanted, Mapping):
        return wanted
    own = {
        group: _relabelled(item, analysis).get(analysis.period) if is_by_period(item) else item
        for group, item in wanted.items()
    }
    return {group: item for group, item in own.items() if item is not None}
