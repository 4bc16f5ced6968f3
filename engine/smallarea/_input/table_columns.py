"""Columns of the caller's DataFrame, with errors that name the option that asked for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, listing, suggestion
from .._base.options import Survey
from .._base.types import Array


def column_of(table: pd.DataFrame, name: str, option: str) -> pd.Series:
    """The named column, or an error that suggests the nearest."""
    if name not in table.columns:
        if name in table.index.names:
            return pd.Series(table.index.get_level_values(name), table.index)
        hint = suggestion(name, table.columns)
        raise InputError(f"{option}: the table has no column '{name}'. {hint}", option)
    column = table[name]
    if isinstance(column, pd.DataFrame):
        raise InputError(f"{option}: the table has several columns named '{name}'.", option)
    return column


def names_of(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    return (columns,) if isinstance(columns, str) else tuple(columns or ())


def ids_from(table: pd.DataFrame, columns: str | Sequence[str] | None, option: str) -> pd.Series:
    """One column as it is, or several joined as text, with each one's codes padded to one width."""
    parts = [column_of(table, name, option) for name in names_of(columns) or ("",)]
    if len(parts) == 1:
        return parts[0]
    ids = pd.Series("", table.index, dtype=str)
    for part in parts:
        codes, distinct = pd.factorize(part)
        texts = as_text(distinct)
        width = max((len(text) for text in texts if text.isdecimal()), default=0)
        padded = [text.zfill(width) if text.isdecimal() else text for text in texts]
        ids += pd.array([*padded, None], dtype=str).take(codes)
    return ids


def numbers_of(table: pd.DataFrame, name: str, option: str) -> Array:
    """The named column as floats, with NaN where it is empty."""
    column = parsed = column_of(table, name, option)
    if not pd.api.types.is_numeric_dtype(column):
        parsed = pd.to_numeric(column.astype(object), errors="coerce")
    values: Array = parsed.to_numpy(dtype=float, na_value=np.nan)
    wrong = np.isinf(values)
    if parsed is not column:
        wrong = wrong | (np.isnan(values) & column.notna().to_numpy())
    if wrong.any():
        examples = listing((f"'{value}'" for value in column[wrong].unique()), 3)
        raise InputError(f"Column '{name}' must hold numbers, but has {examples}.", option)
    return values


def as_text(labels: Any) -> pd.Index:
    """Labels as text, so that 7, 7.0 and "7" meet."""
    index = pd.Index(labels)
    if index.dtype.kind == "f" and not index.hasnans and (index == np.round(index)).all():
        index = index.astype("int64")
    return index.astype(str)


def unit_covariates(survey: Survey) -> list[str]:
    return list(dict.fromkeys([*survey.covariates, *survey.categorical]))
