"""From the bytes of a text table to a grid of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from .._base.files import MOST_BYTES, File
from .._base.limits import MOST_COLUMNS, check_rows, check_size
from .._base.messages import Note, ReadError
from .bulk import count_lines, split_in_bulk

_EDGE = 100_000  # characters at each end of a long table, where titles and footnotes may be
SPACES = " "
_WIDE_SPACES = "  "
_NO_ENCODINGS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
_SEPARATORS = ("\t", ";", "|", ",")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_Piece = tuple[pd.DataFrame, np.ndarray]  # some rows' cells, and how many each row had


@dataclass
class Grid:
    """Trimmed cells, with "" for an empty one, indexed by their row in the file."""

    cells: pd.DataFrame
    separator: str = ""  # empty for a workbook
    widths: pd.Series | None = None  # how many cells each row had
    notes: list[Note] = field(default_factory=list)
    hidden_sheets: tuple[str, ...] = ()
    header_first: bool = False  # whether the format itself says that the first row is the header


def cell_text(cell: object) -> str:
    """A typed cell as the text that is read back as the same value."""
    if not isinstance(cell, float):
        return str(cell)
    text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
    # A fourth decimal tells a stored 1.234 from the text of one thousand and more.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text


def check_encoding(encoding: str) -> str:
    """Python's own name for it."""
    with suppress(LookupError, ValueError):
        "a".encode(encoding)  # which fails for codecs such as zip
        if (name := codecs.lookup(encoding).name) not in _NO_ENCODINGS:
            return name
    raise ReadError(f"'{encoding}' is no known encoding. Try one such as cp1250.")


def shows_utf8(content: bytes) -> bool:
    """Text in a code page is almost never valid UTF-8, unless it is plain ASCII."""
    try:
        return not content.isascii() and bool(content.decode())
    except UnicodeDecodeError:
        return False


def decode(file: File, encoding: str | None = None) -> tuple[str, list[Note]]:
    content = file.content
    head = content[:2000]
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notes = []
    if encoding and not marked and check_encoding(encoding) != "utf-8" and shows_utf8(content):
        notes.append(Note(f"{file.name} is UTF-8, so it was not read as {encoding}."))
        encoding = None
    try:
        text = content.decode(marked or encoding or "utf-8")
    except UnicodeDecodeError as error:
        if marked or encoding:
            raise ReadError(
                f"{file.name} is not valid {marked or encoding}, at byte {error.start:,}."
            ) from None
        text, note = _decode_legacy(file, error.start)
        notes.append(Note(note, warning=True))
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise ReadError(
            f"{file.name} is no table: it has NUL bytes, as a binary file of an unknown format "
            "would. Save it as CSV or xlsx in the program that made it."
        )
    return text, notes


def _decode_legacy(file: File, first: int) -> tuple[str, str]:
    """Read what is not UTF-8 as Windows-1252: all of it, unless most of the file is UTF-8."""
    escaped = file.content.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(escaped)) <= len(re.findall("[^\x00-\x7f]", escaped)):
        text = stray.sub(
            lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), escaped
        )
        return (
            text,
            f"{file.name} is UTF-8 but for a few bytes, from byte {first:,}, read as Windows-1252.",
        )
    text = file.content.decode("cp1252", errors="replace")
    word = re.search(r"[A-Za-z]{1,20}[^\x00-\x7f]\w{0,20}", text[:100_000])
    return text, (
        f"{file.name} is not UTF-8, and was read as Windows-1252, which gives "
        f"'{word[0] if word else text[first : first + 12]}'. If that is wrong, set the encoding."
    )


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _WIDE_SPACES:
        return (re.split(r"\s{2,}", line.strip()) for line in lines)
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The one that cuts most lines to the same width.

    The header breaks ties: it lacks the decimal commas of a semicolon file, and the semicolons in
    the names of a comma file.
    """

    def fit(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _split(lines, separator) if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    best = max(_SEPARATORS, key=lambda separator: fit(separator)[0])
    spaced = max((SPACES, _WIDE_SPACES), key=fit)
    (count, width), (spaced_count, spaced_width) = fit(best), fit(spaced)
    spaces_win = spaced_count > 2 * count or (
        spaced_count > count and spaced_width > width and best == ","
    )
    return spaced if spaces_win else best


def text_grid(file: File, encoding: str | None) -> Grid:
    lines = count_lines(file.content)
    check_rows(file.name, lines or file.content.count(b"\r"))
    # A shape written out in a cell can be far longer than the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), MOST_BYTES))
    try:
        _check_width(file, lines)
        if not encoding and (grid := _long_grid(file.name, file.content, lines)):
            return grid
        text, notes = decode(file, encoding)
        grid = _long_grid(file.name, text.encode(), text.count("\n")) or _short_grid(
            file.name, text
        )
    except (csv.Error, UnicodeEncodeError):
        raise ReadError(f"{file.name} is text, but no table. Save it as CSV.") from None
    grid.notes += notes
    return grid


def _check_width(file: File, lines: int) -> None:
    """Before the text is decoded or split: its first lines, and any that is long enough to be too wide."""
    content = file.content
    if len(content) < _EDGE:
        return
    head, separator, _ = _start(content[:_EDGE].replace(b"\0", b"").decode("latin-1"))
    widths = [len(row) for row in _split(_first_lines(head), separator)]
    if '"' not in head:  # or else a row may take several lines
        check_size(file.name, lines, int(np.median(widths or [0])))
    quotes = count = 0  # in the line so far
    for start in range(0, len(content), _EDGE):
        block = content[start : start + _EDGE]
        if (end := max(block.rfind(b"\n"), block.rfind(b"\r"))) >= 0:
            block, quotes, count = block[end:], 0, 0
        parts = block.split(b'"')
        outside = b"x".join(parts[quotes % 2 :: 2])
        quotes += len(parts) - 1
        count += (
            len(outside.split())
            if separator == SPACES
            else outside.count(separator.encode("latin-1"))
        )
        if count > MOST_COLUMNS and separator != _WIDE_SPACES:
            raise ReadError(f"{file.name} has more columns than the limit, {MOST_COLUMNS:,}.")


def _short_grid(name: str, text: str) -> Grid:
    text, separator, first_row = _start(text)
    grid = _grid(_pieces(name, text, separator), separator, first_row)
    if len(grid.cells) < text.count("\n"):
        _check_quotes(name, grid.cells, separator)
    return grid


def _long_grid(name: str, content: bytes, lines: int) -> Grid | None:
    """The two ends row by row, and the middle in bulk, if it is UTF-8 with one row to a line."""
    start, end = content.find(b"\n", _EDGE) + 1, content.rfind(b"\n", 0, -_EDGE) + 1
    if not 0 < start < end - _EDGE or b"\0" in content:
        return None
    is_ascii = content.isascii()
    if not is_ascii and content.find(codecs.BOM_UTF8, 1) > 0:
        return None
    try:
        ends = content[:start].decode("utf-8-sig"), content[end:].decode().rstrip("\x1a")
    except UnicodeDecodeError:
        return None
    head, separator, first_row = _start(ends[0])
    if separator not in _SEPARATORS or any(each.count('"') % 2 for each in ends):
        return None
    first = _pieces(name, head, separator)
    width = int(first[-1][1][-1]) if first else 0
    check_size(name, lines, width)
    split = (
        split_in_bulk(memoryview(content)[start:end], separator, width, is_ascii)
        if width > 1
        else None
    )
    if split is None or len(split[0]) != lines - sum(each.count("\n") for each in ends):
        return None
    middle, ragged = split
    if ragged:
        middle[ragged] = tidy(middle[ragged])
    last = _pieces(name, _with_plain_newlines(ends[1]), separator)
    if any(len(cells) and cells[k].str.contains("\n").any() for cells, _ in last for k in cells):
        return None
    _check_quotes(name, _grid(first, separator, first_row).cells, separator)
    return _grid([*first, (middle, np.full(len(middle), width)), *last], separator, first_row)


def _with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _start(text: str) -> tuple[str, str, int]:
    """The text without any line that declares the separator, the separator, and the first row."""
    text = _with_plain_newlines(text)
    if declared := re.match(r'(?i)"?sep=([^"\n])"?(?:\n|$)', text):
        return text[declared.end() :], declared[1], 2
    return text, _separator(_first_lines(text)), 1


def _grid(pieces: list[_Piece], separator: str, first_row: int) -> Grid:
    cells = pd.concat([cells for cells, _ in pieces] or [pd.DataFrame()], ignore_index=True)
    cells.index += first_row
    widths = np.concatenate([widths for _, widths in pieces] or [np.empty(0)])
    return Grid(cells.fillna(""), separator[0], pd.Series(widths, cells.index, int))


def _first_lines(text: str) -> list[str]:
    return [line[0] for line in islice(re.finditer(r"[^\n]*\n|[^\n]+", text), 200)]


def _pieces(name: str, text: str, separator: str) -> list[_Piece]:
    rows, pieces = _split(io.StringIO(text), separator), []
    count = widest = 0
    while chunk := list(islice(rows, 100_000)):
        widths = np.array(list(map(len, chunk)))
        count += len(chunk)
        widest = max(widest, int(widths.max()))
        check_size(name, count, widest)
        columns = dict(enumerate(zip_longest(*chunk, fillvalue="")))
        pieces.append((tidy(pd.DataFrame(columns, range(len(chunk)), dtype=str)), widths))
    return pieces


def _check_quotes(name: str, cells: pd.DataFrame, separator: str) -> None:
    """A cell may span lines, but one that holds whole rows comes from a stray quotation mark."""
    for column in cells:
        spanning = cells[column][cells[column].str.contains("\n", regex=False)]
        swallowed = spanning[spanning.str.count(re.escape(separator[0])) >= cells.shape[1] - 1]
        if len(swallowed):
            raise ReadError(
                f"{name} has a quotation mark in row {swallowed.index[0]} that is not closed."
            )


def tidy(cells: pd.DataFrame) -> pd.DataFrame:
    """Trim the cells, and undo the ="0123" by which spreadsheets keep leading zeros."""

    def trimmed(column: pd.Series) -> pd.Series:
        column = column.fillna("").str.strip().str.strip("\u200b")
        return (
            column.str.replace(r'^="(.*)"$', r"\1", regex=True)
            if column.str.startswith("=").any()
            else column
        )

    return pd.DataFrame({name: trimmed(cells[name]) for name in cells}, index=cells.index)
