"""A table with a row for each area and period, as the same areas in every period."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.options import Columns
from .._base.types import Array
from .areas import Areas
from .incomplete import covariates_of, lacking_covariates
from .periods import OPTION, Periods
from .prefixes import region_column
from .rows import MOST_AREAS, ids_of
from .table_columns import as_text, column_of
from .units import Units

_LABEL = "(area and period)"
_FEW = 0.1  # of the sampled areas of the fullest period
_OTHER_UNIT = 8.0
# What a row that the table lacks must not take from another period.
_OF_THE_SAMPLE = ("sample_size", "design_effect", "denominator_moe")
_MEASURED = ("estimate", "events", "variance", "se", "moe", "cv", "lower", "upper", "unit_sd")


class Panel:
    """`areas` has one `Areas` for each period, all in the order in which the areas first appear."""

    def __init__(self, table: pd.DataFrame, columns: Columns, units: Units | None = None) -> None:
        assert columns.period is not None
        if not len(table):
            raise InputError("The table has no rows.")
        ids = ids_of(table, columns.id, columns.period)
        column = column_of(table, columns.period, OPTION).set_axis(ids)
        if not columns.id and table.index.nlevels > 1:
            table = table.set_axis(ids)
        self.periods = periods = Periods(column, columns.period)
        codes, distinct = pd.factorize(ids)
        rows = _grid(codes, distinct, periods)
        self._columns = own = replace(columns, period=None)
        sources = _nearest(rows, periods.times)
        unwanted = np.zeros(len(distinct), dtype=bool)
        if columns.incomplete == "leave-out":
            unwanted[codes[lacking_covariates(table, columns)]] = True
        self.areas = periods.each(
            lambda k: Areas(
                _of_period(table.take(sources[k]), rows[k] < 0, unwanted, own),
                own,
                units and units.of_period(periods, k),
            )
        )
        rows = rows[:, ~unwanted]
        # Where each row of the result is, among the periods' rows set end to end.
        given = np.flatnonzero(rows >= 0)
        area, period = np.nonzero(rows.T < 0)
        self.order: Array = np.r_[
            given[np.argsort(rows.flat[given])], period * rows.shape[1] + area
        ]
        self.warnings = [*periods.warnings, *self._about_gaps(area, period), *self._doubts()]

    def _doubts(self) -> Iterator[str]:
        labels, latest = self.periods.labels, self.areas[-1]
        seen = [np.abs(areas.direct[np.isfinite(areas.direct)]) for areas in self.areas]
        counts = np.array(list(map(len, seen)))
        if (thin := counts < _FEW * counts.max()).any():
            yield (
                f"Hardly any area, or none, has a survey estimate in {listing(labels[thin])}. The "
                "figures there rest on the other periods, and miss whatever happened to all areas at "
                "once, unless there is a target."
            )
        sizes = np.array([each.mean() for each in seen if len(each)])
        if len(sizes) and sizes.max() > _OTHER_UNIT * sizes.min() > 0:
            low, high = labels[counts > 0][[sizes.argmin(), sizes.argmax()]]
            yield (
                f"The estimates of {high} are about {sizes.max() / sizes.min():,.0f} times those of "
                f"{low}. Check that all periods have the same unit."
            )
        if latest.regions is not None:
            regions = np.array([np.asarray(areas.regions) for areas in self.areas])
            if (moved := (regions != regions[-1]).any(axis=0)).any():
                yield (
                    f"The region changes over time in {counted(int(moved.sum()), 'area')}: "
                    f"{latest.named(moved)}. Targets take each period's own, and the model the latest."
                )

    def _about_gaps(self, area: Array, period: Array) -> list[str]:
        if not len(area):
            return []
        names = self.areas[-1].as_given.names[area] + " in " + self.periods.labels[period]
        return [
            f"The table has no row for {listing(names, 3)}. "
            f"{'That row counts' if len(area) == 1 else 'Those rows count'} as unsampled, with the "
            "weight and covariates of the area's nearest period, and so in means and targets too."
        ]

    @cached_property
    def rows(self) -> Areas:
        """All periods as one table: period by period, and within each in the order of its `Areas`."""
        table = pd.concat(
            [
                areas.table.take(areas.order).assign(
                    **{_LABEL: (areas.names + f" in {label}").array}
                )
                for areas, label in zip(self.areas, self.periods.labels, strict=True)
            ],
            ignore_index=True,
        )
        region = region_column(self._columns)
        return Areas(
            table, replace(self._columns, id=None, name=_LABEL, region=region, region_prefix=None)
        )


def _grid(codes: Array, ids: pd.Index, periods: Periods) -> Array:
    """The table's row for each period and area, or −1."""
    if len(ids) * len(periods) > MOST_AREAS:
        raise InputError(
            f"{counted(len(ids), 'area')} over {counted(len(periods), 'period')} make "
            f"{len(ids) * len(periods):,} rows; the limit is {MOST_AREAS:,}. Keep fewer periods with "
            "data.where.",
            OPTION,
        )
    rows = np.full((len(periods), len(ids)), -1)
    rows[periods.codes, codes] = np.arange(len(codes))
    if (again := rows[periods.codes, codes] != np.arange(len(codes))).any():
        pairs = as_text(ids)[codes[again]] + " in " + periods.labels[periods.codes[again]]
        raise InputError(
            f"Each area needs one row in a period, but these repeat: {listing(pairs.unique())}.",
            OPTION,
        )
    return rows


def _nearest(rows: Array, times: Array) -> Array:
    """Each gap filled with the area's row in the nearest period; of two as near, the earlier."""
    sources = rows.copy()
    for period in np.flatnonzero((rows < 0).any(axis=1)):
        for other in np.argsort(np.abs(times - times[period]), kind="stable"):
            sources[period] = np.where(sources[period] < 0, rows[other], sources[period])
    return sources


def _of_period(
    table: pd.DataFrame, borrowed: Array, unwanted: Array, columns: Columns
) -> pd.DataFrame:
    """An area that lacks a covariate in any period loses one in all, so that all leave it out."""
    kept = {columns.weight, *covariates_of(columns)}
    names = {getattr(columns, role) for role in _OF_THE_SAMPLE} - kept
    names |= {getattr(columns, role) for role in (*_MEASURED, "exact", "truth")}
    blanks = {name: borrowed for name in names if name in table.columns and borrowed.any()}
    if unwanted.any():
        blanks[covariates_of(columns)[0]] = unwanted
    table = table.copy(deep=False)
    for name, where in blanks.items():
        table[name] = column_of(table, name, OPTION).mask(where).array
    return table
