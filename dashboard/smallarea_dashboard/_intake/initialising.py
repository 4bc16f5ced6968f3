"""`smallarea init`: a scenario file for some files on disk."""

import os
from collections.abc import Sequence
from pathlib import Path

from smallarea import InputError

from .._scenario.sources import Sources
from .dropping import afresh, inspected
from .project import Project, Question
from .starter import all_questions, starter_text


def initialise(files: Sequence[str], out: Path) -> tuple[Project, list[Question]]:
    """Write the scenario, and give what was found out and what was not."""
    if out.exists() or out.is_symlink():
        raise InputError(f"{out} exists already. Choose another name, or delete it first.")
    if out.suffix.lower() != ".toml":
        raise InputError(f"A scenario's name ends in .toml, and {out.name} does not.")
    folder = out.absolute().parent
    if not folder.is_dir():
        raise InputError(f"There is no folder {out.parent}.")
    names = dict.fromkeys(
        _seen_from(folder, path) for name in files for path in _inside(Path(name))
    )
    drop = inspected(Sources(folder=folder), names)
    for name in drop.of_kind("scenario", "archive"):
        raise InputError(f"{name} is a scenario already. Open it with: smallarea app {name}")
    project, questions = all_questions(afresh(drop))
    try:
        with out.open("x", encoding="utf-8", newline="\n") as stream:
            stream.write(starter_text(project.scenario, questions))
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}.") from None
    return project, questions


def _inside(path: Path) -> list[Path]:
    """A folder stands for its files."""
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return [path]
    files = [each for each in sorted(path.iterdir()) if each.is_file() and each.name[0] != "."]
    if not files:
        raise InputError(f"The folder {path} has no files.")
    return files


def _seen_from(folder: Path, path: Path) -> str:
    """So that the scenario still works when it is moved together with its files."""
    whole = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return whole.as_posix()
