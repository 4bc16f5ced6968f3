"""Files as bytes, from a disk, an upload or an archive, within the limits on size."""

import io
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from .messages import ReadError, not_found

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 2_000_000_000
_MOST_MEMBERS = 10_000


@dataclass(frozen=True)
class File:
    """A file's name and content. Readers take one in place of a path."""

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.content))

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return self.name[: len(self.name) - len(self.suffix)]


Source = File | str | os.PathLike[str]


def _check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise ReadError(
            f"{name} has {size / 1e6:,.0f} MB; the limit is {MOST_BYTES / 1e6:,.0f} MB."
        )


def load(source: Source) -> File:
    if isinstance(source, File):
        return source
    path = Path(source)
    try:
        if not path.is_file():
            if path.parent.is_dir() and not path.exists():
                folder = f"The folder {path.parent}" if path.parent.name else "This folder"
                raise not_found(
                    path.name, "file", folder, sorted(p.name for p in path.parent.iterdir())
                )
            raise ReadError(f"There is no file {path}.")
        _check_size(path.name, path.stat().st_size)
        return File(path.name, path.read_bytes())
    except OSError as error:
        raise ReadError(f"{path} cannot be read: {error.strerror}.") from None


def is_zip(file: File) -> bool:
    return file.content.startswith(b"PK\x03\x04")


def open_zip(file: File) -> zipfile.ZipFile:
    """Open an archive after checking what it unpacks to. No member is read past its stated size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise ReadError(f"{file.name} is damaged, or is not a zip archive.") from None
    total = sum(member.file_size for member in archive.infolist())
    if total > MOST_UNPACKED_BYTES:
        limit = f"{MOST_UNPACKED_BYTES / 1e9:g} GB"
        raise ReadError(f"{file.name} unpacks to {total / 1e9:.1f} GB; the limit is {limit}.")
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise ReadError(f"{file.name} holds more files than the limit, {_MOST_MEMBERS:,}.")
    return archive


def unpack(file: File) -> list[File]:
    """The files of a zip archive, in memory. Their names are never used as paths."""
    with open_zip(file) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        for member in members:
            _check_size(f"{member.filename} in {file.name}", member.file_size)
        try:
            return [
                File(
                    member.filename.replace("\\", "/"),
                    archive.open(member).read(member.file_size + 1),
                )
                for member in members
            ]
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError):
            raise ReadError(f"{file.name} is damaged, or protected by a password.") from None
