"""A scenario's population file, with only the columns in use converted. It may have millions of rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from smallarea import InputError
from smallarea._shared import listing, names_of, suggestion, unit_covariates
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import ids_of, respelled

from .._scenario.edits import OF_THE_POPULATION
from .columns import PERIOD, RECORD_AREA, Converter, period_texts
from .filtering import Wanted
from .naming import Reading, area_name
from .pooling import pooled_column, totals_in

KEY = "survey.population"


def _by_distinct_values(
    table: Table, name: str, convert: Callable[[Table], pd.Series]
) -> pd.Series:
    """Each different cell is read once, and small numbers and labels are stored small."""
    codes = pd.factorize(table.cells[table.find(name)], use_na_sentinel=False)[0]
    firsts = np.flatnonzero(~pd.Index(codes).duplicated())
    values = convert(table.rows(table.cells.index[firsts]))
    if pd.api.types.is_numeric_dtype(values):
        values = pd.to_numeric(values, downcast="integer")
    else:
        values = values.astype("category")
    return pd.Series(values.array.take(codes), table.cells.index)


def population_frame(
    wanted: Wanted, areas: pd.Index, records: pd.DataFrame | None, notes: list[Note]
) -> pd.DataFrame | None:
    """Spelled as the areas and the records are. Without `records`, it has only the areas and counts."""
    table, survey, data = wanted.population, wanted.survey, wanted.data
    if table is None:
        for key in OF_THE_POPULATION:
            if getattr(survey, key.removeprefix("survey.")):
                raise InputError(f"{key} needs {KEY}.", key, {key: None})
        return None
    notes += table.notes
    sample = wanted.records or table
    if lone := [name for name in data.where or () if name in sample and name not in table]:
        text = (
            f"data.where keeps only some records, by {listing(lone)}, but all of the population, which "
            "has no such column. That is right for one year's sample, but not for a part of the population."
        )
        notes.append(Note(text, warning=True))

    if column := pooled_column(table, wanted):
        advice = f", or call the column '{data.period}'" if data.period else ""
        text = (
            f"{table.name} has several values of '{column}', whose units are all added up. If each is "
            f"a whole population, keep one with data.where{advice}."
        )
        notes.append(Note(text, warning=True))

    def read(name: str, key: str, like: pd.Series | None = None) -> pd.Series:
        """Numbers, or labels spelled as those of `like`."""

        def convert(part: Table) -> pd.Series:
            converter = Converter(part, data.missing)
            if like is None or pd.api.types.is_numeric_dtype(like):
                converter.numbers(name, key)
                return converter.columns[name]
            converter.labels(name, key)
            return respelled(converter.columns[name], pd.Index(like.dropna().unique()))

        return _by_distinct_values(table, name, convert)

    area = area_column(wanted, table)
    parts = names_of(survey.area) if area == area_name(survey.area) else ()

    def ids(part: Table) -> pd.Series:
        own = ids_of(part, parts, areas) if len(parts) > 1 else part.text(area)
        return respelled(own, areas, data.matches)

    columns = {RECORD_AREA: _by_distinct_values(table, area, ids)}
    if count := survey.population_count:
        _require(table, count, f"The count '{count}'", "survey.population_count")
        columns[count] = read(count, "survey.population_count")
        for name, label in totals_in(table):
            text = (
                f"{table.name} has rows whose '{name}' is '{label}', which are added to the others. If "
                "they are totals, keep only them, or only the others, with data.where."
            )
            notes.append(Note(text, warning=True))
    if data.period and data.period in table:
        columns[PERIOD] = _by_distinct_values(
            table, data.period, lambda part: period_texts(part, data.period or "")
        )
    for name in unit_covariates(survey) if records is not None else ():
        _require(table, name, f"The covariate '{name}'", "survey.covariates")
        columns[name] = read(name, KEY, None if records is None else records[name])
    return pd.DataFrame(columns, copy=False)


def area_column(reading: Reading, table: Table) -> str:
    survey, key = reading.survey, "survey.population_area"
    usual = (area_name(survey.area), *reading.data.id[:1])
    found = survey.population_area or next((name for name in usual if name in table), usual[0])
    _require(table, found, f"The column of areas, '{found}',", key, f"Name it as {key}.")
    return found


def _require(table: Table, name: str, what: str, key: str, advice: str = "") -> None:
    if name not in table:
        hint = f"{suggestion(name, table.columns)} {advice}".strip()
        raise InputError(f"{what} is missing from the population, {table.name}. {hint}", key)
