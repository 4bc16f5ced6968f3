"""A project as one archive. It is a scenario's archive too, with the rest in project.json."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from smallarea_shapes import File

from .._intake.interview import TOPICS, advanced
from .._intake.project import Project
from .._scenario.opening import EARLIER_FILES, PROJECT_FILE, parse_scenario
from .._scenario.scenario import Scenario, sources_of
from .._scenario.sources import Sources

VERSION = 1
_SCENARIO = "scenario.toml"


@dataclass(frozen=True)
class Saved:
    origin: str  # the data set that it grew from
    project: Project
    base: Scenario  # what Reset goes back to
    indicator: str
    pins: Mapping[str, Scenario]


def write(saved: Saved, file: IO[bytes]) -> None:
    """Files are stored as they are, since this is done at every change."""
    project = saved.project
    members: dict[tuple[str, str], str] = {}
    with zipfile.ZipFile(file, "w") as bundle:

        def described(scenario: Scenario, is_current: bool = False) -> dict[str, Any]:
            sources = sources_of(scenario)
            for name, upload in sources.uploads.items():
                if (name, upload.digest) not in members:
                    is_plain = is_current and name != PROJECT_FILE and upload.file.suffix != ".toml"
                    member = name if is_plain else f"{EARLIER_FILES}{len(members)}"
                    bundle.writestr(member, upload.file.content)
                    members[name, upload.digest] = bundle.namelist()[-1]
            return {
                "settings": scenario.to_toml(),
                "folder": sources.folder and str(sources.folder),
                "files": {
                    name: members[name, each.digest] for name, each in sources.uploads.items()
                },
            }

        about = {
            "version": VERSION,
            "title": project.scenario.title,
            "origin": saved.origin,
            "indicator": saved.indicator,
            "scenario": described(project.scenario, is_current=True),
            "base": described(saved.base),
            "pins": {name: described(scenario) for name, scenario in saved.pins.items()},
            "kinds": {name: sorted(kinds) for name, kinds in project.kinds.items()},
            "open": sorted(project.open),
            "evidence": dict(project.evidence),
            "dismissed": dict(project.dismissed),
        }
        bundle.writestr(_SCENARIO, project.scenario.to_toml())
        bundle.writestr(PROJECT_FILE, json.dumps(about, indent=1))


def title_in(file: IO[bytes]) -> str:
    with zipfile.ZipFile(file) as bundle:
        return str(json.loads(bundle.read(PROJECT_FILE))["title"])


def read(file: IO[bytes]) -> Saved:
    """Only for the server's own files: this one may name a folder to read from."""
    with zipfile.ZipFile(file) as bundle:
        about = json.loads(bundle.read(PROJECT_FILE))
        if about["version"] != VERSION:
            raise ValueError("it was saved by a later smallarea")
        contents = {name: bundle.read(name) for name in bundle.namelist()}

    def scenario(described: Mapping[str, Any]) -> Scenario:
        files = (File(name, contents[member]) for name, member in described["files"].items())
        sources = Sources(folder=Path(described["folder"]) if described["folder"] else None)
        text = File(_SCENARIO, described["settings"].encode())
        return parse_scenario(text, sources.with_uploads(files))

    project = Project(
        scenario(about["scenario"]),
        kinds={name: frozenset(kinds) for name, kinds in about["kinds"].items()},
        open=frozenset(about["open"]).intersection(TOPICS),
        evidence=about["evidence"],
        dismissed=about["dismissed"],
    )
    pins = {name: scenario(described) for name, described in about["pins"].items()}
    return Saved(
        about["origin"], advanced(project), scenario(about["base"]), about["indicator"], pins
    )
