"""The settings that name files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from smallarea._shared import FrozenMap

from .scenario import OPTIONS, Scenario, other_indicators, settings_of


def renamed_files(settings: Mapping[str, Any], rename: Callable[[str], str]) -> dict[str, Any]:
    """The settings, with `rename` applied to every name of a file."""

    def entry(each: str | Mapping[str, Any]) -> str | FrozenMap:
        return (
            rename(each)
            if isinstance(each, str)
            else FrozenMap({**each, "table": rename(each["table"])})
        )

    def visit(key: str, value: Any) -> Any:
        if key == "benchmark.groups" and isinstance(value, Mapping):
            return FrozenMap(
                {column: visit("benchmark.regions", each) for column, each in value.items()}
            )
        if key == "data.more":
            return tuple(map(entry, value))
        if key == "data.period_tables" and value:
            return FrozenMap({period: entry(each) for period, each in value.items()})
        names_file = (
            OPTIONS[key].file and isinstance(value, str) and value not in OPTIONS[key].choices
        )
        return rename(value) if names_file else value

    return {key: visit(key, value) for key, value in settings.items()}


def with_renamed_files(scenario: Scenario, rename: Callable[[str], str]) -> Scenario:
    """In every indicator."""
    return replace(
        scenario.changed(renamed_files(settings_of(scenario), rename)),
        _others=tuple(
            FrozenMap(renamed_files(other, rename)) for other in other_indicators(scenario)
        ),
    )


def named_files(settings: Mapping[str, Any]) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    renamed_files(settings, note)
    return names


def all_named_files(scenario: Scenario) -> list[str]:
    """Those of every indicator."""
    every = (settings_of(scenario), *other_indicators(scenario))
    return list(dict.fromkeys(name for settings in every for name in named_files(settings)))
