"""Data frames saved by R, alone (.rds) or in a workspace (.RData)."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.files import File
from .._base.formats import damaged
from .._base.messages import Note, ReadError, not_found, some
from .labelled import labelled_table
from .table import Table
from .text import check_cells, check_rows

_ROW_NAMES = "(row names)"


@dataclass(frozen=True)
class _Frame:
    cells: pd.DataFrame
    labels: dict[str, str]
    value_labels: dict[str, dict[Any, str]]


def read_r(file: File, sheet: str | None, encoding: str | None) -> Table:
    frames = _frames(file, encoding)
    if not frames:
        raise ReadError(
            f"{file.name} is an R file with no data frame. In R, save one with saveRDS or write.csv."
        )
    if sheet is not None and sheet not in frames:
        raise not_found(sheet, "data frame", file.name, frames)
    chosen = sheet or max(frames, key=lambda name: frames[name].cells.size)
    frame = frames[chosen]
    check_rows(file.name, len(frame.cells))
    check_cells(file.name, *frame.cells.shape)
    table = labelled_table(file.name, frame.cells, frame.labels, frame.value_labels)
    if len(frames) == 1:
        return table
    text = f"{file.name} has several data frames ({some(frames)}); '{chosen}' was read."
    notes = () if sheet else (Note(text, warning=True),)
    return replace(table, notes=notes, sheets=tuple(frames), sheet=chosen)


def _frames(file: File, encoding: str | None) -> dict[str, _Frame]:
    from rdata import conversion, parser

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes that it does not know, such as tibbles
            parsed = parser.parse_data(file.content)
            converter = conversion.SimpleConverter(
                {
                    **conversion.DEFAULT_CLASS_MAP,
                    "Date": _dates,
                    "factor": _labels,
                    "ordered": _labels,
                },
                default_encoding=parsed.extra.encoding or encoding or "utf-8",
            )
            objects = _pairs(parsed.object) if file.content[:2] == b"RD" else {"": parsed.object}
            found = {name: _frame(each, converter.convert) for name, each in objects.items()}
    except Exception:  # a damaged file can raise anything in there
        raise damaged(file, "R file") from None
    return {name: frame for name, frame in found.items() if frame}


def _dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D").strftime("%Y-%m-%d")


def _labels(codes: Any, attributes: Mapping[str, Any]) -> Any:
    return np.array([None, *attributes["levels"]], dtype=object)[np.ma.filled(codes, 0)]


def _pairs(node: Any) -> dict[str, Any]:
    """One of R's linked lists, as a workspace and an object's attributes are."""
    pairs = {}
    while node is not None and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        pairs[symbol.value.value.decode(errors="replace")], node = node.value
    return pairs


def _frame(node: Any, convert: Callable[[Any], Any]) -> _Frame | None:
    """Converted a column at a time, since rdata's own data frames drop the labels."""
    attributes = _pairs(node.attributes)
    if "class" not in attributes or "data.frame" not in convert(attributes["class"]):
        return None
    columns, labels, value_labels = {}, {}, {}
    for name, column in zip(map(str, convert(attributes["names"])), node.value, strict=True):
        own = _pairs(column.attributes)
        if column.info.type.name == "VEC" or "dim" in own:  # geometry, lists and matrices
            continue
        values = convert(column)
        columns[name] = _series(getattr(values, "data", values) if "names" in own else values)
        if "label" in own:
            labels[name] = str(convert(own["label"])[0])
        if "labels" in own and "names" in (meanings := _pairs(own["labels"].attributes)):
            codes = np.asarray(convert(own["labels"])).tolist()
            value_labels[name] = dict(zip(codes, map(str, convert(meanings["names"])), strict=True))
    row_names = _series(convert(attributes["row.names"]))
    if not pd.api.types.is_numeric_dtype(row_names):
        columns = {_ROW_NAMES: row_names, **columns}
    return _Frame(pd.DataFrame(columns), labels, value_labels)


def _series(values: Any) -> pd.Series:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return pd.Series(np.ma.filled(values.astype(float), np.nan))
    return pd.Series(values).astype(str)
