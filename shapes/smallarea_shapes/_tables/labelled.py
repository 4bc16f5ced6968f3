"""Tables from statistical packages, whose columns and values may have labels."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._base.messages import Note, ReadError, some
from .table import Makeup, Table, numbered


def labelled_table(
    name: str,
    frame: pd.DataFrame,
    labels: Mapping[str, str | None],
    value_labels: Mapping[str, Mapping[Any, str]],
) -> Table:
    """A column whose values all have labels shows those, and its codes stand in a column beside it.

    One with labels for only some values stays numbers, since those are mostly kinds of no answer.
    """
    if frame.empty:
        raise ReadError(f"{name} holds no table: it has no rows or no columns.")
    columns, twins, cautions, codes = {}, {}, {}, {}
    for column, values in numbered(frame).items():
        meanings = value_labels.get(column, {})
        present = values.dropna().unique() if meanings else ()
        found = {code: meanings[code] for code in present if code in meanings}
        if found and len(found) == len(present):
            twins[column] = f"{column} (code)"
            columns[column] = values.map(_distinct(found)).astype(str)
            columns[twins[column]] = values
            continue
        columns[column] = values
        if found:
            codes[column] = found
            listed = some(f"{_written(code)} '{meaning}'" for code, meaning in found.items())
            cautions[column] = Note(
                f"{name}, column '{column}' has the labelled codes {listed}. They count as numbers, "
                "unless data.missing lists them.",
                warning=True,
            )
    described = {column: text for column, text in labels.items() if text and column in columns}
    return Table(
        name, pd.DataFrame(columns), labels=described, _makeup=Makeup(twins, cautions, codes=codes)
    )


def _written(code: Any) -> str:
    return str(code).removesuffix(".0")


def _distinct(meanings: Mapping[Any, str]) -> dict[Any, str]:
    """Two counties of one name must stay two."""
    counts = Counter(meanings.values())
    return {
        code: text if counts[text] == 1 and text.strip() else f"{text} ({_written(code)})".strip()
        for code, text in meanings.items()
    }
