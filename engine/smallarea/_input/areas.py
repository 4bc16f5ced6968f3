"""The edge of the engine: a table is checked once, and becomes clean arrays."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.options import Answers, Columns, RecordColumns, ScenarioColumns
from .._base.quantity import Quantity
from .._base.types import Array
from .incomplete import filled_warning
from .measurement import Measurement
from .prefixes import PREFIX_COLUMN, region_column, regions_by_prefix
from .rows import AreaRows
from .table_columns import as_text
from .units import Units


class Areas(AreaRows):
    """The areas as clean arrays."""

    def __init__(self, table: pd.DataFrame, columns: Columns, units: Units | None = None) -> None:
        super().__init__(table, columns)
        self.units = units
        self.from_records = isinstance(columns, RecordColumns)
        if columns.region_prefix:
            self.table[PREFIX_COLUMN] = regions_by_prefix(as_text(self.given_ids), columns)
        region = region_column(columns)
        self.regions = self.grouping(region, "data.region") if region else None
        if columns.incomplete == "fill" and (lacking := self.lacks_a_covariate()).any():
            self.warnings.append(filled_warning(int(lacking.sum()), self.named(lacking)))
        self.weight = self._read_weights()
        self.sample_size = self.optional("sample_size", "sample size")
        self.design_effect = self._read_design_effect()
        self.effective_size = self.sample_size / self.design_effect
        measured = Measurement(self, self.sample_size, self.effective_size)
        self.expected = measured.expected
        self.direct, self.has_variances = measured.direct, measured.has_variances
        self.states_errors, self.limits, self.z_of_errors = (
            measured.states_errors,
            measured.limits,
            measured.z,
        )
        self.given_variance = measured.variance  # NaN where there is none
        real = self.given_variance > (1e-10 * self.direct) ** 2
        self.variance = np.where(real, self.given_variance, np.nan)
        self.exact = self._read_exact()
        self.truth = self.numbers(columns.truth, "data.truth") if columns.truth else None
        self.quantity = self._settle_quantity()

    @cached_property
    def freedom(self) -> Array:
        """The degrees of freedom of each variance. NaN where they are not known."""
        columns = self.columns
        if isinstance(columns, RecordColumns) and columns.clusters:
            return self.numbers(columns.clusters, "survey.cluster") - 1
        return self.sample_size - 1

    @cached_property
    def weight_variance(self) -> Array | None:
        """Where the weights are only the survey's estimates of the populations."""
        columns = self.columns
        if isinstance(columns, RecordColumns) and columns.weight_variance:
            return self.numbers(columns.weight_variance, "survey.weight")
        return None

    @property
    def answers(self) -> Answers | None:
        return self.columns.answers if isinstance(self.columns, RecordColumns) else None

    @cached_property
    def shares(self) -> Array:
        """The weights, scaled to sum to 1."""
        return np.asarray(self.weight / self.weight.sum())

    @cached_property
    def size_of_place(self) -> Array:
        """The weights, with the smallest real one for an area that counts for nothing."""
        real = self.weight > 1e-11 * self.weight.max()
        return np.where(real, self.weight, self.weight[real].min())

    @cached_property
    def as_given(self) -> "GivenRows":
        return GivenRows(self)

    @cached_property
    def sample_variance(self) -> Array:
        """The variances, with 0 where every answer was the same and NaN where none is known.

        Tables also print 0 for a variance that could not be had, so there a 0 counts only beside an
        estimate at the end of its range.
        """
        at_the_end = (self.direct == 0) | (
            self.quantity.is_rate & (self.direct == self.quantity.per)
        )
        unanimous = np.isfinite(self.given_variance + self.direct) & (
            at_the_end | self.from_records
        )
        return np.where(np.isnan(self.variance) & unanimous, 0.0, self.variance)

    @property
    def knows_design_effect(self) -> bool:
        """Whether the effective sizes are final, so that the variances cannot add to them."""
        relative = isinstance(self.columns, RecordColumns) and self.columns.relative_effect
        return self.columns.design_effect is not None and not relative

    @property
    def has_weights(self) -> bool:
        return bool(self.columns.weight or self.columns.expected or self.columns.denominator)

    def require_weights(self, key: str) -> None:
        if not self.has_weights:
            raise InputError(
                f"{key} needs data.weight: a count is an area's population times its estimate.",
                key,
                {key: None},
            )

    def _settle_quantity(self) -> Quantity:
        columns, direct = self.columns, self.direct
        stated = columns.quantity if isinstance(columns, ScenarioColumns) else Quantity()
        per = columns.per or 1.0
        is_declared = (
            bool(columns.per or columns.events or columns.denominator) and not columns.expected
        )
        return replace(
            stated,
            per=per,
            count_per=columns.per or stated.count_per,
            is_rate=is_declared and not np.any((direct < 0) | (direct > per)),
            may_be_negative=bool(np.any(direct < 0) or (self.answers and self.answers.lowest < 0)),
        )

    def _read_weights(self) -> Array:
        role = next(
            (each for each in ("weight", "expected") if getattr(self.columns, each)), "denominator"
        )
        name, key = getattr(self.columns, role), f"data.{role}"
        if name is None:
            return np.ones(self.size)
        weight = self.optional(role, role)
        self.refuse(np.isnan(weight), f"Column '{name}' is empty", key)
        if not weight.any():
            raise InputError(f"Every weight in '{name}' is 0.", key)
        return weight

    def _read_design_effect(self) -> Array | float:
        name = self.columns.design_effect
        if not isinstance(name, str):
            return name or 1.0
        effect = self.numbers(name, "data.design_effect")
        wrong = (self.sample_size > 0) & ~(effect > 0)
        self.refuse(wrong, f"Column '{name}' has no positive design effect", "data.design_effect")
        return np.where(effect > 0, effect, 1.0)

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
        self.quantity = areas.quantity
        self.has_weights = areas.has_weights
        self.id_column = areas.columns.id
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

    @cached_property
    def are_countable(self) -> bool:
        """Whether weight × estimate is a number of people or of events."""
        areas = self._areas
        are_shares = not np.any((areas.direct < 0) | (areas.direct > self.quantity.count_per))
        return areas.has_weights and (are_shares or bool(areas.columns.expected))

    def labels(self, column: str) -> pd.Index | None:
        """A column's values as text, if the table has it."""
        table = self._areas.table
        return as_text(table[column]) if column in table else None
