"""Putting finished contents on disk: all of them, or none."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from smallarea import InputError

PathLike = str | os.PathLike[str]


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
            drafts[path] = _spare_name(path)
            steps.callback(_discard, drafts[path])
            with _blamed_on(path):
                _write_draft(drafts[path], path, content)
        for path, draft in drafts.items():
            with _blamed_on(path):
                steps.enter_context(_restored_on_failure(path))
                draft.replace(path)
        for path, content in streams.items():  # last, because they cannot be taken back
            with _blamed_on(path):
                path.write_bytes(content)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _spare_name(path: Path) -> Path:
    """A name in the same folder. It leaves out the file's own, which may be as long as allowed."""
    return path.with_name(f".smallarea-{secrets.token_hex(8)}")


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    """The draft of an existing file starts private: whoever opens it early can go on reading."""
    exists = target.exists()
    mode = 0o600 if exists else 0o666
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        if exists:
            _copy_permissions(target, draft)
        file.write(content)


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
def _restored_on_failure(path: Path) -> Iterator[None]:
    """Keep what is at `path` under a second name, and put it back if the block fails."""
    existed = path.exists()
    backup = _spare_name(path)
    if existed:
        try:
            backup.hardlink_to(path)  # unlike a move, this leaves no moment without the file
        except OSError:
            path.rename(backup)
    try:
        yield
    except BaseException:
        if not existed:
            _discard(path)
        else:
            try:
                backup.replace(path)
            except OSError as error:
                raise InputError(
                    f"Writing failed, and {path} cannot be put back: {error.strerror}. Its earlier "
                    f"content is in {backup}."
                ) from None
            _discard(backup)  # a move between two links to one file leaves both
        raise
    _discard(backup)
