"""The result of a run, as a user sees it: tables, a summary and warnings."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, suggestion
from .._base.options import Uncertainty
from .._base.types import Array
from .._input.table_columns import as_text
from . import notebook
from .details import RELIABILITY, Details
from .diagnostics import Check
from .sums import COUNTS

_STAGES = ("sampled", "direct", "direct_se", "bayes", "bayes_rmse", "smoothed", "estimate", "rmse")
_WORDS = pd.array([*RELIABILITY, None], dtype="str")  # taking from it is the quickest way to text


class Result:
    """Final estimates with their uncertainty. Make one with `estimate` or `Study.estimate`.

    Whatever has a value for each area is in the order of the input. With `Columns.period` it has
    one for each area and period, and the rows that the input lacks come last.
    """

    def __init__(
        self, details: Details, warnings: Sequence[str], regions: "Result | None" = None
    ) -> None:
        self._details = details
        self._warnings = tuple(warnings)
        self._regions = regions

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        details, period = self._of_period(None)
        finding = ("" if period is None else f"In {period}: ") + notebook.headline(details)
        concerns = [check.verdict for check in self.diagnostics() if check.concern]
        return notebook.as_html(self._title(), finding, concerns, self.warnings, self.by_id)

    def _of_period(self, period: object) -> tuple[Details, object]:
        """With its label. None stands for the latest."""
        if period is not None:
            raise InputError(f"There is no period '{period}': data.period is not named.")
        return self._details, None

    def _title(self) -> str:
        details = self._details
        return f"Result: {details.rows.size:,} areas, {details.model.kind}, γ = {self.gamma:.3g}"

    @property
    def gamma(self) -> float:
        """The smoothing strength that was used."""
        return self._details.gamma

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that may affect the figures."""
        return self._warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """Harmless things that were done to the targets."""
        return self._details.notes

    @property
    def regions(self) -> "Result | None":
        """The upper level's own result, after a two-level adjustment."""
        return self._regions

    @property
    def table(self) -> pd.DataFrame:
        """One row for each area, in the order of the input."""
        return self._table.copy(deep=False)  # pandas copies on write

    @property
    def by_id(self) -> pd.DataFrame:
        """`table`, indexed by id, and by period where there is one. It aligns with a table indexed so."""
        return self._table.set_index([name for name in ("id", "period") if name in self._table])

    @property
    def coefficients(self) -> pd.DataFrame:
        """The regression's `estimate` and `se` by term, on the model's scale and in the data's unit."""
        fit = self._details.fit_summary
        columns = {"estimate": fit.get("beta", {}), "se": fit.get("beta_se", {})}
        return pd.DataFrame(columns, dtype=float).rename_axis("term")

    def plot(self, period: object = None) -> Any:
        """The final against the Bayes estimates, as a plotly figure. `period` is by default the latest."""
        return notebook.scatter(*self._of_period(period))

    def explore(self, geometry: Any, period: object = None) -> Any:
        """The final estimates as a folium map, which needs no network.

        `geometry` is a GeoSeries or a GeoDataFrame that is indexed by id, or has the id's column.
        `period` is by default the latest.
        """
        details, label = self._of_period(period)
        return notebook.choropleth(details, geometry, label)

    @property
    def summary(self) -> dict[str, Any]:
        """The model, the benchmarks and the warnings, as plain values that fit in JSON."""
        details = self._details
        summary = {
            "areas": details.rows.size,
            "sampled": int(details.columns["sampled"].sum()),
            "exact": int(details.rows.exact.sum()),
            "links": details.link_count,
            "islands": details.islands,
            "gamma": details.gamma,
            "gamma_rule": details.gamma_rule,
            "loss": details.loss,
            "model": deepcopy(details.fit_summary),
            "benchmarks": self.benchmarks.to_dict("records"),
            "uncertainty": details.uncertainty.method,
            "warnings": list(self.warnings),
        }
        optional = {
            "spread": details.spread(),
            "truth": details.true_scores(),
            "regions": self.regions.summary if self.regions else None,
        }
        return summary | {name: part for name, part in optional.items() if part is not None}

    @property
    def benchmarks(self) -> pd.DataFrame:
        """Each target, with its group's figure by the model, when smoothed, and in the end."""
        return self._details.benchmarks()

    @property
    def weights(self) -> pd.Series:
        """What each area counts for in means and targets, by id."""
        return self._by_id("weight", self._details.rows.weight)

    @property
    def residuals(self) -> pd.Series:
        """The standardised residuals, by id. They are empty for an area that was not in the fit."""
        return self._by_id("residual", self._details.residuals)

    @property
    def shrinkage(self) -> pd.Series:
        """How far the model pulls each fitted area toward the regression, from 0 to 1, by id."""
        return self._by_id("shrinkage", self._details.shrinkage)

    def chance_above(self, threshold: float) -> pd.Series:
        """The chance that each area's true value is above a `threshold`, by id."""
        checked = Uncertainty(threshold=threshold).threshold
        if checked is None:
            raise InputError("The threshold must be a number.")
        return self._by_id("exceeds", self._details.chance_above(checked))

    def neighbours(self, area: object) -> pd.Index:
        """The ids that the graph links to an `area`."""
        rows = self._details.rows
        (row,) = rows.ids.get_indexer(as_text([area]))
        if row < 0:
            raise InputError(f"There is no area '{area}'. {suggestion(area, rows.ids)}")
        return self._ids[np.sort(self._details.neighbours_of(row))]

    @property
    def _ids(self) -> pd.Index:
        return self._details.rows.given_ids.rename("id")

    def _by_id(self, name: str, values: Array) -> pd.Series:
        return pd.Series(values, self._ids, name=name, copy=True)

    def best_gamma(self, rule: str = "risk") -> float:
        """The γ that a `rule`, "risk" or "cv", chooses for these settings."""
        return self._details.best_gamma(rule)

    def gamma_curves(self) -> pd.DataFrame:
        """The scores `risk` and `cv` along the range of γ, and `true` where the truth is known."""
        return self._details.gamma_curves()

    def draws(self, *, projected: bool = False) -> pd.DataFrame:
        """Posterior draws, with a column for each area. If `projected`, each has been adjusted."""
        return pd.DataFrame(self._details.draws(projected), columns=self._details.rows.given_ids)

    def groups(self, labels: pd.Series) -> pd.DataFrame:
        """The weighted mean of each group, with its error and interval. `labels` is a Series by id."""
        return self._details.sums.table(labels, self._details.outputs.counts)

    def difference(self, first: object, second: object, period: object = None) -> pd.Series:
        """`first` less `second`, where each is an id or a list of ids.

        `period` is by default the latest.
        """
        details, label = self._of_period(period)
        sums = details.sums
        found = sums.difference(sums.rows_of(first), sums.rows_of(second))
        return found if label is None else found.rename(label)

    def changes(
        self, between: Sequence[object] | None = None, *, evidence: bool = False
    ) -> pd.DataFrame:
        """Each area's change from each period to the next, and from the first to the last.

        `between` names two periods, to give only the change from the one to the other. `evidence`
        adds a column of that name: "surveyed" for a clear change that the area's own surveys show too,
        "inferred" for one that rests on the other areas, or "unclear".
        """
        raise InputError("Changes need several periods. Name their column as data.period.")

    def diagnostics(self) -> list[Check]:
        """Checks of the smoothing, the targets and the fit, each with a plain verdict."""
        return self._details.checks()

    @cached_property
    def _table(self) -> pd.DataFrame:
        details, rows = self._details, self._details.rows
        regions = _WORDS.take(np.full(rows.size, -1))
        if rows.regions is not None:
            regions = rows.regions.categories.take(rows.regions.codes)
        lower, upper = details.intervals
        columns = {
            "id": rows.given_ids,
            "name": rows.names.array,
            "region": regions,
            **{name: details.columns[name] for name in _STAGES},
            "lower": lower,
            "upper": upper,
            "cv": details.columns["cv"],
            "reliability": _WORDS.take(details.columns["reliability"]),
        }
        if details.uncertainty.threshold is not None:
            columns["exceeds"] = details.chance_above(details.uncertainty.threshold)
        if details.uncertainty.ranks:
            columns |= details.rank_intervals()
        if details.outputs.counts:
            counts = (
                details.as_counts(columns["estimate"]),
                *details.count_interval((lower, upper)),
            )
            columns |= dict(zip(COUNTS, counts, strict=True))
        if details.outputs.allocation.budget is not None:
            columns["allocation"] = details.allocation(details.outputs.allocation)
            columns["allocation_lower"], columns["allocation_upper"] = details.allocation_intervals
        return pd.DataFrame(columns, copy=False)


def details_of(result: Result) -> Details:
    """What the dashboard draws from, which is more than other programs are promised."""
    return result._details  # noqa: SLF001 (the one way in, kept off the public class)
