"""Survey records and their population, for a model of the units themselves."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.options import Survey
from .._base.types import Array
from .periods import Periods
from .survey import for_each_period, model_input
from .table_columns import as_text, ids_from, names_of, numbers_of

MOST_UNITS = 5_000_000
POPULATION, COUNT = "survey.population", "survey.population_count"


@dataclass(frozen=True, eq=False)
class Units:
    """`period` names the column that holds it in the records, and perhaps in the population."""

    records: pd.DataFrame
    survey: Survey
    population: pd.DataFrame | None = None
    period: str | None = None

    def direct_estimates(self, *, unbiased: bool, period_name: str | None = None) -> pd.DataFrame:
        """As `model_input` gives them. Messages call the column of periods by `period_name`."""
        estimates = partial(model_input, survey=self.survey, unbiased=unbiased)
        if period_name is None:
            return estimates(self.records)
        records = self.records.rename(columns={self.period: period_name})
        return for_each_period(records, period_name, estimates)

    def sizes(self) -> pd.Series:
        """The population's units in each area, by id as text."""
        assert self.population is not None
        return _sizes(self.population, self.survey)

    def sizes_of_rows(self, frame: pd.DataFrame) -> Array:
        """For a frame indexed by id. Each row's is that of its period, if the population has periods."""
        assert self.population is not None
        if self.period not in self.population:
            return np.asarray(self.sizes().reindex(frame.index).fillna(0))
        sizes, periods = np.zeros(len(frame)), frame[self.period].astype(str)
        if lacking := set(periods) - set(self.population[self.period]):
            problem = f"The population has no row for the period {listing(sorted(lacking))}."
            raise InputError(problem, POPULATION)
        for period, own in self.population.groupby(self.period):
            rows = (periods == period).to_numpy()
            sizes[rows] = _sizes(own, self.survey).reindex(frame.index[rows]).fillna(0)
        return sizes

    def of_period(self, periods: Periods, position: int) -> "Units":
        def own(table: pd.DataFrame) -> pd.DataFrame:
            if self.period not in table:
                return table
            codes, values = pd.factorize(table[self.period])
            is_it = [value in periods and periods.find(value) == position for value in values]
            return table[np.append(is_it, False)[codes].astype(bool)]

        population = None if self.population is None else own(self.population)
        if population is not None and population.empty:
            raise InputError("The population has no row for this period.", POPULATION)
        return replace(self, records=own(self.records), population=population)


def area_codes(column: pd.Series, ids: pd.Index) -> tuple[Array, pd.Index]:
    """Each row's position among the ids and then the other areas, or −1; and those other areas."""
    codes, values = pd.factorize(column)
    labels = as_text(np.asarray(values))
    others = labels.difference(ids).sort_values()
    return np.append(ids.append(others).get_indexer(labels), -1)[codes].astype(np.int32), others


def counts_of(population: pd.DataFrame, survey: Survey) -> Array:
    """How many units each row stands for."""
    if len(population) > MOST_UNITS:
        raise InputError(
            f"The population has {len(population):,} rows; the limit is {MOST_UNITS:,}. Count the "
            f"units that are alike, and name that column as {COUNT}.",
            POPULATION,
        )
    if not survey.population_count:
        return np.ones(len(population))
    counts = numbers_of(population, survey.population_count, COUNT)
    if (wrong := ~(counts >= 0)).any():
        rows = f"{counted(int(wrong.sum()), 'row')}: {listing(population.index[wrong][:5])}"
        raise InputError(
            f"In the population, '{survey.population_count}' is negative or empty in {rows}.",
            COUNT,
        )
    return counts


def population_areas(population: pd.DataFrame, survey: Survey) -> pd.Series:
    for name in names_of(survey.area):
        if name not in population:
            raise InputError(
                f"The population has no column '{name}', which gives the areas.", POPULATION
            )
    column = ids_from(population, survey.area, POPULATION)
    if column.hasnans:
        rows = population.index[column.isna()]
        raise InputError(
            f"The population has no area in {counted(len(rows), 'row')}: {listing(rows[:5])}.",
            POPULATION,
        )
    return column


def _sizes(population: pd.DataFrame, survey: Survey) -> pd.Series:
    codes, ids = area_codes(population_areas(population, survey), pd.Index([], dtype=str))
    return pd.Series(np.bincount(codes, counts_of(population, survey)), ids)
