"""The rows of a table of areas: their ids and order, and messages that name them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.options import Columns
from .._base.types import Array
from .incomplete import REMEDIES, filled, lacking_covariates, left_out_warning, without_covariate
from .table_columns import as_text, column_of, numbers_of

MOST_AREAS = 500_000


class AreaRows:
    """Every array is sorted by id, so that no random draw depends on the order of rows."""

    def __init__(self, table: pd.DataFrame, columns: Columns) -> None:
        if len(table) > MOST_AREAS:
            raise InputError(f"The table has {len(table):,} areas; the limit is {MOST_AREAS:,}.")
        if not len(table):
            raise InputError("The table has no rows.")
        self.table = table.copy(deep=False)  # pandas copies on write, so later edits stay outside
        self.columns = columns
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.given_ids = ids_of(table, columns.id)
        self.kept = np.ones(len(table), dtype=bool)  # of the caller's rows
        self.left_out_ids = self.given_ids[:0]
        if columns.incomplete == "leave-out":
            self._leave_out(lacking_covariates(table, columns))
        self.size = len(self.table)
        self.order = np.asarray(self.given_ids.argsort())
        self._sorted_ids = ids = self.given_ids.array.take(self.order)
        if (again := np.asarray(ids[1:] == ids[:-1])).any():
            repeated = listing(ids[1:][again].unique())
            raise InputError(
                f"Each area needs one row, but these ids repeat: {repeated}. If the rows are for "
                "several periods, name data.period.",
                "data.id",
            )
        self.restore = np.empty_like(self.order)  # values[restore] is in the table's order
        self.restore[self.order] = np.arange(self.size)
        if columns.name:
            column_of(table, columns.name, "data.name")

    @cached_property
    def ids(self) -> pd.Index:
        return as_text(self._sorted_ids)

    @cached_property
    def names(self) -> pd.Index:
        if not self.columns.name:
            return self.ids
        names = pd.Index(self.column(self.columns.name, "data.name")).astype(str)
        return names.where(names.notna(), self.ids)

    def named(self, where: Array) -> str:
        """The first few names of some areas, for a message."""
        return listing(self.names[where])

    def refuse(
        self,
        where: Array,
        problem: str,
        option: str,
        advice: str = "",
        *remedies: Mapping[str, Any] | None,
    ) -> None:
        """Raise an error that names the areas with a problem, if there are any."""
        if where.any():
            areas = counted(int(where.sum()), "area")
            raise InputError(
                f"{problem} in {areas}: {self.named(where)}. {advice}".strip(), option, *remedies
            )

    def column(self, name: str, option: str) -> pd.Series:
        return column_of(self.table, name, option).take(self.order)

    def numbers(self, name: str, option: str) -> Array:
        values: Array = numbers_of(self.table, name, option)[self.order]
        return values

    def optional(self, role: str, meaning: str) -> Array:
        """A column that may not be negative; all NaN if it was not named."""
        name = getattr(self.columns, role)
        if name is None:
            return np.full(self.size, np.nan)
        values = self.numbers(name, f"data.{role}")
        self.refuse(values < 0, f"Column '{name}' has a negative {meaning}", f"data.{role}")
        return values

    def grouping(self, name: str, option: str) -> pd.Categorical:
        column = self.column(name, option)
        self.refuse(column.isna().to_numpy(), f"Column '{name}' is empty", option)
        return pd.Categorical(as_text(column))

    def lacks_a_covariate(self) -> Array:
        return np.asarray(lacking_covariates(self.table, self.columns)[self.order])

    def covariate(self, name: str) -> Array | pd.Categorical:
        """Numbers or categories, with no gap."""
        option, columns = "data.covariates", self.columns
        column = column_of(self.table, name, option)
        is_number = pd.api.types.is_numeric_dtype(column) and name not in columns.categorical
        if is_number and np.isfinite(values := column.to_numpy(float, na_value=np.nan)).all():
            return np.asarray(values[self.order])
        column = column.take(self.order)
        if columns.incomplete == "fill":
            column = filled(column, is_number)
        self.refuse(
            column.isna().to_numpy(),
            f"Covariate '{name}' is missing",
            option,
            "Set data.incomplete to fill it in or to leave such areas out, or do without it.",
            *(REMEDIES if column.notna().any() else ()),
            without_covariate(columns, name),
        )
        if is_number:
            return numbers_of(column.to_frame(name), name, option)
        return pd.Categorical(as_text(column))

    def _leave_out(self, lacking: Array) -> None:
        if lacking.all():
            raise InputError("Every area lacks a covariate, so none is left.", "data.covariates")
        if lacking.any():
            self.kept, self.left_out_ids = ~lacking, self.given_ids[lacking]
            self.table = self.table[self.kept]
            self.given_ids = self.given_ids[self.kept]
            self.warnings.append(left_out_warning(int(lacking.sum()), listing(self.left_out_ids)))


def ids_of(table: pd.DataFrame, name: str | None, period: str | None = None) -> pd.Index:
    """With no name, the index, less any level that holds the periods."""
    index = table.index
    if period and period in index.names and index.nlevels > 1:
        index = index.droplevel(period)
    ids = pd.Index(column_of(table, name, "data.id") if name else index)
    if ids.hasnans:
        rows = listing(np.flatnonzero(ids.isna()) + 1)
        raise InputError(f"The id is missing in row {rows}.", "data.id")
    if ids.dtype == object or isinstance(ids, pd.CategoricalIndex):
        ids = ids.astype(str)
    return ids
