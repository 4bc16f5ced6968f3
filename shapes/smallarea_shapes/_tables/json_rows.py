"""Tables in JSON: a list of rows under a header, as the Census API gives, or a list of objects."""

import json
from typing import Any

import pandas as pd

from .._base.files import File
from .._base.limits import check_size
from .._base.messages import ReadError
from .json_size import check_json_size
from .table import skipped
from .text import Grid, cell_text, decode, tidy


def json_grid(file: File, encoding: str | None) -> Grid:
    check_json_size(file.name, file.content)
    text, notes = decode(file, encoding)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "it is too deep or too long"
        raise ReadError(f"{file.name} is not valid JSON: {cause}. Download it again.") from None
    rows = _rows(file.name, _the_list(document))
    nested = {k for row in rows for k, cell in enumerate(row) if isinstance(cell, list | dict)}
    notes += skipped(file.name, [rows[0][k] for k in sorted(nested)])
    cells = pd.DataFrame([[_text(cell) for cell in row] for row in rows], dtype=str)
    cells.index += 1
    return Grid(tidy(cells), notes=notes, header_first=True)


def _the_list(document: Any) -> Any:
    """Services often wrap their rows in an object, beside a few facts about the request."""
    if isinstance(document, dict):
        lists = [each for each in document.values() if isinstance(each, list) and len(each) > 1]
        return lists[0] if len(lists) == 1 else None
    return document


def _rows(name: str, items: Any) -> list[list[Any]]:
    if items and all(isinstance(item, dict) for item in items):
        header = list(dict.fromkeys(key for item in items for key in item))
        check_size(name, len(items), len(header))
        return [header, *([item.get(key) for key in header] for item in items)]
    is_regular = items and all(
        isinstance(item, list) and len(item) == len(items[0]) for item in items
    )
    if is_regular and all(isinstance(cell, str) for cell in items[0]):
        return list(items)
    raise ReadError(
        f"{name} is JSON, but neither GeoJSON nor a list of rows. JSON-stat and SDMX cannot be read: "
        "download the data as CSV."
    )


def _text(cell: Any) -> str:
    if cell is None or isinstance(cell, list | dict):
        return ""
    # An escape in JSON can name half a character, which is no text.
    return cell_text(cell).encode(errors="replace").decode()
