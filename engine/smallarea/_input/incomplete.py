"""What becomes of areas that lack a covariate."""

import numpy as np
import pandas as pd

from .._base.errors import counted
from .._base.options import Columns
from .._base.types import Array
from .table_columns import column_of

_OPTION = "data.covariates"
REMEDIES = ({"data.incomplete": "fill"}, {"data.incomplete": "leave-out"})


def covariates_of(columns: Columns) -> list[str]:
    return list(dict.fromkeys([*columns.covariates, *columns.categorical]))


def lacking_covariates(table: pd.DataFrame, columns: Columns) -> Array:
    lacking = np.zeros(len(table), dtype=bool)
    for name in covariates_of(columns):
        lacking |= column_of(table, name, _OPTION).isna().to_numpy()
    return lacking


def without_covariate(columns: Columns, name: str) -> dict[str, list[str]]:
    """The settings that take one covariate away."""
    return {
        f"data.{role}": [other for other in getattr(columns, role) if other != name]
        for role in ("covariates", "categorical")
        if name in getattr(columns, role)
    }


def filled(covariate: pd.Series, is_number: bool) -> pd.Series:
    """With the mean in its gaps, or for a category the commonest one."""
    if not covariate.hasnans or covariate.isna().all():
        return covariate
    if is_number:
        return covariate.astype(float).fillna(covariate.mean())
    return covariate.fillna(covariate.mode().iloc[0])


def left_out_warning(count: int, names: str) -> str:
    return (
        f"Left out {counted(count, 'area')} for lack of a covariate: {names}. A target then applies "
        "to the other areas alone."
    )


def filled_warning(count: int, names: str) -> str:
    return (
        f"A missing covariate was filled with its mean or commonest value in "
        f"{counted(count, 'area')}: {names}. That pulls the estimate there toward the average, and "
        "its error does not allow for it."
    )
