"""From the benchmark's options to rows of M and their targets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._areas import Areas
from .._declaration import changed_options
from .._errors import InputError, listing, suggestion
from .._models.fit import Fit
from .._options import Benchmark
from .._types import Array, Sparse

OVERALL = "overall"


@dataclass(frozen=True, eq=False)
class Targets:
    """One row for each target. The overall target, if there is one, comes last."""

    labels: Array
    options: Array  # the scenario key that each came from
    groupings: Array  # the column that defines each group; "" for the overall target
    sources: Array  # "external", "direct", or "model" for the mean that a spread keeps
    values: Array
    se: Array
    matrix: Sparse  # M
    members: Sparse  # 1 for each area of the group, even one that the row of M leaves out
    survey: Sparse  # turns direct estimates into a "direct" target, before any scaling
    shares: Array  # a scaled target's part in the overall one; 0 for the rest

    def __len__(self) -> int:
        return len(self.values)

    @property
    def has_overall(self) -> bool:
        return bool(len(self)) and self.groupings[-1] == ""

    def fix_the_mean(self, weight: Array) -> bool:
        covered = (
            self.matrix[self.groupings == name].sum(axis=0) > 0 for name in set(self.groupings)
        )
        return self.has_overall or any(np.all(each | (weight == 0)) for each in covered)

    def replicated(self, values: Array, direct: Array, estimates: Array) -> Array:
        """Rows of targets for other surveys: those that come from the data are found again."""
        values = np.where(self.sources == "direct", direct @ self.survey.T, values)
        values = np.where(self.sources == "model", estimates @ self.matrix.T, values)
        for name in set(self.groupings[self.shares > 0]):
            rows = self.groupings == name
            values[:, rows] *= (values[:, -1] / (values[:, rows] @ self.shares[rows]))[:, None]
        return values

    def describe(self, row: int) -> str:
        return f"the target for {self.labels[row]}" if self.groupings[row] else "the overall target"


def build_targets(areas: Areas, fit: Fit, benchmark: Benchmark) -> tuple[Targets, list[str]]:
    """The targets, and any warnings."""
    if not changed_options(benchmark):
        none, rows = np.empty(0), sparse.csr_array((0, areas.size))
        words = none.astype(str)
        return Targets(words, words, words, words, none, none, rows, rows, rows, none), []
    builder = _Builder(areas, fit, benchmark)
    overall = builder.overall()
    families = []
    if benchmark.regions is not None:
        if areas.regions is None:
            raise InputError("Regional targets need data.region.", "benchmark.regions")
        column = str(areas.columns.region)
        families.append(builder.family(areas.regions, benchmark.regions, column, "regions"))
    for column, wanted in (benchmark.groups or {}).items():
        groups = areas.grouping(column, "benchmark.groups")
        families.append(builder.family(groups, wanted, column, "groups"))
    if benchmark.reconcile:
        if not (families and len(overall)):
            raise InputError(
                "reconcile needs an overall target, and regional or crossed ones to scale to it.",
                "benchmark.reconcile",
            )
        overall = builder.over_all_areas(overall)
        families = [builder.reconciled(family, overall.values[0]) for family in families]
    parts = [*families, overall]
    stacked = {
        name: sparse.vstack([getattr(part, name) for part in parts], "csr")
        if sparse.issparse(example)
        else np.concatenate([getattr(part, name) for part in parts])
        for name, example in vars(overall).items()
    }
    return Targets(**stacked), builder.warnings


class _Builder:
    def __init__(self, areas: Areas, fit: Fit, benchmark: Benchmark) -> None:
        self.areas, self.fit, self.benchmark = areas, fit, benchmark
        self.warnings: list[str] = []

    def overall(self) -> Targets:
        benchmark = self.benchmark
        everything = pd.Categorical.from_codes(np.zeros(self.areas.size, dtype=int), [OVERALL])
        if benchmark.target_se is not None and not isinstance(benchmark.target, float):
            raise InputError("target_se needs a number as the target.", "benchmark.target_se")
        if isinstance(benchmark.target, float):
            wanted = {OVERALL: {"target": benchmark.target, "se": benchmark.target_se or 0.0}}
            return self.family(everything, wanted, "", "target")
        if (
            benchmark.target is None
            and benchmark.spread
            and not (benchmark.regions or benchmark.groups)
        ):
            own = self.family(everything, {OVERALL: 0.0}, "", "spread")
            return replace(own, values=own.matrix @ self.fit.estimate, sources=np.array(["model"]))
        return self.family(everything, benchmark.target or {}, "", "target")

    def family(self, groups: pd.Categorical, wanted: Any, column: str, key: str) -> Targets:
        """Targets for groups that do not overlap."""
        option, weight = f"benchmark.{key}", self.areas.weight
        size = self.areas.size
        everyone = sparse.csr_array(
            (np.ones(size), (groups.codes, np.arange(size))), (len(groups.categories), size)
        )
        direct = isinstance(wanted, str)
        if direct:
            observed = np.isfinite(self.fit.direct)
            if not observed.any():
                raise InputError('A "given" model has no survey, so no "direct" target.', option)
            has_data = everyone @ (weight * observed) > 0
            chosen = np.flatnonzero(has_data)
            if not has_data.all():
                self.warnings.append(
                    f"There is no direct estimate with a weight in "
                    f"{listing(groups.categories[~has_data])}, so no target is set there."
                )
            matrix = self._rows(everyone[chosen], weight * observed)
            values, se = matrix @ np.nan_to_num(self.fit.direct), np.zeros(len(chosen))
        else:
            chosen, values, se = _external(wanted, groups.categories, column, option)
            weightless = everyone[chosen] @ weight == 0
            if weightless.any():
                raise InputError(
                    f"The weights in {listing(groups.categories[chosen[weightless]])} sum to 0, so "
                    f"no estimates can meet the target of {listing(values[weightless])} there.",
                    option,
                )
            matrix = self._rows(everyone[chosen], weight)
        labels = groups.categories[chosen].to_numpy(dtype=object)
        return Targets(
            labels=labels if key != "groups" else f"{column}: " + labels,
            options=np.full(len(chosen), option),
            groupings=np.full(len(chosen), column),
            sources=np.full(len(chosen), "direct" if direct else "external"),
            values=values,
            se=se,
            matrix=matrix,
            members=everyone[chosen],
            survey=matrix,
            shares=np.zeros(len(chosen)),
        )

    def _rows(self, members: Sparse, weight: Array) -> Sparse:
        rows = members @ sparse.diags_array(weight)
        if self.benchmark.scale == "mean":
            rows = sparse.diags_array(1 / rows.sum(axis=1)) @ rows
        return rows.tocsr()

    def over_all_areas(self, family: Targets) -> Targets:
        """Make "direct" targets cover unsampled areas too, at the same mean."""
        matrix = self._rows(family.members, self.areas.weight)
        growth = matrix.sum(axis=1) / family.matrix.sum(axis=1)
        survey = sparse.diags_array(growth) @ family.survey
        return replace(family, matrix=matrix, values=family.values * growth, survey=survey)

    def reconciled(self, family: Targets, overall: float) -> Targets:
        weight, option = self.areas.weight, "benchmark.reconcile"
        self.areas.refuse(
            (family.members.sum(axis=0) == 0) & (weight > 0),
            "To be scaled to the overall target, the groups' targets must cover every area, but "
            "there is none",
            option,
        )
        family = self.over_all_areas(family)
        shares = family.members @ weight / weight.sum() if self.benchmark.scale == "mean" else 1.0
        implied = float(np.sum(shares * family.values))
        if not implied * overall > 0:
            raise InputError(
                f"Targets that imply {implied:g} cannot be scaled to {overall:g}.", option
            )
        factor = overall / implied
        self.warnings.append(
            f"The targets by {family.groupings[0]} implied {implied:.6g} overall, and were "
            f"multiplied by {factor:.6g} to agree with the overall target."
        )
        shares = np.broadcast_to(shares, len(family))
        return replace(family, values=family.values * factor, se=family.se * factor, shares=shares)


def positions_of(labels: Mapping[str, Any], known: pd.Index, column: str, option: str) -> Array:
    """Where each label is among a grouping's categories."""
    names = pd.Index(list(labels), dtype=str)
    positions: Array = known.get_indexer(names)
    if (positions < 0).any():
        unknown = names[positions < 0]
        quoted = listing(f"'{name}'" for name in unknown)
        raise InputError(
            f"{option}: no area has {quoted} as its {column}. {suggestion(unknown[0], known)}",
            option,
        )
    return positions


def _external(
    wanted: Mapping[str, Any], known: pd.Index, column: str, option: str
) -> tuple[Array, Array, Array]:
    chosen = positions_of(wanted, known, column, option)
    pairs = [
        (item["target"], item["se"]) if isinstance(item, Mapping) else (item, 0.0)
        for item in wanted.values()
    ]
    order = np.argsort(chosen)
    values, se = np.array(pairs, dtype=float).reshape(-1, 2)[order].T
    return chosen[order], values, se
