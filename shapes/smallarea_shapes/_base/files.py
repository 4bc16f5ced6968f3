"""Files as bytes, from a disk, an upload or an archive, within the limits on size."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO
from weakref import WeakKeyDictionary

from .messages import ReadError, not_found

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 2_000_000_000
_MOST_MEMBERS = 10_000
_MOST_KEPT = 50_000_000  # bytes of a file that stay expanded
_DEFLATE64 = 9
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[io.BytesIO], IO[bytes] | gzip.GzipFile]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(RuntimeError, EOFError, OSError, ValueError),
)


@dataclass(frozen=True)
class File:
    """A file's `name` and `content`. Readers take one in place of a path."""

    name: str
    content: bytes = field(repr=False)

    def __repr__(self) -> str:
        return f"File: {self.name}, {len(self.content):,} bytes"

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.content))

    def __hash__(self) -> int:
        return hash((self.name, len(self.content)))

    @property
    def suffix(self) -> str:
        """In lower case, with its dot."""
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """The name without its suffix."""
        return self.name[: len(self.name) - len(self.suffix)]


Source = File | str | os.PathLike[str]
_expanded: WeakKeyDictionary[File, File] = WeakKeyDictionary()  # a file is looked at several times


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
            if path.is_dir():
                raise ReadError(f"{path} is a folder. Name the files in it, or zip a geodatabase.")
            raise ReadError(f"There is no file {path}.")
        _check_size(path.name, path.stat().st_size)
        return File(path.name, path.read_bytes())
    except OSError as error:
        raise ReadError(f"{path} cannot be read: {error.strerror}.") from None


def decompressed(file: File) -> File:
    """What a gzip, bzip2 or xz file holds. Any other file is returned as it is."""
    if file in _expanded:
        return _expanded[file]
    for signature, (method, opener) in _COMPRESSIONS.items():
        if re.match(signature, file.content):
            try:
                content = opener(io.BytesIO(file.content)).read(MOST_BYTES + 1)
            except _DAMAGE:
                raise ReadError(
                    f"{file.name} is a damaged {method} file. Download it again."
                ) from None
            if len(content) > MOST_BYTES:
                raise ReadError(
                    f"{file.name} unpacks to more than the limit, {MOST_BYTES / 1e6:,.0f} MB."
                )
            inner = File(file.stem if file.suffix in (".gz", ".bz2", ".xz") else file.name, content)
            if len(content) < _MOST_KEPT:
                _expanded[file] = inner
            return inner
    return file


def is_zip(file: File) -> bool:
    return file.content.startswith(b"PK\x03\x04")


def open_zip(file: File) -> zipfile.ZipFile:
    """Open an archive after checking what it unpacks to. No member is read past its stated size."""
    too_many = ReadError(f"{file.name} holds more files than the limit, {_MOST_MEMBERS:,}.")
    end = file.content.rfind(b"PK\x05\x06")  # the last record, which counts them
    if end >= 0 and int.from_bytes(file.content[end + 10 : end + 12], "little") > _MOST_MEMBERS:
        raise too_many
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.content))
    except _DAMAGE:
        raise ReadError(f"{file.name} is a damaged zip archive. Download it again.") from None
    total = sum(member.file_size for member in archive.infolist())
    if total > MOST_UNPACKED_BYTES:
        limit = f"{MOST_UNPACKED_BYTES / 1e9:g} GB"
        raise ReadError(f"{file.name} unpacks to {total / 1e9:.1f} GB; the limit is {limit}.")
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise too_many
    return archive


def check_members(file: File) -> None:
    with open_zip(file) as archive:
        for member in archive.infolist():
            _check_size(f"{member.filename} in {file.name}", member.file_size)


def unpack(file: File, hidden: bool = False) -> list[File]:
    """The files of a zip archive, in memory. Their names are never used as paths."""
    check_members(file)
    with open_zip(file) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.filename.endswith("/")
            and (hidden or not PurePosixPath(member.filename).name.startswith("."))
        ]
        try:
            return [
                File(member.filename.replace("\\", "/"), _content(file, archive, member))
                for member in members
            ]
        except NotImplementedError:
            cause = "is compressed in a way that cannot be read"
        except _DAMAGE:
            locked = any(member.flag_bits & 1 for member in members)
            cause = "is protected by a password" if locked else "is damaged"
    raise ReadError(f"The zip archive {file.name} {cause}. Unpack it, and give the files inside.")


def _content(file: File, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type != _DEFLATE64:
        return archive.open(member).read(member.file_size + 1)
    from inflate64 import Inflater  # Windows uses this method for large archives

    # The member's own header has 30 bytes, ending in the lengths of its name and of its extras.
    start = member.header_offset + 30
    start += sum(struct.unpack_from("<HH", file.content, start - 4))
    packed = io.BytesIO(file.content[start : start + member.compress_size])
    inflater, content = Inflater(), bytearray()
    while len(content) <= member.file_size and (piece := packed.read(4096)):
        content += inflater.inflate(piece)
    if zlib.crc32(content) != member.CRC:
        raise zipfile.BadZipFile
    return bytes(content)
