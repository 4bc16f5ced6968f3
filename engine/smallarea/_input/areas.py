"""The edge of the engine: a table is checked once, and becomes clean arrays."""

from collections.abc import Mapping
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._base.declaration import changed_options
from .._base.errors import InputError, counted, listing, suggestion
from .._base.options import Columns, RecordColumns
from .._base.types import Array

MOST_AREAS = 500_000


def column_of(table: pd.DataFrame, name: str, option: str) -> pd.Series:
    """The named column, or an error that suggests the nearest."""
    if name not in table.columns:
        if name == table.index.name:
            return table.index.to_series()
        hint = suggestion(name, table.columns)
        raise InputError(f"{option}: the table has no column '{name}'. {hint}", option)
    column = table[name]
    if isinstance(column, pd.DataFrame):
        raise InputError(f"{option}: the table has several columns named '{name}'.", option)
    return column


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


class Areas:
    """The areas as arrays, sorted by id so that no random draw depends on the order of rows."""

    def __init__(self, table: pd.DataFrame, columns: Columns) -> None:
        if len(table) > MOST_AREAS:
            raise InputError(f"The table has {len(table):,} areas; the limit is {MOST_AREAS:,}.")
        if not len(table):
            raise InputError("The table has no rows.")
        self.table = table.copy(deep=False)  # pandas copies on write, so later edits stay outside
        self.columns = columns
        self.size = len(table)
        self.from_records = isinstance(columns, RecordColumns)
        self.warnings: list[str] = []
        self.given_ids = self._read_ids()
        self.order = np.asarray(self.given_ids.argsort())
        self._sorted_ids = ids = self.given_ids.array.take(self.order)
        if (again := np.asarray(ids[1:] == ids[:-1])).any():
            repeated = listing(ids[1:][again].unique())
            raise InputError(
                f"Each area needs one row, but these ids repeat: {repeated}.", "data.id"
            )
        self.restore = np.empty_like(self.order)  # values[restore] is in the table's order
        self.restore[self.order] = np.arange(self.size)
        if columns.name:
            column_of(table, columns.name, "data.name")

        self.per = columns.per or 1.0
        self.regions = self.grouping(columns.region, "data.region") if columns.region else None
        self.weight = self._read_weights()
        self.sample_size = self._optional("sample_size", "sample size")
        self.effective_size = self.sample_size / self._read_design_effect()
        self.direct = self._read_direct()
        self.given_variance = self._read_variance()  # NaN where there is none
        real = self.given_variance > (1e-10 * self.direct) ** 2
        self.variance = np.where(real, self.given_variance, np.nan)
        self.exact = self._read_exact()
        self.truth = self.numbers(columns.truth, "data.truth") if columns.truth else None

    @cached_property
    def ids(self) -> pd.Index:
        return as_text(self._sorted_ids)

    @cached_property
    def names(self) -> pd.Index:
        if not self.columns.name:
            return self.ids
        names = pd.Index(self.column(self.columns.name, "data.name")).astype(str)
        return names.where(names.notna(), self.ids)

    @cached_property
    def shares(self) -> Array:
        """The weights, scaled to sum to 1."""
        return np.asarray(self.weight / self.weight.sum())

    @cached_property
    def as_given(self) -> "GivenRows":
        return GivenRows(self)

    def named(self, where: Array) -> str:
        """The first few names of some areas, for a message."""
        return listing(self.names[where])

    def refuse(
        self,
        where: Array,
        problem: str,
        option: str,
        advice: str = "",
        remedy: Mapping[str, Any] | None = None,
    ) -> None:
        """Raise an error that names the areas with a problem, if there are any."""
        if where.any():
            areas = counted(int(where.sum()), "area")
            raise InputError(
                f"{problem} in {areas}: {self.named(where)}. {advice}".strip(), option, remedy
            )

    def column(self, name: str, option: str) -> pd.Series:
        return column_of(self.table, name, option).take(self.order)

    def numbers(self, name: str, option: str) -> Array:
        values: Array = numbers_of(self.table, name, option)[self.order]
        return values

    def grouping(self, name: str, option: str) -> pd.Categorical:
        column = self.column(name, option)
        self.refuse(column.isna().to_numpy(), f"Column '{name}' is empty", option)
        return pd.Categorical(as_text(column))

    @cached_property
    def is_rate(self) -> bool:
        """Whether the estimates are known to belong between 0 and `per`."""
        declared = self.columns.per is not None or self.columns.events is not None
        return declared and not np.any((self.direct < 0) | (self.direct > self.per))

    @cached_property
    def sample_variance(self) -> Array:
        """The variances, with 0 where every answer was the same and NaN where none is known.

        Tables also print 0 for a variance that could not be had, so there a 0 counts only beside an
        estimate at the end of its range.
        """
        at_the_end = (self.direct == 0) | (self.is_rate & (self.direct == self.per))
        unanimous = np.isfinite(self.given_variance + self.direct) & (
            at_the_end | self.from_records
        )
        return np.where(np.isnan(self.variance) & unanimous, 0.0, self.variance)

    @property
    def knows_design_effect(self) -> bool:
        """Whether the effective sizes are final, so that the variances cannot add to them."""
        relative = isinstance(self.columns, RecordColumns) and self.columns.relative_effect
        return self.columns.design_effect is not None and not relative

    def _read_ids(self) -> pd.Index:
        name = self.columns.id
        ids = pd.Index(column_of(self.table, name, "data.id") if name else self.table.index)
        if isinstance(ids, pd.MultiIndex):
            raise InputError("The table has a MultiIndex. Name an id column.", "data.id")
        if ids.hasnans:
            rows = listing(np.flatnonzero(ids.isna()) + 1)
            raise InputError(f"The id is missing in row {rows}.", "data.id")
        if ids.dtype == object or isinstance(ids, pd.CategoricalIndex):
            ids = ids.astype(str)
        return ids

    def _optional(self, role: str, meaning: str) -> Array:
        """A column that may not be negative; all NaN if it was not named."""
        name = getattr(self.columns, role)
        if name is None:
            return np.full(self.size, np.nan)
        values = self.numbers(name, f"data.{role}")
        self.refuse(values < 0, f"Column '{name}' has a negative {meaning}", f"data.{role}")
        return values

    def _read_weights(self) -> Array:
        if self.columns.weight is None:
            return np.ones(self.size)
        weight = self._optional("weight", "weight")
        self.refuse(np.isnan(weight), f"Column '{self.columns.weight}' is empty", "data.weight")
        if not weight.any():
            raise InputError(f"Every weight in '{self.columns.weight}' is 0.", "data.weight")
        return weight

    def _read_design_effect(self) -> Array | float:
        name = self.columns.design_effect
        if not isinstance(name, str):
            return name or 1.0
        effect = self.numbers(name, "data.design_effect")
        wrong = (self.sample_size > 0) & ~(effect > 0)
        self.refuse(wrong, f"Column '{name}' has no positive design effect", "data.design_effect")
        return np.where(effect > 0, effect, 1.0)

    def _read_direct(self) -> Array:
        events = self._optional("events", "count")
        self.refuse(events > self.sample_size, "Events exceed the sample size", "data.events")
        if self.columns.estimate:
            return self.numbers(self.columns.estimate, "data.estimate")
        if not (self.columns.events and self.columns.sample_size):
            raise InputError(
                "Name the column of direct estimates (data.estimate), or those of events and "
                "sample_size.",
                "data.estimate",
            )
        return self.per * events / np.where(self.sample_size > 0, self.sample_size, np.nan)

    def _read_variance(self) -> Array:
        columns = self.columns
        meanings = {
            "variance": "variance",
            "se": "standard error",
            "moe": "margin of error",
            "cv": "coefficient of variation",
        }
        named = [role for role in meanings if getattr(columns, role)]
        if len(named) > 1:
            raise InputError(
                f"Give only one of variance, se, moe and cv, not {listing(named)}.",
                f"data.{named[-1]}",
            )
        self.has_variances = bool(named)
        role = named[0] if named else "variance"
        for detail, owner in (("moe_level", "moe"), ("cv_percent", "cv")):
            if detail in changed_options(columns) and role != owner:
                self.warnings.append(f"data.{detail} has no effect without data.{owner}.")
        values = self._optional(role, meanings[role])
        if role == "moe":
            values = values / NormalDist().inv_cdf(0.5 + columns.moe_level / 2)
        if role == "cv":
            values = values / (100 if columns.cv_percent else 1)
            if np.sum(values > 1) > np.sum(values <= 1):
                self.warnings.append(
                    f"Most values of '{columns.cv}' mean an error above 100%. If they are "
                    "percentages, set cv_percent = true."
                )
            values = values * self.direct
        variance = values if role == "variance" else values**2
        if (lost := (variance > 0) & np.isnan(self.direct)).any():
            self.warnings.append(
                f"Counted as unsampled, because the estimate is missing though its error is given, in "
                f"{counted(int(lost.sum()), 'area')}: {self.named(lost)}."
            )
        return variance

    def _read_exact(self) -> Array:
        if self.columns.exact is None:
            return np.zeros(self.size, dtype=bool)
        exact: Array = np.nan_to_num(self.numbers(self.columns.exact, "data.exact")) != 0
        self.refuse(exact & np.isnan(self.direct), "An exact estimate is missing", "data.exact")
        return exact


class GivenRows:
    """What is known of the areas before any fit, in the order of the input."""

    def __init__(self, areas: Areas) -> None:
        self._areas = areas
        self.size = areas.size
        self.given_ids = areas.given_ids  # of the input's own type

    @cached_property
    def ids(self) -> pd.Index:
        return as_text(self.given_ids)

    @cached_property
    def names(self) -> pd.Index:
        return self._areas.names.take(self._areas.restore) if self._areas.columns.name else self.ids

    @cached_property
    def regions(self) -> pd.Categorical | None:
        regions = self._areas.regions
        return None if regions is None else regions.take(self._areas.restore)

    @cached_property
    def weight(self) -> Array:
        return np.asarray(self._areas.weight[self._areas.restore])

    @cached_property
    def shares(self) -> Array:
        return np.asarray(self._areas.shares[self._areas.restore])

    @cached_property
    def exact(self) -> Array:
        return np.asarray(self._areas.exact[self._areas.restore])
