"""The one way to write a file: as a draft beside it, which is flushed to disk and then takes its place."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from smallarea import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def private_draft(path: Path) -> Iterator[Path]:
    """An empty file, which is gone afterwards unless it has been moved. It is an error if there is one."""
    _create(path, is_private=True)
    try:
        yield path
    finally:
        _discard(path)


@contextmanager
def filling(draft: Path) -> Iterator[IO[bytes]]:
    with draft.open("r+b") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def write_new(contents: Mapping[Path, bytes], advice: str) -> None:
    """As `write_all`, where none of the files may be there yet."""
    with ExitStack() as undo:
        for path in contents:
            with _blamed_on(path):
                try:
                    undo.callback(_discard, _create(path, is_private=False))
                except FileExistsError:
                    raise InputError(f"{path} exists already. {advice}") from None
        write_all(dict(contents.items()))
        undo.pop_all()


def write_all(contents: Mapping[PathLike, bytes]) -> None:
    """Replace files, keeping their permissions. A failure leaves them all as they were."""
    files: dict[Path, bytes] = {}
    streams: dict[Path, bytes] = {}
    for name, content in contents.items():
        path = Path(name)
        with _blamed_on(path):
            if path.is_dir():
                raise InputError(f"{path} is a folder.")
            if path.exists() and not path.is_file():  # a device or a pipe
                streams[path] = content
            else:
                files[Path(os.path.realpath(path))] = content

    with ExitStack() as steps:
        drafts = {}
        for path, content in files.items():
            with _blamed_on(path):
                drafts[path] = _written_beside(path, content)
            steps.callback(_discard, drafts[path])
        for path, draft in drafts.items():
            with _blamed_on(path):
                steps.enter_context(_replaced_unless_the_rest_fails(draft, path))
        for path, content in streams.items():  # last, because they cannot be taken back
            with _blamed_on(path):
                path.write_bytes(content)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_locked = isinstance(error, PermissionError) and path.is_file()
        advice = " If another program has it open, close it there." if is_locked else ""
        raise InputError(f"{path} cannot be written: {error.strerror}.{advice}") from None


def _create(path: Path, *, is_private: bool) -> Path:
    os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600 if is_private else 0o666))
    return path


def _spare_name(path: Path) -> Path:
    """A name in the same folder. It leaves out the file's own, which may be as long as allowed."""
    return path.with_name(f".smallarea-{secrets.token_hex(8)}")


def _discard(path: Path | None) -> None:
    with suppress(OSError):
        if path:
            path.unlink()


def _written_beside(target: Path, content: bytes) -> Path:
    """The draft of an existing file starts private: whoever opens it early can go on reading."""
    exists = target.exists()
    draft = _create(_spare_name(target), is_private=exists)
    try:
        with filling(draft) as file:
            if exists:
                _copy_permissions(target, draft)
            file.write(content)
    except BaseException:
        _discard(draft)
        raise
    return draft


def _copy_permissions(source: Path, draft: Path) -> None:
    if sys.platform == "win32":  # a new file takes its folder's access list, and has no modes
        return
    old = source.stat()
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):  # only root may give a file away, or to any group
            os.chown(draft, owner, group)
    with suppress(OSError):  # some drives have no permissions to set
        if draft.stat().st_gid == old.st_gid:
            shutil.copystat(source, draft)  # on Linux this brings the access list too
            os.utime(draft)
        else:  # what one group was allowed is not for another
            draft.chmod(stat.S_IMODE(old.st_mode) & ~stat.S_IRWXG)


@contextmanager
def _replaced_unless_the_rest_fails(draft: Path, path: Path) -> Iterator[None]:
    """The old content waits in a copy. A second link to it could not be removed while it is locked."""
    backup = _written_beside(path, path.read_bytes()) if path.exists() else None
    try:
        if backup:
            os.utime(backup, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))
        draft.replace(path)
    except BaseException:
        _discard(backup)
        raise
    try:
        yield
    except BaseException:
        try:
            if backup:
                backup.replace(path)
            else:
                _discard(path)
        except OSError as error:
            raise InputError(
                f"Writing failed, and {path} cannot be put back: {error.strerror}. Its earlier "
                f"content is in {backup}."
            ) from None
        raise
    _discard(backup)
