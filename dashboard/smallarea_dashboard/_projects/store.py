"""The folder of saved projects. A save replaces its file whole, or not at all."""

import os
import re
import secrets
import threading
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from smallarea import InputError

from . import saved as archives
from .saved import Saved

_ID = r"[0-9a-f]{32}"
_DRAFT = r"\.draft-{}-[0-9a-f]{{16}}"
_OLD_CACHE = r"[0-9a-f]{64}\.cache"  # version 0.3 kept users' boundaries so, and nothing reads them
_ABANDONED = 120  # seconds after which a draft is one that a killed server left
_DAMAGE = (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile)
_saving = threading.Lock()


@dataclass(frozen=True)
class Receipt:
    """A project's id, and what tells whether its file is still the one that was read or written."""

    id: str
    stamp: tuple[int, int, int]


@dataclass(frozen=True)
class Listed:
    id: str
    title: str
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
        """If another window has changed or deleted the project, this one's gets a new id."""
        draft = self.folder / f".draft-{earlier.id if earlier else 'new'}-{secrets.token_hex(8)}"
        self.tidy()
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                archives.write(saved, file)
                file.flush()
                os.fsync(file.fileno())
            with _saving:
                id = earlier.id if earlier and self._holds(earlier) else secrets.token_hex(16)
                draft.replace(self.path(id))
                return Receipt(id, _stamp(self.path(id).stat()))
        except OSError as error:
            kept = "The last saved state stays." if earlier else "Nothing of it is kept yet."
            raise InputError(
                f"The project cannot be saved: {error.strerror or error}. {kept} Mend that, or "
                "download it under Export."
            ) from None
        finally:
            with suppress(OSError):
                draft.unlink()

    def _holds(self, receipt: Receipt) -> bool:
        path = self.path(receipt.id)
        return path.exists() and _stamp(path.stat()) == receipt.stamp

    def load(self, id: str) -> tuple[Saved, Receipt]:
        try:
            with self.path(id).open("rb") as file:
                return archives.read(file), Receipt(id, _stamp(os.fstat(file.fileno())))
        except FileNotFoundError:
            raise InputError(
                "The project that the address names is not here. It was forgotten, or is kept elsewhere."
            ) from None
        except _DAMAGE as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"The saved project cannot be opened: {reason}") from None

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
            with suppress(*_DAMAGE):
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
def _title(path: Path, stamp: object) -> str:
    with path.open("rb") as file:
        return archives.title_in(file)
