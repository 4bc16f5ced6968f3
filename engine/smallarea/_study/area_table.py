"""A table of areas on its way to a `Study`, with what is known of it beyond the public `Columns`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from .._base.declaration import options_of
from .._base.errors import listing
from .._base.options import Answers, Columns, RecordColumns, ScenarioColumns, Survey
from .._base.quantity import Quantity
from .._base.types import Array
from .._input.areas import Areas
from .._input.facts import Facts
from .._input.incomplete import lacking_covariates, left_out_warning
from .._input.panel import Panel
from .._input.prefixes import PREFIX_COLUMN, region_column, regions_by_prefix
from .._input.table_columns import as_text
from .._input.units import Units
from .periods import two_levels_over_time

_EXACT = "(exact)"


@dataclass(frozen=True, eq=False)
class AreaTable:
    """Each method gives a new one. `units` are the records, for a model that fits them."""

    frame: pd.DataFrame
    columns: Columns
    units: Units | None = None

    def with_exact(self, is_exact: Any) -> "AreaTable":
        """Those that were exact already stay so."""
        frame = self.frame.assign(**{_EXACT: is_exact | self.frame.get(_EXACT, False)})
        return replace(self, frame=frame, columns=replace(self.columns, exact=_EXACT))

    def with_prefix_regions(self) -> "AreaTable":
        """For a frame that is indexed by id."""
        if not self.columns.region_prefix:
            return self
        regions = regions_by_prefix(self.frame.index, self.columns)
        return replace(self, frame=self.frame.assign(**{PREFIX_COLUMN: regions}))

    def with_column(self, role: str, name: str, values: Any) -> "AreaTable":
        settings: dict[str, Any] = {role: name}
        frame = self.frame.assign(**{name: values})
        return replace(self, frame=frame, columns=replace(self.columns, **settings))

    def with_direct_estimates(
        self, direct: pd.DataFrame, survey: Survey, per: float
    ) -> "AreaTable":
        """`direct` is from `Units.direct_estimates`, with this table's rows. Shares become per `per`."""
        roles = ["estimate", "variance", "sample_size", "clusters"]
        settings = _settings(self.columns)
        settings["answers"] = Answers(
            float(direct.lowest.min()),
            float(direct.highest.max()),
            not direct.yes_or_no.eq(False).any(),
        )
        if self.columns.design_effect is None:
            roles.append("design_effect")
            settings["relative_effect"] = True
        if survey.measure in ("proportion", "headcount"):
            roles.append("events")
            direct = direct.assign(events=direct.estimate.clip(0, 1) * direct.sample_size)
        if survey.measure != "mean" and (survey.measure != "ratio" or per != 1):
            settings["per"] = per
            direct = direct.assign(
                estimate=direct.estimate * per, variance=direct["variance"] * per**2
            )
        if not self.columns.weight:
            roles += ["weight", "weight_variance"]
            # The records stand for everyone already. Other areas count for nothing, but a weight of
            # exactly 0 would leave a region with no record without a mean.
            direct = direct.assign(weight=direct.weight.fillna(1e-12 * direct.weight.min()))
        names = {role: f"(survey {role})" for role in roles}
        frame = self.frame.assign(**{name: direct[role].array for role, name in names.items()})
        settings.update(names)
        table = replace(self, frame=frame, columns=RecordColumns(**settings))
        return table.with_exact(direct.exact.eq(True).to_numpy())

    def with_quantity(self, quantity: Quantity) -> "AreaTable":
        """Its unit and how it is shown. The columns and the values settle the rest."""
        if isinstance(self.columns, ScenarioColumns):
            return replace(self, columns=replace(self.columns, quantity=quantity))
        return replace(self, columns=ScenarioColumns(**_settings(self.columns), quantity=quantity))

    def without(self, ids: pd.Index) -> "AreaTable":
        return replace(self, frame=self.frame[~self.frame.index.isin(ids)])

    def incomplete(self, ids: pd.Index) -> tuple[Array, str]:
        """Which of some ids lack a covariate in any row, and the warning for leaving them out."""
        lacking = ids.isin(self.frame.index[lacking_covariates(self.frame, self.columns)])
        return lacking, left_out_warning(int(lacking.sum()), listing(ids[lacking]))

    def labels(self, column: str) -> pd.Index:
        """A column's different values, as the engine spells them."""
        return as_text(self.frame[column].dropna().unique())

    def regions_for_two_levels(self) -> pd.Series | None:
        """By id, if it has regions."""
        if self.columns.period:
            raise two_levels_over_time()
        column = region_column(self.columns)
        return pd.Series(as_text(self.frame[column]), self.frame.index) if column else None

    @cached_property
    def checked(self) -> Areas | Panel:
        kind = Panel if self.columns.period else Areas
        return kind(self.frame, self.columns, self.units)

    @cached_property
    def facts(self) -> Facts:
        return Facts.of(self.checked.rows if isinstance(self.checked, Panel) else self.checked)


def _settings(columns: Columns) -> dict[str, Any]:
    return {name: getattr(columns, name) for name in options_of(Columns)}
