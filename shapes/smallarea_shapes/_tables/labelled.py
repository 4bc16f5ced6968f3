"""Tables from statistical packages, whose columns and values may have labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._base.messages import Note, ReadError, plural, some
from .table import Makeup, Table


@dataclass(frozen=True)
class Column:
    values: pd.Series
    label: str | None = None
    meanings: Mapping[Any, str] = field(default_factory=dict)  # of its codes
    missing: Sequence[tuple[Any, Any]] = ()  # the ranges of codes that the file declares as missing


def labelled_table(name: str, given: Mapping[str, Column]) -> Table:
    """A column whose values all have labels shows those, and its codes stand in a column beside it.

    One with labels for only some values stays numbers, since those are mostly kinds of no answer.
    """
    if not any(len(own.values) for own in given.values()):
        raise ReadError(f"{name} holds no table: it has no rows or no columns.")
    columns, twins, cautions, codes, declared = {}, {}, {}, {}, []
    for column, own in given.items():
        values = own.values
        if len(gone := values[_declared_missing(own)]):
            listed = _listed({code: own.meanings.get(code, "") for code in sorted(gone.unique())})
            declared.append(f"{listed} in {plural(len(gone), 'row')} of '{column}'")
            values = values.mask(values.index.isin(gone.index))
        present = values.dropna().unique() if own.meanings else ()
        found = {code: own.meanings[code] for code in present if code in own.meanings}
        if found and len(found) == len(present):
            twins[column] = f"{column} (code)"
            columns[column] = values.map(_distinct(found)).astype(str)
            columns[twins[column]] = values
            continue
        columns[column] = values
        if found:
            codes[column] = found
            cautions[column] = Note(
                f"{name}, column '{column}' has the labelled codes {_listed(found)}. They count as "
                "numbers, unless data.missing lists them.",
                warning=True,
            )
    cells = pd.DataFrame(columns)
    cells.index += 1
    text = f"{name}: took as missing what it declares so: {some(declared, 8)}."
    return Table(
        name,
        cells,
        notes=(Note(text),) if declared else (),
        labels={column: own.label for column, own in given.items() if own.label},
        _makeup=Makeup(twins, cautions, codes=codes),
    )


def _declared_missing(column: Column) -> pd.Series:
    values = column.values
    found = pd.Series(False, values.index)
    for low, high in column.missing:
        if isinstance(low, str) or not pd.api.types.is_numeric_dtype(values):
            found |= values.isin([low])
        else:
            found |= values.between(low, high)
    return found


def _listed(meanings: Mapping[Any, str]) -> str:
    return some(
        f"{_written(code)} '{text}'" if text else _written(code) for code, text in meanings.items()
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
