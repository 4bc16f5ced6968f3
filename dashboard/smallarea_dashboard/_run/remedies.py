"""Ways on from settings that were refused."""

from collections.abc import Mapping
from typing import Any

from smallarea import InputError

from .._inputs.columns import BAD_INPUT
from .._scenario.edits import differences, tidied, with_model, without_export
from .._scenario.scenario import Scenario, value_of
from .analysis import preview

_MOST_STEPS = 4


def _applied(scenario: Scenario, remedy: Mapping[str, Any]) -> Scenario:
    changed = tidied(scenario.changed(remedy))
    return with_model(changed, changed.model.kind) if "model.kind" in remedy else changed


def remedied(scenario: Scenario, error: Exception, good: Scenario | None) -> list[Scenario]:
    """The scenario after each of the error's remedies, bar those that only take back what was asked.

    `good` is the last scenario that worked, so the user has asked for whatever differs from it.
    """
    asked = differences(without_export(good), without_export(scenario)) if good else {}
    remedies = error.remedies if isinstance(error, InputError) else ()
    return [
        each
        for each in (_applied(scenario, remedy) for remedy in remedies)
        if each != scenario
        and (not asked or any(value_of(each, key) == value for key, value in asked.items()))
    ]


def made_usable(scenario: Scenario, good: Scenario | None) -> Scenario:
    """One remedy can uncover the next conflict, so follow them until the scenario runs."""
    for _ in range(_MOST_STEPS):
        try:
            preview(scenario)
            break
        except BAD_INPUT as error:
            if not (ways := remedied(scenario, error, good)):
                break
            scenario = ways[0]
    return scenario
