"""Settings in the page's address, so that a link or a reload restores the view."""

import json
from collections.abc import Mapping
from typing import Any

from smallarea import InputError

from .file_names import named_files
from .scenario import OPTIONS, Scenario, plain, settings_of, sources_of, value_of


def to_parameters(base: Scenario, scenario: Scenario) -> dict[str, str]:
    """The settings that differ from the base: words as they are, and the rest as JSON."""
    parameters = {}
    for key in OPTIONS:
        value = value_of(scenario, key)
        if not OPTIONS[key].are_same(value, value_of(base, key)):
            value = OPTIONS[key].stated(value)
            as_json = json.dumps(plain(value), ensure_ascii=False, separators=(",", ":"))
            parameters[key] = (
                value if isinstance(value, str) and _parsed(value) == value else as_json
            )
    return parameters


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def from_parameters(
    base: Scenario, parameters: Mapping[str, str]
) -> tuple[Scenario, dict[str, str]]:
    """The scenario with an address's settings, and a message for each that was refused.

    An address comes from anyone, so it can name only files that the scenario has already.
    """
    allowed = {*named_files(settings_of(base)), *sources_of(base).names()}
    scenario, refused = base, {}
    for key, text in parameters.items():
        if key not in OPTIONS and "." not in key:
            continue
        try:
            changed = scenario.changed({key: _parsed(text)})
            for name in set(named_files({key: value_of(changed, key)})) - allowed:
                raise InputError(f"{key}: a link cannot name the file '{name}'. Upload it again.")
            scenario = changed
        except InputError as error:
            refused[key] = str(error)
    return scenario, refused
