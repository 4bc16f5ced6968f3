"""The folder of saved projects. A save takes effect whole, or not at all."""

import hashlib
import os
import re
import secrets
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from smallarea import InputError

from .._writing import filling, private_draft
from . import saved as archives
from .saved import Packed, Saved

_ID = r"[0-9a-f]{32}"
_DRAFT = r"\.draft-{}-[0-9a-f]{{16}}"
_OLD_CACHE = r"[0-9a-f]{64}\.cache"  # version 0.3 kept users' boundaries so, and nothing reads them
_ABANDONED = 120  # seconds after which a draft is one that a killed server left


@dataclass(frozen=True)
class Receipt:
    """A project's id, and what tells whether its file is still the one that was read or written."""

    id: str
    stamp: tuple[int, int, int]
    uploads: frozenset[tuple[str, str]]  # as a Packed's fingerprint


@dataclass(frozen=True)
class Listed:
    id: str
    title: str | None  # None if it is damaged
    saved_at: float


def usual_folder() -> Path:
    return user_data_path("smallarea", appauthor=False) / "projects"


def _stamp(found: os.stat_result) -> tuple[int, int, int]:
    return found.st_ino, found.st_mtime_ns, found.st_size


@dataclass(frozen=True)
class Store:
    folder: Path
    is_private: bool  # whether only this machine's user can connect, who may then list it

    def path(self, id: str) -> Path:
        if not re.fullmatch(_ID, id):
            raise InputError("The address does not name a project.")
        return self.folder / f"{id}.zip"

    def save(self, saved: Saved, earlier: Receipt | None) -> Receipt:
        """If another window or process has changed or deleted the project, this one's gets a new id."""
        self.tidy()
        project = archives.packed(saved)
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            if earlier and (receipt := self._update(project, earlier)):
                return receipt
            with private_draft(self.folder / f".draft-new-{secrets.token_hex(8)}") as draft:
                return self._write(project, draft, secrets.token_hex(16))
        except OSError as error:
            kept = "The last saved state stays." if earlier else "Nothing of it is kept yet."
            raise InputError(
                f"The project cannot be saved: {error.strerror or error}. {kept} Mend that, or "
                "download it under Export."
            ) from None

    def _update(self, project: Packed, earlier: Receipt) -> Receipt | None:
        """The draft is named after the state that it follows, so only one process can follow that."""
        path, state = self.path(earlier.id), hashlib.sha256(repr(earlier.stamp).encode())
        with (
            suppress(FileExistsError, FileNotFoundError, zipfile.BadZipFile),
            private_draft(self.folder / f".draft-{earlier.id}-{state.hexdigest()[:16]}") as draft,
        ):
            if _stamp(path.stat()) != earlier.stamp:
                return None
            if project.fingerprint == earlier.uploads:
                with path.open("r+b", buffering=0) as file:
                    if archives.amend(project, file):
                        return replace(earlier, stamp=_stamp(os.fstat(file.fileno())))
            return self._write(project, draft, earlier.id)
        return None

    def _write(self, project: Packed, draft: Path, id: str) -> Receipt:
        with filling(draft) as file:
            archives.write(project, file)
        stamp = _stamp(draft.stat())
        draft.replace(self.path(id))
        return Receipt(id, stamp, project.fingerprint)

    def load(self, id: str) -> tuple[Saved, Receipt]:
        path = self.path(id)
        try:
            with path.open("rb") as file:
                stamp = _stamp(os.fstat(file.fileno()))
                saved, uploads = archives.read(file)
            return saved, Receipt(id, stamp, uploads)
        except FileNotFoundError:
            raise InputError(
                "The project that the address names is not here. It was forgotten, or is kept elsewhere."
            ) from None
        except Exception as error:  # damage can raise anything
            reason = str(getattr(error, "strerror", None) or error).rstrip(".")
            raise InputError(
                f"The saved project {path if self.is_private else path.name} cannot be opened: "
                f"{reason}. It is left as it is, and a zip program may still get its tables out."
            ) from None

    def forget(self, id: str) -> None:
        try:
            self.path(id).unlink(missing_ok=True)
            for draft in _named(self.folder, _DRAFT.format(id)):
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"The project cannot be deleted: {error.strerror}.") from None

    def listed(self, ids: set[str]) -> list[Listed]:
        """The latest first: all of a private folder, and otherwise only those with these ids."""
        paths = self.folder.glob("*.zip") if self.is_private else map(self.path, ids)
        found = []
        for path in paths:
            with suppress(OSError):  # it has just been forgotten
                if re.fullmatch(_ID, path.stem):
                    stat = path.stat()
                    found.append(Listed(path.stem, _title(path, _stamp(stat)), stat.st_mtime))
        return sorted(found, key=lambda each: -each.saved_at)

    def tidy(self) -> None:
        for draft in _named(self.folder, _DRAFT.format(f"({_ID}|new)")):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED:
                    draft.unlink()
        for cache in _named(self.folder / "derived", _OLD_CACHE):
            with suppress(OSError):
                cache.unlink()


def _named(folder: Path, pattern: str) -> list[Path]:
    """The folder may hold a user's own files, so only names that the store gives may be removed."""
    return [path for path in folder.glob("*") if re.fullmatch(pattern, path.name)]


@lru_cache(1000)
def _title(path: Path, stamp: object) -> str | None:
    with suppress(Exception), path.open("rb") as file:  # damage can raise anything
        return archives.title_in(file)
    return None
