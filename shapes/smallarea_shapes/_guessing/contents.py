"""What a file holds, before it is read in full."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from .._base.files import File, decompressed, unpack
from .._base.formats import format_of
from .._base.messages import ReadError
from .._geometry.boundaries import holds_boundaries
from .._geometry.shapefile import SHAPEFILE_INDEXES, SHAPEFILE_PARTS
from .._graphs.neighbour_files import is_bare_matrix, is_matrix
from .._tables.r_data import frames_in
from .._tables.reading import COMPANION, tables_in
from .._tables.table import Table, folded
from .._tables.text import shows_utf8
from .guess import NOTHING, Candidate, Guess

_CODE_PAGES = {
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1256": "Arabic",
    "cp1255": "Hebrew",
    "cp874": "Thai",
    "gb18030": "Chinese",
    "big5": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_LATIN_CODE_PAGES = {
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp850": "DOS",
    "mac_roman": "old Macintosh",
}
# Inside a word, Windows-1252 would make these bytes signs such as ³ and ¹.
_SIGN_IN_A_WORD = re.compile(
    rb"[A-Za-z\xc0-\xff]{0,20}[A-Za-z][\x81-\x89\x8d\x8f\x9d\xa1-\xa9\xb1\xb3\xb9\xbe\xbf\xfd][a-z]{2,20}"
)
_OPENING = 2000  # bytes, in which UTF-16 or UTF-32 would show a zero


def contents_of_file(file: File) -> set[str]:
    """Any of "scenario", "archive", "boundaries", "table", "neighbours", "part" and "companion".

    A part belongs to a shapefile, and a companion describes a download. A zip archive may hold both
    boundaries and a table. A format that cannot be read is an error.
    """
    if file.suffix in (*SHAPEFILE_PARTS[1:], *SHAPEFILE_INDEXES) or file.name.endswith(".shp.xml"):
        return {"part"}
    if file.suffix in (".toml", ".gal"):
        return {"scenario" if file.suffix == ".toml" else "neighbours"}
    if COMPANION.search(file.name) and file.suffix != ".zip" and not holds_boundaries(file):
        return {"companion"}
    file = decompressed(file)
    if format_of(file) == "r" and holds_boundaries(file):
        frames = frames_in(file, None, is_chosen=False).values()
        return {"boundaries" if each.has_polygons else "table" for each in frames}
    if format_of(file) != "zip":
        return {"boundaries" if holds_boundaries(file) else "table"}
    members = unpack(file)
    if any(member.suffix == ".toml" for member in members):
        return {"archive"}
    if not any(map(holds_boundaries, members)):
        return {"table"}
    tables = [
        t
        for t in tables_in(file).values()
        if t.suffix not in (".txt", ".json")
        and not holds_boundaries(t)
        and not COMPANION.search(t.name)
    ]
    return {"boundaries", "table"} if tables else {"boundaries"}


def members_of(file: File) -> list[str]:
    """The tables in a zip archive that has several."""
    names = list(tables_in(file)) if format_of(decompressed(file)) == "zip" else []
    return names if len(names) > 1 else []


def holds_targets(table: Table) -> bool:
    names = list(map(folded, table.columns))
    return len(set(names) - {"period", "year"}) <= 3 and any(
        name.startswith(("target", "benchmark")) for name in names
    )


def holds_links(table: Table) -> bool:
    """A matrix, or two columns of the same ids."""
    if is_matrix(table):
        with suppress(ReadError):
            cells = [table.numbers(c).values.iloc[k] for k, c in enumerate(table.columns[1:6])]
            return (
                all(cell != cell or cell in (0, 1) for cell in cells)
                and len(set(map(str, cells))) == 1
            )
    if len(table.columns) > 3 and is_bare_matrix(table):
        return all(table.text(column).isin(["0", "1"]).all() for column in table.columns[:10])
    if len(table.columns) not in (2, 3):
        return False
    first, second = (table.text(column) for column in table.columns[:2])
    if first.is_unique or first.nunique() <= 2 or (first != second).mean() <= 0.5:
        return False
    codes = pd.factorize(pd.concat([first, second]))[0].reshape(2, -1)
    return all(np.isin(own, other).mean() > 0.5 for own, other in (codes, codes[::-1]))


def guess_encoding(name: str, content: bytes) -> Guess:
    """Text that is not Unicode is read as Windows-1252. That is doubted only if it gives no words."""
    if content.isascii() or shows_utf8(content) or b"\x00" in content[:_OPENING]:
        return NOTHING
    head = content[:200_000]
    foreign = re.search(rb"[\x80-\xff]{4}[\x80-\xff ]{0,30}", head)
    found = foreign or _SIGN_IN_A_WORD.search(head)
    if not found or shows_utf8(found[0]):
        return NOTHING
    candidates = []
    for encoding, script in (_CODE_PAGES if foreign else _LATIN_CODE_PAGES).items():
        word = found[0].decode(encoding, errors="replace").rstrip("\ufffd ")
        if word.replace(" ", "").isalpha():
            candidates.append(Candidate(f"{word} ({script})", {"encoding": encoding}))
    western = found[0].decode("cp1252", errors="replace").strip()
    return Guess(
        f"{name} does not say how its letters are stored. Which of these reads right?",
        [*candidates, Candidate(f"{western} (Western)", {})],
    )
