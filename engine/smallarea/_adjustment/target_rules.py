"""From the benchmark's options to rows of M and their targets."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base.declaration import changed_options
from .._base.errors import InputError, listing, suggestion
from .._base.options import Benchmark
from .._base.types import Array, Sparse
from .._input.areas import Areas
from .._input.prefixes import region_column
from .._models.fit import Fit
from .targets import AGREEMENT, Targets

OVERALL = "overall"


def build_targets(
    areas: Areas, fit: Fit, benchmark: Benchmark
) -> tuple[Targets, list[str], list[str]]:
    """The targets, warnings and notes."""
    if not changed_options(benchmark):
        return Targets.none(areas.size), [], []
    builder = _Builder(areas, fit, benchmark, whole_groups=benchmark.reconcile)
    *families, overall = parts = builder.parts()
    if {"direct", "external"} <= {source for part in parts for source in part.sources}:
        # Over sampled areas alone, the survey's own figures could not contradict the others, and
        # the unsampled areas would be left to make up the whole difference.
        whole = _Builder(areas, fit, benchmark, whole_groups=True)
        if _bind_each_other(whole_parts := whole.parts(), areas.weight):
            builder = whole
            *families, overall = whole_parts
    if benchmark.reconcile:
        if not (families and len(overall)):
            raise InputError(
                "reconcile needs an overall target, and regional or crossed ones to scale to it.",
                "benchmark.reconcile",
                {"benchmark.reconcile": None},
            )
        families = [builder.reconciled(family, overall.values[0]) for family in families]
    elif isinstance(benchmark.target, float) and not benchmark.target_se:
        families = [builder.within_rounding(family, benchmark.target) for family in families]
    parts = [*families, overall]
    stacked = {
        name: sparse.vstack([getattr(part, name) for part in parts], "csr")
        if sparse.issparse(example)
        else np.concatenate([getattr(part, name) for part in parts])
        for name, example in vars(overall).items()
    }
    return Targets(**stacked), builder.warnings, builder.notes


def _bind_each_other(parts: list[Targets], weight: Array) -> bool:
    """Whether "direct" and external targets both give a figure for some one set of areas."""

    def is_union(outer: Targets, inner: Targets) -> bool:
        shared = (outer.members @ sparse.diags_array(weight) @ inner.members.T).tocoo()
        inside = shared.data >= (inner.members @ weight)[shared.col] * (1 - 1e-9)
        filled = np.bincount(shared.row[inside], shared.data[inside], len(outer))
        return bool(np.any(filled >= outer.members @ weight * (1 - 1e-9)))

    return any(
        is_union(own, other)
        or is_union(other, own)
        or (own.fix_the_mean(weight) and other.fix_the_mean(weight))
        for own in parts
        if "direct" in own.sources
        for other in parts
        if "external" in other.sources
    )


def _rounding_of(value: float) -> float:
    """Half a unit in the last digit as it was written, but at most a hundredth of the value."""
    return min(0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent), abs(value) / 100)


class _Builder:
    """With `whole_groups`, a "direct" target covers its group's unsampled areas too."""

    def __init__(self, areas: Areas, fit: Fit, benchmark: Benchmark, whole_groups: bool) -> None:
        self.areas, self.fit, self.benchmark = areas, fit, benchmark
        self.whole_groups = whole_groups
        self.written = areas.quantity.of_targets(benchmark.scale).value
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def parts(self) -> list[Targets]:
        """The targets of each grouping, and last the overall one."""
        areas, benchmark = self.areas, self.benchmark
        overall, families = self.overall(), []
        if benchmark.regions is not None:
            if areas.regions is None:
                key = "benchmark.regions"
                raise InputError("Regional targets need data.region.", key, {key: None})
            column = str(region_column(areas.columns))
            families.append(self.family(areas.regions, benchmark.regions, column, "regions"))
        for column, wanted in (benchmark.groups or {}).items():
            groups = areas.grouping(column, "benchmark.groups")
            families.append(self.family(groups, wanted, column, "groups"))
        return [*families, overall]

    def overall(self) -> Targets:
        benchmark = self.benchmark
        everything = pd.Categorical.from_codes(np.zeros(self.areas.size, dtype=int), [OVERALL])
        if benchmark.target_se is not None and not isinstance(benchmark.target, float):
            raise InputError(
                "target_se needs a number as the target.",
                "benchmark.target_se",
                {"benchmark.target_se": None},
            )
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
        if isinstance(wanted, str):
            chosen, sources, matrix, survey = self._direct(everyone, groups.categories, option)
            values = np.where(
                sources == "direct",
                survey @ np.nan_to_num(self.fit.direct),
                matrix @ self.fit.estimate,
            )
            se = np.zeros(len(chosen))
        else:
            chosen, values, se = _external(wanted, groups.categories, column, option)
            weightless = everyone[chosen] @ weight == 0
            if weightless.any():
                raise InputError(
                    f"The weights in {listing(groups.categories[chosen[weightless]])} sum to 0, so "
                    f"no estimates can meet the target of "
                    f"{listing(self.written(each, 10) for each in values[weightless])} there.",
                    option,
                )
            matrix = survey = self._rows(everyone[chosen], weight)
            sources = np.full(len(chosen), "external")
        labels = groups.categories[chosen].to_numpy(dtype=object)
        return Targets(
            labels=labels if key != "groups" else f"{column}: " + labels,
            options=np.full(len(chosen), option),
            groupings=np.full(len(chosen), column),
            sources=sources,
            values=values,
            se=se,
            matrix=matrix,
            members=everyone[chosen],
            survey=survey,
            shares=np.zeros(len(chosen)),
        )

    def _direct(
        self, everyone: Sparse, names: pd.Index, option: str
    ) -> tuple[Array, Array, Sparse, Sparse]:
        """The groups that get a target, its source, and the rows for the estimates and the survey."""
        weight, observed = self.areas.weight, np.isfinite(self.fit.direct)
        if not observed.any() and self.fit.summary["kind"] != "given":
            raise InputError(
                'No area has a survey estimate, so there is no "direct" target.', option
            )
        if not observed.any():
            message = 'A "given" model has no survey, so no "direct" target.'
            raise InputError(message, option, {option: None}, {"model.kind": "fay-herriot"})
        seen, whole = everyone @ (weight * observed), everyone @ weight
        chosen = np.flatnonzero((whole if self.whole_groups else seen) > 0)
        if not seen.all():
            outcome = "the model's figure stands in" if self.whole_groups else "no target is set"
            self.warnings.append(
                f"There is no direct estimate with a weight in {listing(names[seen == 0])}, so "
                f"{outcome} there."
            )
        sources = np.where(seen[chosen] > 0, "direct", "model")
        matrix = self._rows(everyone[chosen], weight if self.whole_groups else weight * observed)
        # The survey's mean over the areas that it reached stands for all that the row covers.
        growth = matrix.sum(axis=1) / np.where(seen > 0, seen, np.inf)[chosen]
        survey = (
            sparse.diags_array(growth) @ everyone[chosen] @ sparse.diags_array(weight * observed)
        )
        return chosen, sources, matrix, survey.tocsr()

    def _rows(self, members: Sparse, weight: Array) -> Sparse:
        rows = members @ sparse.diags_array(weight)
        if self.benchmark.scale == "mean":
            rows = sparse.diags_array(1 / rows.sum(axis=1)) @ rows
        elif self.benchmark.scale == "count":
            self.areas.require_weights("benchmark.scale")
            rows = rows / self.areas.quantity.count_per
        return rows.tocsr()

    def _shares(self, family: Targets) -> Array:
        """What each of the targets counts for in the overall one."""
        if self.benchmark.scale != "mean":
            return np.ones(len(family))
        return np.asarray(family.members @ self.areas.weight / self.areas.weight.sum())

    def _scaled(self, family: Targets, factor: float) -> Targets:
        values, se = family.values * factor, family.se * factor
        return replace(family, values=values, se=se, shares=self._shares(family))

    def within_rounding(self, family: Targets, overall: float) -> Targets:
        """Scale targets that miss the overall one by no more than it was rounded."""
        if family.se.any() or not family.fix_the_mean(self.areas.weight):
            return family
        implied = float(self._shares(family) @ family.values)
        if not AGREEMENT * abs(overall) < abs(implied - overall) <= _rounding_of(overall):
            return family
        self.notes.append(
            f"The targets by {family.groupings[0]} imply {self.written(implied, 8)} overall, "
            f"which rounds to the "
            f"overall target, {self.written(overall, 10)}. They were scaled to agree with it."
        )
        return self._scaled(family, overall / implied)

    def reconciled(self, family: Targets, overall: float) -> Targets:
        option = "benchmark.reconcile"
        self.areas.refuse(
            (family.members.sum(axis=0) == 0) & (self.areas.weight > 0),
            "To be scaled to the overall target, the groups' targets must cover every area, but "
            "there is none",
            option,
            "",
            {option: None},
        )
        implied = float(self._shares(family) @ family.values)
        if not implied * overall > 0:
            raise InputError(
                f"Targets that imply {self.written(implied, 6)} cannot be scaled to "
                f"{self.written(overall, 6)}.",
                option,
            )
        self.warnings.append(
            f"The targets by {family.groupings[0]} implied {self.written(implied, 6)} overall, and were "
            f"multiplied by {overall / implied:.6g} to agree with the overall target."
        )
        return self._scaled(family, overall / implied)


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
