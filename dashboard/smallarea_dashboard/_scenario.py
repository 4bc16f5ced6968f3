"""The scenario: every setting of a run, and its TOML file."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import tomli_w

from smallarea import InputError, Model, Uncertainty
from smallarea._declaration import FrozenMap, Option, Section, changed_options, option, options_of
from smallarea._errors import suggestion
from smallarea_shapes import File, example_folder
from smallarea_shapes._files import is_zip, load, unpack
from smallarea_shapes._table import TABLE_SUFFIXES
from smallarea_shapes._text import decode

from ._sections import (
    GRAPH_OPTIONS,
    SECTIONS,
    BenchmarkSection,
    DataSection,
    ExportSection,
    RegionsSection,
    SmoothingSection,
    SurveySection,
)
from ._sources import Sources

VERSION = 1

# What all indicators of a scenario have in common.
_SHARED = {
    "source",
    "export.suppress",
    *(f"data.{name}" for name in ("table", "shapes", "id", "shapes_id", "name", "region")),
    *(f"data.{name}" for name in ("sheet", "layer", "encoding", "decimal", "missing")),
    *(
        f"survey.{name}"
        for name in ("records", "sheet", "area", "weight", "strata", "cluster", "fpc")
    ),
    *(f"smoothing.{name}" for name in ("neighbours", *GRAPH_OPTIONS)),
}


@dataclass(frozen=True, kw_only=True)
class Scenario(Section):
    """Every setting of a run. Get one from `load_scenario`, and vary it with `changed`."""

    title: str = option("Small area estimates", "text", "Title", "Heads the pages and the report.")
    unit: str = option("", "text", "Unit", "Shown with the numbers, such as % or €.")
    source: str = option("", "text", "Source", "The data's credit, shown wherever they are.")
    data: DataSection = field(default_factory=DataSection)
    survey: SurveySection = field(default_factory=SurveySection)
    model: Model = field(default_factory=Model)
    smoothing: SmoothingSection = field(default_factory=SmoothingSection)
    benchmark: BenchmarkSection = field(default_factory=BenchmarkSection)
    regions: RegionsSection = field(default_factory=RegionsSection)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    export: ExportSection = field(default_factory=ExportSection)
    _others: tuple[FrozenMap, ...] = field(default=(), repr=False)  # the other indicators' own keys
    _sources: Sources = field(default_factory=Sources, repr=False)

    def changed(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with other values for keys such as "benchmark.target". None restores a default."""
        grouped: dict[str, dict[str, Any]] = {}
        for key, value in settings.items():
            if key not in OPTIONS:
                raise _unknown_key(key)
            section, _, name = key.rpartition(".")
            blank = isinstance(value, str) and not value and OPTIONS[key].kind in ("column", "text")
            grouped.setdefault(section, {})[name] = (
                OPTIONS[key].default if value is None or blank else value
            )
        own = grouped.pop("", {})
        sections = {
            name: replace(getattr(self, name), **values) for name, values in grouped.items()
        }
        return replace(self, **own, **sections)

    @property
    def indicators(self) -> list[str]:
        """The titles of all the indicators, this one's included."""
        return sorted([self.title, *(other["title"] for other in self._others)])

    def indicator(self, title: str) -> "Scenario":
        """The scenario for the one indicator whose title is, or contains, this text."""
        found = [each for each in self.indicators if title.casefold() in each.casefold()]
        if title not in found and len(found) != 1:
            choices = "; ".join(self.indicators)
            raise InputError(f"'{title}' does not name one indicator. They are: {choices}.")
        title = title if title in found else found[0]
        if title == self.title:
            return self
        settings = settings_of(self)
        shared = {key: settings.pop(key) for key in _SHARED & settings.keys()}
        others = {other["title"]: other for other in self._others}
        own = others.pop(title)
        rest = (*others.values(), FrozenMap({**settings, "title": self.title}))
        return Scenario(_others=rest, _sources=self._sources).changed({**shared, **own})

    def to_toml(self) -> str:
        """The text of a scenario file with these settings."""
        head: dict[str, Any] = {"version": VERSION}
        if self._sources.example:
            head["example"] = self._sources.example
        text = _toml(head | _nested(settings_of(self)))
        for other in self._others:
            # An indicator with no weight of its own takes the first one's; "" means equal weights.
            lines = (
                f"{key} = {_inline(value)}" for key, value in {"data.weight": "", **other}.items()
            )
            text += (
                "\n[[indicators]]\n"
                + "\n".join(sorted(lines, key=lambda line: "." in line.split()[0]))
                + "\n"
            )
        return text


OPTIONS: dict[str, Option] = options_of(Scenario) | {
    f"{name}.{key}": declared
    for name, section in SECTIONS.items()
    for key, declared in options_of(section).items()
}


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """The keys that differ from their defaults."""
    return changed_options(scenario) | {
        f"{name}.{key}": value
        for name in SECTIONS
        for key, value in changed_options(getattr(scenario, name)).items()
    }


def value_of(scenario: Scenario, key: str) -> Any:
    section, _, name = key.rpartition(".")
    return getattr(getattr(scenario, section) if section else scenario, name)


def plain(value: Any) -> Any:
    """A setting as the lists and dicts that TOML and JSON take."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        (document.setdefault(section, {}) if section else document)[name] = plain(value)
    return document


def _toml(document: dict[str, Any]) -> str:
    return tomli_w.dumps(document, indent=2)


def _inline(value: Any) -> str:
    """One value on one line."""
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items())
            + " }"
        )
    if isinstance(value, tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return _toml({"key": value}).removeprefix("key = ").strip()


def _unknown_key(key: str) -> InputError:
    section, _, name = key.rpartition(".")
    elsewhere = [known for known in OPTIONS if known.endswith(f".{name}")]
    beside = [known.rpartition(".")[2] for known in OPTIONS if known.rpartition(".")[0] == section]
    hint = (
        f"Did you mean '{elsewhere[0]}'?"
        if elsewhere
        else suggestion(name, beside + list(SECTIONS) * (not section))
    )
    return InputError(f"The scenario has an unknown key '{key}'. {hint}")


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
        document = tomllib.loads(decode(file)[0].replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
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
        if shared := sorted(_SHARED & own.keys()):
            raise InputError(
                f"All indicators share {shared[0]}, so set it at the top of the scenario."
            )
        checked = Scenario().changed({"data.weight": scenario.data.weight, **own})
        if "title" not in own or checked.title in scenario.indicators:
            raise InputError("Each indicator needs a title of its own.")
        other = FrozenMap({**settings_of(checked), "title": checked.title})
        scenario = replace(scenario, _others=(*scenario._others, other))
    return scenario


def open_archive(archive: File) -> Scenario:
    """A saved archive. Its scenario can name only the files inside it."""
    files = unpack(archive)
    found = [file for file in files if file.suffix == ".toml"]
    if len(found) != 1:
        raise InputError(f"{archive.name} must hold one scenario (.toml), but has {len(found)}.")
    folder = found[0].name.removesuffix(PurePosixPath(found[0].name).name)
    inside = [File(file.name.removeprefix(folder), file.content) for file in files]
    return parse_scenario(found[0], Sources().with_uploads(inside))


def load_scenario(
    path: str | os.PathLike[str] | None = None, *, example: str | None = None
) -> Scenario:
    """Open a scenario file or a saved archive, or a bundled example by name."""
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
            f"{file.name} is a table, not a scenario. Upload it on the dashboard's Data page, or "
            "start a scenario with: smallarea examples --copy new_york FOLDER"
        )
    if is_zip(file):
        return open_archive(file)
    return parse_scenario(file, Sources(folder=Path(path).absolute().parent))
