"""`smallarea init`: a scenario file for some files on disk."""

import os
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path

from smallarea import InputError

from .._inputs.naming import main_file, main_key
from .._scenario.scenario import OPTIONS
from .._scenario.sources import Sources
from .._writing import write_new
from .dropping import afresh, inspected
from .interview import edited
from .overruling import read_otherwise, with_answer
from .project import Project, Question
from .starter import all_questions, starter_text

_FIRST = (
    *("survey.records", "data.table", "survey.sheet", "data.sheet", "data.shapes", "data.layer"),
    *("survey.population", "data.years_across", "data.period", "data.period_tables", "data.id"),
    *(
        "data.number_rows",
        "survey.area",
        "data.where",
        "data.estimate",
        "data.events",
        "survey.value",
    ),
)
_IF_TAKEN = "Choose another name, or delete it first."
_NAMES = ("text", "column", "columns", "column or columns")


def initialise(
    files: Sequence[str], out: Path, answers: Sequence[str] = ()
) -> tuple[Project, list[Question]]:
    """Write the scenario, and give what was found out and what was not."""
    if out.exists() or out.is_symlink():
        raise InputError(f"{out} exists already. {_IF_TAKEN}")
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
    project, questions = all_questions(
        reduce(_with_answer, sorted(answers, key=_place), afresh(drop))
    )
    write_new({out: starter_text(project.scenario, questions).encode()}, _IF_TAKEN)
    return project, questions


def _place(answer: str) -> int:
    """An answer takes back what rests on it, so those come first on which the others rest."""
    key = answer.partition("=")[0].strip()
    return _FIRST.index(key) if key in _FIRST else len(_FIRST)


def _with_answer(project: Project, answer: str) -> Project:
    """Its value is read as in a scenario file, but a name needs no quotation marks."""
    key, has_value, text = (part.strip() for part in answer.partition("="))
    if not has_value:
        raise InputError(f"--set takes a key and a value, as in data.id=code, not '{answer}'.")
    value: object = text
    is_a_name = key in OPTIONS and OPTIONS[key].kind in _NAMES and not text.startswith(("[", '"'))
    with suppress(tomllib.TOMLDecodeError):
        value = text if is_a_name else tomllib.loads(f"value = {text}")["value"]
    if (
        key in ("data.table", "survey.records")
        and key != main_key(project.scenario)
        and value == main_file(project.scenario)[0]
    ):
        return read_otherwise(project)
    return edited(project, with_answer(project.scenario, key, value))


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
