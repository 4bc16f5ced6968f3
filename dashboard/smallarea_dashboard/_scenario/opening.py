"""Scenarios from their file, an archive or an example."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from smallarea import InputError
from smallarea._shared import FrozenMap
from smallarea_shapes import File, ReadError, example_folder
from smallarea_shapes._shared import TABLE_SUFFIXES, FileContents, load

from .scenario import SHARED_KEYS, VERSION, Scenario, other_indicators, settings_of
from .sections import SECTIONS
from .sources import Sources

# What a saved project holds beyond a scenario's archive.
PROJECT_FILE, EARLIER_FILES = "project.json", "earlier-files/"


def _flat(document: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in document.items():
        if name in SECTIONS and not isinstance(value, dict):
            raise InputError(f"In a scenario, {name} is a section: write [{name}].")
        settings |= (
            {f"{name}.{key}": item for key, item in value.items()}
            if name in SECTIONS
            else {name: value}
        )
    return settings


def parse_scenario(file: File, sources: Sources) -> Scenario:
    """Read a scenario's text. The files that it names will be looked for among the sources."""
    try:
        document = tomllib.loads(
            FileContents(file).text().replace("\r\n", "\n").replace("\r", "\n")
        )
    except RecursionError:
        raise InputError(f"{file.name} is not valid TOML: it is nested too deeply.") from None
    except ReadError:
        raise
    except ValueError as error:
        hint = (
            " Write paths with / instead of \\."
            if "escape" in str(error) or "hex" in str(error)
            else ""
        )
        raise InputError(f"{file.name} is not valid TOML: {error}.{hint}") from None
    version = document.pop("version", VERSION)
    if version != VERSION:
        raise InputError(
            f"{file.name} has version {version!r}, but this smallarea reads version = {VERSION}."
        )
    if "example" in document:
        sources = replace(sources, example=example_folder(str(document.pop("example"))).name)
    indicators = document.pop("indicators", [])
    if not (isinstance(indicators, list) and all(isinstance(each, dict) for each in indicators)):
        raise InputError("In a scenario, each further indicator starts with [[indicators]].")
    scenario = Scenario(_sources=sources).changed(_flat(document))
    for own in map(_flat, indicators):
        if shared := sorted(SHARED_KEYS & own.keys()):
            raise InputError(
                f"All indicators share {shared[0]}, so set it at the top of the scenario."
            )
        inherited = {"data.weight": scenario.data.weight, "data.where": scenario.data.where}
        if own.get("data.denominator") or own.get("data.expected"):  # which are then its weight
            del inherited["data.weight"]
        checked = Scenario().changed(inherited | own)
        if "title" not in own or checked.title in scenario.indicators:
            raise InputError("Each indicator needs a title of its own.")
        other = FrozenMap({**settings_of(checked), "title": checked.title})
        scenario = replace(scenario, _others=(*other_indicators(scenario), other))
    return scenario


def open_archive(archive: File) -> Scenario:
    """A saved archive. Its scenario can name only the files inside it."""
    files = FileContents(archive).members()
    if any(file.name == PROJECT_FILE and b'"scenario"' in file.content[:1000] for file in files):
        files = [file for file in files if not file.name.startswith((PROJECT_FILE, EARLIER_FILES))]
    found = [file for file in files if file.suffix == ".toml"]
    if len(found) != 1:
        raise InputError(f"{archive.name} must hold one scenario (.toml), but has {len(found)}.")
    folder = found[0].name.removesuffix(PurePosixPath(found[0].name).name)
    inside = [File(file.name.removeprefix(folder), file.content) for file in files]
    return parse_scenario(found[0], Sources().with_uploads(inside))


def load_scenario(
    path: str | os.PathLike[str] | None = None, *, example: str | None = None
) -> Scenario:
    """Open the scenario file or saved archive at a `path`, or a bundled `example` by its name."""
    if example is not None and path is None:
        return parse_scenario(
            load(example_folder(example) / "scenario.toml"), Sources(example=example)
        )
    if path is None or example is not None:
        raise InputError("Give either a scenario file or the name of an example.")
    if Path(path).is_dir():
        path = Path(path) / "scenario.toml"
    file = load(path)
    if file.suffix in TABLE_SUFFIXES:
        raise InputError(
            f"{file.name} is a table, not a scenario. Drop it on the dashboard's Data page, or "
            f"start a scenario with: smallarea init {file.name} --out scenario.toml"
        )
    if FileContents(file).is_zip:
        return open_archive(file)
    return parse_scenario(file, Sources(folder=Path(path).absolute().parent))
