"""A shapefile's parts, and the encoding of its attributes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .._base.files import File
from .._base.messages import Note, ReadError
from .._tables.text import check_encoding

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_INDEXES = (".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".fbn", ".fbx", ".atx", ".cst", ".fix")
AS_BYTES = "ISO-8859-1"  # one character for each byte, so that they can be decoded afterwards
_POLYGON_TYPES = (5, 15, 25, 31)
_NON_ASCII_RUN = re.compile(rb"[\x80-\xff]+")
_CUT_SHORT = re.compile(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$")


def shapefile_parts(path: Path) -> list[Path]:
    """A file, and if it is a .shp the parts that lie beside it."""
    if path.suffix.lower() != ".shp" or not path.is_file():
        return [path]
    beside = (
        each for each in sorted(path.parent.iterdir()) if each.stem.lower() == path.stem.lower()
    )
    return [path, *(each for each in beside if each.suffix.lower() in SHAPEFILE_PARTS[1:])]


@dataclass(frozen=True)
class Shapefile:
    stem: str
    parts: dict[str, bytes]  # by suffix

    @classmethod
    def of(cls, main: File, files: Sequence[File]) -> "Shapefile":
        parts = {
            file.suffix: file.content
            for file in files
            if file.stem.lower() == main.stem.lower() and file.suffix in SHAPEFILE_PARTS
        }
        if missing := [main.stem + suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
            advice = "" if ".prj" in parts else f" Add {main.stem}.prj too, if there is one."
            raise ReadError(
                f"A shapefile is several files, and {main.name} came without "
                f"{' and '.join(missing)}. Give them together, or as one zip archive.{advice}"
            )
        if not main.content.startswith(b"\x00\x00\x27\x0a"):
            raise ReadError(f"{main.name} is not a shapefile. Download it again.")
        return cls(main.stem, parts | {".shp": main.content})

    @property
    def count(self) -> int:
        return (len(self.parts[".shx"]) - 100) // 8

    def copy_to(self, folder: Path) -> str:
        for suffix in self.parts.keys() - {".cpg"}:
            (folder / f"boundaries{suffix}").write_bytes(self.parts[suffix])
        return str(folder / "boundaries.shp")

    def encoding(self, wanted: str | None, notes: list[Note]) -> str | None:
        """What the files show comes before what the user gave, which may be meant for the table.

        None leaves it to GDAL, which knows the code pages that a .dbf can name in its byte 29.
        """
        dbf = self.parts[".dbf"]
        records = dbf[int.from_bytes(dbf[8:10], "little") :]
        is_utf8 = _is_utf8(records)
        if is_utf8 and not records.isascii():
            return "utf-8"
        declared = _declared(self.parts.get(".cpg", b""))
        if declared and (is_utf8 or declared != "utf-8"):
            return declared
        if not declared and dbf[29:30] not in (b"\x00", b"\x57"):  # those mean "the writer's own"
            return None
        if wanted:
            return check_encoding(wanted)
        if not is_utf8:
            text = (
                f"{self.stem}.dbf is not UTF-8 and names no other encoding: read as Windows-1252."
            )
            notes.append(Note(text))
        return "utf-8" if is_utf8 else "cp1252"


def has_polygons(main: File) -> bool:
    return int.from_bytes(main.content[32:36], "little") in _POLYGON_TYPES


def _is_utf8(records: bytes) -> bool:
    """A field has a fixed width, so a few characters may have been cut in two."""
    whole = cut = 0
    for run in _NON_ASCII_RUN.findall(records):
        rest = _CUT_SHORT.sub(b"", run)
        try:
            whole += len(rest.decode())
        except UnicodeDecodeError:
            return False
        cut += rest != run
    return whole >= cut


def _declared(cpg: bytes) -> str | None:
    """The encoding in a .cpg, which may be a name, or a number such as 65001 or "ANSI 1250"."""
    name = cpg.decode("ascii", errors="ignore").strip()
    if number := re.fullmatch(r"(?i)(?:ansi|oem|cp|windows)?[ -]?(\d+)(?:-(\d+))?", name):
        digits = number[1] + (number[2] or "")
        name = f"iso8859-{digits[4:]}" if digits.startswith("8859") else f"cp{digits}"
    with suppress(ReadError):
        return check_encoding("utf-8" if name == "cp65001" else name)
    return None


def decoded(attributes: pd.DataFrame, encoding: str, name: str, notes: list[Note]) -> pd.DataFrame:
    """Attributes that were read as bytes, in their real encoding."""
    broken = []

    def text(cell: str) -> str:
        read = cell.encode(AS_BYTES).decode(encoding, errors="replace")
        if "\ufffd" in read:
            broken.append(read := read.rstrip("\ufffd"))
        return read

    for column in attributes.select_dtypes("str"):
        strange = {
            each: text(each) for each in attributes[column].dropna().unique() if not each.isascii()
        }
        if strange:
            attributes[column] = attributes[column].map(strange).fillna(attributes[column])
    if broken:
        notes.append(Note(f"{name}: a character is cut short or unknown in '{broken[0]}'."))
    return attributes.rename(columns=text)
