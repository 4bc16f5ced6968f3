"""The records and the population as numbers, with the same terms in both."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.errors import InputError, counted, listing, suggestion
from ..._base.types import Array
from ..._input.areas import Areas
from ..._input.survey import unit_values
from ..._input.table_columns import as_text, column_of, ids_from, numbers_of, unit_covariates
from ..._input.units import (
    POPULATION,
    Units,
    area_codes,
    counts_of,
    population_areas,
)
from ..design import INTERCEPT, MOST_COVARIATES, covariate_names

OPTION = "survey.covariates"
_ENDLESS = 1e15  # units, in an area whose number of them is not given
_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class Term:
    """A number, or with `levels` the codes of a category. Levels from `first` on have a coefficient."""

    name: str
    values: Array
    levels: pd.Index | None = None
    first: int = 0
    of_areas: bool = False  # whether `values` has one for each area, instead of each row

    @property
    def names(self) -> list[str]:
        if self.levels is None:
            return [self.name]
        return [f"{self.name}[{level}]" for level in self.levels[self.first :]]

    def with_values(self, values: Array) -> "Term":
        return Term(self.name, values, self.levels, self.first, self.of_areas)


@dataclass(frozen=True, eq=False)
class Rows:
    """Units, or groups of like ones, each with its area's position and how many it stands for."""

    area: Array
    count: Array
    terms: list[Term]

    def chunks(self) -> Iterator["Rows"]:
        for start in range(0, len(self.area), _CHUNK):
            yield self.take(slice(start, start + _CHUNK))

    def take(self, rows: Array | slice) -> "Rows":
        terms = [t if t.of_areas else t.with_values(t.values[rows]) for t in self.terms]
        return Rows(self.area[rows], self.count[rows], terms)

    def _own(self, term: Term) -> Array:
        return term.values[self.area] if term.of_areas else term.values

    def matrix(self) -> Array:
        """A row for each coefficient."""
        rows: list[Array] = []
        for term in self.terms:
            own = self._own(term)
            codes = () if term.levels is None else range(term.first, len(term.levels))
            rows += [own] if term.levels is None else [own == code for code in codes]
        return np.array(rows, dtype=float)

    def times(self, beta: Array) -> Array:
        total, start = np.zeros(len(self.area)), 0
        for term in self.terms:
            own = beta[start : (start := start + len(term.names))]
            if term.levels is None:
                total += own * self._own(term)
            else:
                total += np.r_[np.zeros(term.first), own][self._own(term)]
        return total

    def sums(self, values: Array, size: int) -> Array:
        """For each coefficient and area, the sum of its covariate times the values."""
        rows = []
        for term in self.terms:
            own = self._own(term)
            if term.levels is None:
                rows.append(np.bincount(self.area, values * own, size)[None])
            else:
                cells = np.bincount(
                    own.astype(int) * size + self.area, values, size * len(term.levels)
                )
                rows.append(cells.reshape(-1, size)[term.first :])
        return np.vstack(rows)


class UnitData:
    """Areas beyond the first `areas.size` have records but no result."""

    def __init__(self, areas: Areas, units: Units, intercept: bool, needs_units: bool) -> None:
        """`needs_units` says that the covariates' means are not enough."""
        self._areas, self._units = areas, units
        self.warnings: list[str] = []
        records, survey = units.records, units.survey
        values = unit_values(records, survey)
        codes = area_codes(ids_from(records, survey.area, "survey.area"), areas.ids)[0]
        counts = numbers_of(records, survey.weight, "survey.weight") > 0 if survey.weight else True
        used = self._usable(np.isfinite(values) & (codes >= 0) & counts, codes)
        self.records, self.values = records[used], values[used]
        terms = self._terms(intercept)
        self.names = [name for term in terms for name in term.names]
        if not 0 < len(self.names) <= MOST_COVARIATES + 1:
            raise InputError(
                f"A model needs from 1 to {MOST_COVARIATES} coefficients, counting one for each level "
                f"of a text column, and this has {len(self.names):,}.",
                OPTION,
            )
        self.sample = Rows(codes[used], np.ones(len(self.values)), terms)
        self.population = (
            self._listed(terms)
            if units.population is not None
            else self._by_means(terms, needs_units)
        )
        self.sizes = np.bincount(self.population.area, self.population.count, areas.size)
        areas.refuse(
            self.sizes <= 0, "The population has no unit", POPULATION, "Leave such areas out."
        )
        self.is_inside = self._inside()

    @property
    def clusters(self) -> Array | None:
        """Each record's, if the survey names them. A label may come again in another stratum."""
        survey = self._units.survey
        if not survey.cluster:
            return None
        labels = [
            column_of(self.records, name, "survey.cluster")
            for name in (survey.strata, survey.cluster)
            if name
        ]
        return np.asarray(self.records.groupby(labels, dropna=False).ngroup())

    def _usable(self, used: Array, codes: Array) -> Array:
        records, survey = self._units.records, self._units.survey
        if survey.value in unit_covariates(survey):
            raise InputError(
                f"'{survey.value}' is the value itself, so it cannot be a covariate.", OPTION
            )
        for name in unit_covariates(survey):
            _require(name, records, "records")
        lacking = used & records[list(unit_covariates(survey))].isna().any(axis=1).to_numpy()
        if lacking.any():
            self.warnings.append(
                f"The model leaves out {counted(int(lacking.sum()), 'record')} for lack of a covariate: "
                f"row {listing(records.index[lacking])}."
            )
        outside = used & (codes >= self._areas.size) & bool(covariate_names(self._areas))
        if outside.any():
            self.warnings.append(
                f"The model leaves out {counted(int(outside.sum()), 'record')} of other areas, for which "
                "data.covariates are not known."
            )
        return np.asarray(used & ~lacking & ~outside)

    def _terms(self, intercept: bool) -> list[Term]:
        terms = [Term(INTERCEPT, np.ones(len(self.values)))] if intercept else []
        own = [(name, self.records[name], False) for name in unit_covariates(self._units.survey)]
        own += [
            (name, pd.Series(self._areas.covariate(name)), True)
            for name in covariate_names(self._areas)
        ]
        for name, column, of_areas in own:
            is_coded = name in self._units.survey.categorical and not of_areas
            if pd.api.types.is_numeric_dtype(column) and not is_coded:
                terms.append(
                    Term(name, numbers_of(column.to_frame(name), name, OPTION), of_areas=of_areas)
                )
            else:
                codes, levels = pd.factorize(as_text(column), sort=True)
                has_constant = intercept or any(term.levels is not None for term in terms)
                terms.append(Term(name, codes, levels, int(has_constant), of_areas))
        return terms

    def _like(self, terms: list[Term], count: int, values_of: dict[str, Array]) -> list[Term]:
        values_of[INTERCEPT] = np.broadcast_to(1.0, count)
        return [term if term.of_areas else term.with_values(values_of[term.name]) for term in terms]

    def _listed(self, terms: list[Term]) -> Rows:
        population, survey = self._units.population, self._units.survey
        assert population is not None
        codes, others = area_codes(population_areas(population, survey), self._areas.ids)
        own = [term for term in terms if term.name in unit_covariates(survey) and not term.of_areas]
        values = {term.name: _in_population(population, term) for term in own}
        rows = Rows(codes, counts_of(population, survey), self._like(terms, len(codes), values))
        if not len(others):
            return rows
        self.warnings.append(
            f"There is no result for {counted(len(others), 'area')} of the population, which the table "
            f"lacks or leaves out: {listing(others)}."
        )
        return rows.take(codes < self._areas.size)

    def _by_means(self, terms: list[Term], needs_units: bool) -> Rows:
        areas, names = self._areas, unit_covariates(self._units.survey)
        if names and needs_units:
            raise InputError(
                f"A poverty measure, or the log scale, needs every unit's covariates: give {POPULATION}. "
                "The areas' means are enough only for a plain mean.",
                POPULATION,
            )
        values = {}
        for term in (term for term in terms if term.name in names and not term.of_areas):
            if term.levels is not None:
                raise InputError(
                    f"'{term.name}' is a category, which has no mean. Give {POPULATION}, or a column of 0 "
                    "and 1 for each level but one, with its share in the table of areas.",
                    OPTION,
                )
            _require(
                term.name,
                areas.table,
                f"table of areas, which gives the means where there is no {POPULATION},",
            )
            values[term.name] = areas.numbers(term.name, OPTION)
            areas.refuse(
                np.isnan(values[term.name]), f"The mean of '{term.name}' is missing", OPTION
            )
        has_sizes = areas.columns.weight and areas.weight_variance is None
        count = areas.weight if has_sizes else np.full(areas.size, _ENDLESS)
        return Rows(np.arange(areas.size), count, self._like(terms, areas.size, values))

    def _inside(self) -> Array:
        """Which records are among their area's units, and so need no prediction."""
        area, size = self.sample.area, self._areas.size
        too_few = np.bincount(area, minlength=size)[:size] > self.sizes
        if too_few.any():
            self.warnings.append(
                f"There are more records than units in {counted(int(too_few.sum()), 'area')}: "
                f"{self._areas.named(too_few)}. There the records are not taken as part of the "
                "population. Check that it, or data.weight, counts the same units, and whether it "
                "needs survey.population_count."
            )
        return np.asarray(np.append(~too_few, False)[np.minimum(area, size)])


def _require(name: str, table: pd.DataFrame, what: str) -> None:
    if name not in table:
        hint = suggestion(name, table.columns)
        raise InputError(
            f"The covariate '{name}' is missing from the {what.rstrip(',')}. {hint}", OPTION
        )


def _in_population(population: pd.DataFrame, term: Term) -> Array:
    _require(term.name, population, "population")
    column = column_of(population, term.name, POPULATION)
    if column.hasnans:
        rows = population.index[column.isna()]
        raise InputError(
            f"In the population, the covariate '{term.name}' is empty in {counted(len(rows), 'row')}: "
            f"{listing(rows[:5])}. A range, such as 6+, counts as empty, except in survey.categorical.",
            POPULATION,
        )
    if term.levels is None:
        is_plain = column.dtype.kind in "iub" or (
            column.dtype.kind == "f" and np.isfinite(column).all()
        )
        return column.to_numpy() if is_plain else numbers_of(population, term.name, POPULATION)
    codes, values = pd.factorize(column)
    labels = as_text(np.asarray(values))
    positions = term.levels.get_indexer(labels)
    if (positions < 0).any():
        known = listing(f"'{label}'" for label in term.levels)
        unseen = listing(f"'{label}'" for label in labels[positions < 0])
        raise InputError(
            f"In '{term.name}', {unseen} is found only in the population, so the records say nothing of "
            f"its effect. They have {known}. Code both files alike, merge it with another category, or "
            "do without this covariate.",
            OPTION,
        )
    return np.asarray(positions.astype(np.int16)[codes])
