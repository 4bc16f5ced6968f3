"""One zip archive with a scenario and its data, which opens anywhere with the same numbers."""

import io
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from smallarea._declaration import FrozenMap

from ._scenario import OPTIONS, Scenario, settings_of
from ._sources import Sources


def renamed_files(settings: Mapping[str, Any], rename: Callable[[str], str]) -> dict[str, Any]:
    """The settings, with `rename` applied to every name of a file."""

    def visit(key: str, value: Any) -> Any:
        if key == "benchmark.groups" and isinstance(value, Mapping):
            return FrozenMap(
                {column: visit("benchmark.regions", each) for column, each in value.items()}
            )
        names_file = (
            OPTIONS[key].file and isinstance(value, str) and value not in OPTIONS[key].choices
        )
        return rename(value) if names_file else value

    return {key: visit(key, value) for key, value in settings.items()}


def named_files(settings: Mapping[str, Any]) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    renamed_files(settings, note)
    return names


def archive(scenario: Scenario) -> bytes:
    stored: dict[str, str] = {}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:

        def store(name: str) -> str:
            if name not in stored:
                files = scenario._sources.files(name)
                names = [PureWindowsPath(file.name).name for file in files]
                folder = f"{len(stored)}/" if set(names) & set(bundle.namelist()) else ""
                for file, own in zip(files, names, strict=True):
                    bundle.writestr(folder + own, file.content)
                stored[name] = folder + names[0]
            return stored[name]

        portable = replace(
            scenario.changed(renamed_files(settings_of(scenario), store)),
            _others=tuple(FrozenMap(renamed_files(other, store)) for other in scenario._others),
            _sources=Sources(),
        )
        bundle.writestr("scenario.toml", portable.to_toml())
    return buffer.getvalue()
