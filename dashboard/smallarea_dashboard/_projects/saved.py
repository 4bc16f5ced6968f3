"""A project as one archive. It is a scenario's archive too, with the rest in project.json."""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from smallarea_shapes import File

from .._inputs.naming import main_file
from .._intake.interview import advanced
from .._intake.project import Project
from .._intake.topics import TOPICS
from .._scenario.opening import EARLIER_FILES, PROJECT_FILE, parse_scenario
from .._scenario.scenario import Scenario, plain, sources_of
from .._scenario.sources import Sources

VERSION = 1
_SCENARIO = "scenario.toml"
_OPTIONAL = (
    "guessed",
    "earlier",
    "is_described",
    "waiting",
)  # fields of a Project that a file may lack
_CLOSING_RECORD, _MARK = 22, 4  # bytes of the record that closes a zip's directory, and of its mark
_LONGEST_TAIL = (
    30_000  # readers look for that record in the last 64 kB, past any that was cut short
)
_MOST_WASTE = 1_000_000  # bytes of earlier settings that even a small archive may keep


@dataclass(frozen=True)
class Saved:
    origin: str  # the data set that it grew from
    project: Project
    base: Scenario  # what Reset goes back to
    indicator: str
    pins: Mapping[str, Scenario]


@dataclass(frozen=True)
class Packed:
    """A project as the members of its archive."""

    uploads: Mapping[str, File]
    texts: Mapping[str, str]
    fingerprint: frozenset[tuple[str, str]]  # of the uploads: each member, and its content's digest


def packed(saved: Saved) -> Packed:
    project = saved.project
    members: dict[tuple[str, str], str] = {}
    uploads: dict[str, File] = {}

    def described(scenario: Scenario, is_current: bool = False) -> dict[str, Any]:
        sources = sources_of(scenario)
        for name, upload in sources.uploads.items():
            if (name, upload.digest) not in members:
                is_plain = is_current and name != PROJECT_FILE and upload.file.suffix != ".toml"
                member = zipfile.ZipInfo(
                    name if is_plain else f"{EARLIER_FILES}{len(members)}"
                ).filename
                members[name, upload.digest], uploads[member] = member, upload.file
        return {
            "settings": scenario.to_toml(),
            "folder": sources.folder and str(sources.folder),
            "files": {name: members[name, each.digest] for name, each in sources.uploads.items()},
        }

    about = {
        "version": VERSION,
        "title": project.scenario.title,
        "table": main_file(project.scenario)[0],
        "origin": saved.origin,
        "indicator": saved.indicator,
        "scenario": described(project.scenario, is_current=True),
        "base": described(saved.base),
        "pins": {name: described(scenario) for name, scenario in saved.pins.items()},
        "kinds": {name: sorted(kinds) for name, kinds in project.kinds.items()},
        "open": sorted(project.open),
        "evidence": dict(project.evidence),
        "dismissed": dict(project.dismissed),
        **{name: plain(getattr(project, name)) for name in _OPTIONAL},
    }
    texts = {_SCENARIO: project.scenario.to_toml(), PROJECT_FILE: json.dumps(about, indent=1)}
    return Packed(
        uploads, texts, frozenset((member, digest) for (_, digest), member in members.items())
    )


def write(project: Packed, file: IO[bytes]) -> None:
    """Uploads are stored as they are, since compressing them would keep the page waiting."""
    with zipfile.ZipFile(file, "w") as bundle:
        for member, upload in project.uploads.items():
            bundle.writestr(member, upload.content)
        for member, text in project.texts.items():
            bundle.writestr(member, text)


def amend(project: Packed, file: IO[bytes]) -> bool:
    """Add the new texts, and a new directory, to the end of an archive that has the same uploads.

    A reader starts from the last mark of a closing record. That is written last, so until then
    it finds the earlier state. False if the archive should be written anew instead.
    """
    with zipfile.ZipFile(file) as bundle:
        kept = [each for each in bundle.infolist() if each.filename not in project.texts]
    end, live = file.seek(0, os.SEEK_END), sum(each.file_size for each in kept)
    with zipfile.ZipFile(tail := _Tail(end), "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.infolist().extend(kept)
        for member, text in project.texts.items():
            bundle.writestr(member, text)
    content = tail.getvalue()
    if len(content) > _LONGEST_TAIL or end - live > max(live, _MOST_WASTE):
        return False
    mark = len(content) - _CLOSING_RECORD
    try:
        _put(file, end, content[:mark] + bytes(_MARK) + content[mark + _MARK :])
        _put(file, end + mark, content[mark : mark + _MARK])
    except OSError:
        file.truncate(end)
        raise
    return True


def _put(file: IO[bytes], place: int, content: bytes) -> None:
    file.seek(place)
    while content:
        content = content[file.write(content) :]
    os.fsync(file.fileno())


class _Tail(io.BytesIO):
    """Bytes that will follow `start` others, and count their places so."""

    def __init__(self, start: int) -> None:
        super().__init__()
        self._start = start

    def tell(self) -> int:
        return self._start + super().tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return self._start + super().seek(offset - self._start * (whence == os.SEEK_SET), whence)


def title_in(file: IO[bytes]) -> str:
    with zipfile.ZipFile(file) as bundle:
        about = json.loads(bundle.read(PROJECT_FILE))
    table = PurePosixPath(about.get("table") or "").name
    return ", ".join(filter(None, (str(about["title"]), table))).encode(errors="replace").decode()


def read(file: IO[bytes]) -> tuple[Saved, frozenset[tuple[str, str]]]:
    """With the fingerprint of its uploads.

    Only for the server's own files: this one may name a folder to read from.
    """
    with zipfile.ZipFile(file) as bundle:
        about = json.loads(bundle.read(PROJECT_FILE))
        if about["version"] != VERSION:
            raise ValueError("it was saved by a later smallarea")
        contents = {name: bundle.read(name) for name in bundle.namelist()}

    fingerprint: set[tuple[str, str]] = set()

    def scenario(described: Mapping[str, Any]) -> Scenario:
        files = (File(name, contents[member]) for name, member in described["files"].items())
        sources = Sources(folder=Path(described["folder"]) if described["folder"] else None)
        sources = sources.with_uploads(files)
        fingerprint.update(
            (described["files"][name], each.digest) for name, each in sources.uploads.items()
        )
        return parse_scenario(File(_SCENARIO, described["settings"].encode()), sources)

    project = Project(
        scenario(about["scenario"]),
        kinds={name: frozenset(kinds) for name, kinds in about["kinds"].items()},
        open=frozenset(about["open"]).intersection(TOPICS),
        evidence=about["evidence"],
        dismissed=about["dismissed"],
        **{name: about[name] for name in _OPTIONAL if name in about},
    )
    pins = {name: scenario(described) for name, described in about["pins"].items()}
    origin, base = str(about["origin"]), scenario(about["base"])
    return Saved(origin, advanced(project), base, str(about["indicator"]), pins), frozenset(
        fingerprint
    )
