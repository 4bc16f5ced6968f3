"""The scenario: every setting of a run, and the text of its file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w

from smallarea import Allocation, InputError, Model, Uncertainty
from smallarea._shared import (
    FrozenMap,
    Option,
    Section,
    changed_options,
    option,
    options_of,
    suggestion,
    why_no_judge,
)
from smallarea_shapes import File

from .sections import (
    GRAPH_OPTIONS,
    SECTIONS,
    BenchmarkSection,
    DataSection,
    ExportSection,
    RegionsSection,
    SmoothingSection,
    SurveySection,
)
from .sources import Sources

VERSION = 1

# What all indicators of a scenario have in common.
SHARED_KEYS = {
    "source",
    "export.suppress",
    *(f"data.{name}" for name in ("table", "shapes", "id", "shapes_id", "name", "region")),
    *(f"data.{name}" for name in ("sheet", "layer", "encoding", "decimal", "missing")),
    *(f"data.{name}" for name in ("more", "matches", "leave_out", "region_prefix", "period")),
    *(f"data.{name}" for name in ("number_rows", "years_across", "period_tables")),
    *(
        f"survey.{name}"
        for name in ("records", "sheet", "area", "weight", "strata", "cluster", "fpc")
    ),
    *(
        f"survey.{name}"
        for name in ("replicates", "replicate_method", "replicate_scale", "fay_rho")
    ),
    *(f"survey.{name}" for name in ("population", "population_area", "population_count")),
    *(f"smoothing.{name}" for name in ("neighbours", *GRAPH_OPTIONS)),
}


@dataclass(frozen=True, kw_only=True)
class Scenario(Section):
    """Every setting of a run. Get one from `load_scenario`, and vary it with `changed`.

    Its sections are those of the file: `data`, `survey`, `model`, `smoothing`, `benchmark`,
    `regions`, `uncertainty`, `allocation` and `export`.
    """

    title: str = option("Small area estimates", "text", "Title", "Heads the pages and the report.")
    unit: str = option("", "text", "Unit", "Shown with the numbers, such as % or €.")
    source: str = option("", "text", "Source", "The data's credit, shown wherever they are.")
    show_per: float | None = option(
        None, "number", "Show figures per",
        "Such as 100, to show fractions as percentages on the pages and in the report. The scenario's "
        "values and the result files keep the data's unit.",
        low=0, exclusive=True,
    )  # fmt: skip
    data: DataSection = field(default_factory=DataSection)
    survey: SurveySection = field(default_factory=SurveySection)
    model: Model = field(default_factory=Model)
    smoothing: SmoothingSection = field(default_factory=SmoothingSection)
    benchmark: BenchmarkSection = field(default_factory=BenchmarkSection)
    regions: RegionsSection = field(default_factory=RegionsSection)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    allocation: Allocation = field(default_factory=Allocation)
    export: ExportSection = field(default_factory=ExportSection)
    _others: tuple[FrozenMap, ...] = field(default=(), repr=False)  # the other indicators' own keys
    _sources: Sources = field(default_factory=Sources, repr=False)

    def changed(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with other `settings`, by keys such as "benchmark.target". None restores a default.

        A model or a method that the judge cannot serve takes its place, unless the judge is named too.
        """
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
        changed = replace(self, **own, **sections)
        is_judged = changed.uncertainty.judge != "own" and "uncertainty.judge" not in settings
        was_possible = not why_no_judge(self.model, self.uncertainty)
        if is_judged and was_possible and why_no_judge(changed.model, changed.uncertainty):
            return changed.changed({"uncertainty.judge": None})
        return changed

    @property
    def indicators(self) -> list[str]:
        """The titles of all the indicators, this one's included."""
        return sorted([self.title, *(other["title"] for other in self._others)])

    def indicator(self, title: str) -> "Scenario":
        """The scenario for the one indicator whose title is, or contains, `title`."""
        found = [each for each in self.indicators if title.casefold() in each.casefold()]
        if title not in found and len(found) != 1:
            choices = "; ".join(self.indicators)
            raise InputError(f"'{title}' does not name one indicator. They are: {choices}.")
        title = title if title in found else found[0]
        if title == self.title:
            return self
        settings = settings_of(self)
        shared = {key: settings.pop(key) for key in SHARED_KEYS & settings.keys()}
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
        # An indicator takes the first one's weight and rows, unless it says that it has none.
        none = {"data.weight": ""} | ({"data.where": FrozenMap({})} if self.data.where else {})
        for other in self._others:
            lines = (f"{key} = {inline(value)}" for key, value in {**none, **other}.items())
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


def sources_of(scenario: Scenario) -> Sources:
    """Where its files come from. That is no setting, so `Scenario` does not show it to programs."""
    return scenario._sources  # noqa: SLF001 (Scenario is public, and this is not promised)


def other_indicators(scenario: Scenario) -> tuple[FrozenMap, ...]:
    """The settings that each has for itself."""
    return scenario._others  # noqa: SLF001 (Scenario is public, and this is not promised)


def with_uploads(scenario: Scenario, files: Iterable[File]) -> Scenario:
    return replace(scenario, _sources=sources_of(scenario).with_uploads(files))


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
    return list(map(plain, value)) if isinstance(value, tuple) else value


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        (document.setdefault(section, {}) if section else document)[name] = plain(value)
    return document


def _toml(document: dict[str, Any]) -> str:
    return tomli_w.dumps(document, indent=2)


def inline(value: Any) -> str:
    """One value on one line."""
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{inline(key)} = {inline(item)}" for key, item in value.items())
            + " }"
        )
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(inline, value))}]"
    return _toml({"key": value}).removeprefix("key = ").strip()


def _unknown_key(key: str) -> InputError:
    section, _, name = key.rpartition(".")
    elsewhere = [known for known in OPTIONS if known.endswith(f".{name}")]
    beside = [known.rpartition(".")[2] for known in OPTIONS if known.rpartition(".")[0] == section]
    hint = (
        f"Did you mean '{elsewhere[0]}'?"
        if elsewhere
        else suggestion(name, beside if section else [*beside, *SECTIONS])
    )
    return InputError(f"The scenario has an unknown key '{key}'. {hint}")
