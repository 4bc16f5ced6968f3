"""From a scenario's files to one table of areas, with only the columns in use converted."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from smallarea import Columns, InputError, Study
from smallarea._shared import (
    EVERY_COLUMN,
    EXACT,
    PREFIX_COLUMN,
    Cache,
    RecordColumns,
    ScenarioColumns,
    changed_options,
    counted,
    lacking_covariates,
    left_out_warning,
    listing,
    regions_by_prefix,
    study_with_units,
    suggestion,
    unit_covariates,
)
from smallarea_shapes import Join, Note, Table
from smallarea_shapes._shared import (
    Bound,
    PeriodJoin,
    bounds_in,
    makeup_of,
    period_in,
    without_areas,
)

from .._scenario.scenario import OPTIONS, Scenario
from .._scenario.sections import engine_part
from .._scenario.units import per_of, share_per
from .columns import MEASURE_ROLES, PERIOD, Converter, blamed_on
from .doubts import doubts_of, repeats_the_unit
from .files import KEPT, boundaries_of
from .joining import every_row_of, ids_by_row, join_of, population_of, records_of
from .missing import by_column
from .records import with_survey, without_units

_ID = "(id)"
_datasets = Cache(KEPT)


@dataclass(frozen=True, eq=False)
class Dataset:
    join: Join
    frame: pd.DataFrame  # indexed by id, which repeats if there are periods
    columns: Columns  # what the frame's columns hold
    study: Study  # with no graph
    notes: tuple[Note, ...]
    bounds: Mapping[tuple[str, str | None], Bound]  # what is known of some areas, by id and period


def dataset_of(scenario: Scenario) -> Dataset:
    join, survey, loss = join_of(scenario), scenario.survey, scenario.smoothing.loss
    records = records_of(scenario)
    loss = None if loss in OPTIONS["smoothing.loss"].choices else loss
    groups = tuple(scenario.benchmark.groups or ())
    smoothed = records is not None and scenario.model.variance_smoothing != "none"
    key: Hashable = (
        join,
        records,
        population_of(scenario),
        scenario.model.kind == "nested-error",
        smoothed,
        scenario.data,
        survey,
        share_per(scenario.unit),
        per_of(scenario.unit),
        repeats_the_unit(scenario),
        bool(scenario.regions.moe),
        loss,
        groups,
    )
    return _datasets.get(key, lambda: _assemble(scenario, join, records, loss))


def _assemble(scenario: Scenario, join: Join, records: Table | None, loss: str | None) -> Dataset:
    data, table, ids = scenario.data, every_row_of(join), ids_by_row(join)
    _check_missing(scenario, table, records)
    converter = Converter(table, data.missing)
    _refuse_one_year_for_all(table, scenario)
    if isinstance(join, PeriodJoin):
        converter.periods(join.period)
        _refuse_one_survey_for_all(table, scenario)
    for role in (*MEASURE_ROLES, "design_effect", "weight", "truth"):
        if isinstance(name := getattr(data, role), str):
            converter.numbers(name, f"data.{role}")
    converter.numbers(loss, "smoothing.loss")
    converter.either((c for c in data.covariates if c not in data.categorical), "data.covariates")
    if scenario.model.kind == "nested-error" and not scenario.survey.population:  # their means
        converter.either(
            (c for c in unit_covariates(scenario.survey) if c in table), "survey.covariates"
        )
    for name in data.categorical:
        converter.labels(name, "data.categorical")
    for name in scenario.benchmark.groups or ():
        converter.labels(name, "benchmark.groups")
    converter.labels(data.region, "data.region")
    converter.text(data.name, "data.name")

    bounds = _take_bounds(converter, scenario, ids)
    if data.estimate:  # the Census Bureau also marks the margins of missing estimates
        converter.exact &= converter.columns[data.estimate].notna()
    exact = converter.exact | _flags(table, data.exact)
    frame = converter.frame().assign(**{EXACT: exact}).set_axis(ids.rename(_ID))
    if data.region_prefix:
        frame[PREFIX_COLUMN] = regions_by_prefix(ids, data)
    changes: dict[str, Any] = {"id": None, "exact": EXACT}
    if data.per is None and records is None:
        # An estimate "per 100 people" may pass 100, which a share of counts cannot.
        as_given = data.estimate and not data.denominator
        stated = share_per(scenario.unit) if as_given else per_of(scenario.unit)
        changes["per"] = 100 if data.estimate in converter.percent else stated
    if scenario.regions.moe and not (
        data.moe or data.denominator_moe
    ):  # the level is then the regions' alone
        changes["moe_level"] = Columns().moe_level
    if data.cv in converter.percent:
        changes["cv_percent"] = True
    boundaries = boundaries_of(scenario)
    notes = [
        *join.table.notes,
        *(boundaries.notes if boundaries else ()),
        *join.notes,
        *converter.notes,
    ]
    units = None
    if records is not None:
        frame, more, units = with_survey(scenario, frame, records, notes)
        changes |= more
        if units and 0 < len(gone := without_units(frame)) < len(join.ids):
            lack = "lacks in some period" if data.period else "lacks"
            text = f"Left out {counted(len(gone), 'area')} that the population {lack}: {listing(gone)}."
            notes.append(Note(text, warning=True))
            frame, join = frame[~frame.index.isin(gone)], without_areas(join, join.ids.isin(gone))
    elif unused := changed_options(scenario.survey):
        raise InputError(f"survey.{next(iter(unused))} needs survey.records.", "survey.records")
    if data.period:
        # Under its own name, for the engine's messages, unless that column has another use.
        changes["period"] = f"{data.period} " if data.period in frame else data.period
        frame = frame.rename(columns={PERIOD: changes["period"]})
    estimate = changes.get("estimate", data.estimate)
    are_fractions = bool(estimate) and _are_fractions(scenario, frame[estimate], records)
    if not (are_fractions and (records is not None or repeats_the_unit(scenario))):
        changes["unit_per"] = per_of(scenario.unit)
    columns = engine_part(data, ScenarioColumns if records is None else RecordColumns, **changes)
    notes += doubts_of(scenario, join.table, frame, columns, are_fractions)
    if data.incomplete == "leave-out":  # here, so that the maps and the graph follow
        lacking = join.ids.isin(frame.index[lacking_covariates(frame, columns)])
        if lacking.any() and not lacking.all():
            gone = join.ids[lacking]
            notes.append(Note(left_out_warning(len(gone), listing(gone)), True))
            frame, join = frame[~frame.index.isin(gone)], without_areas(join, lacking)
    study = study_with_units(frame, columns, units)
    return Dataset(join, frame, columns, study, tuple(dict.fromkeys(notes)), bounds)


def _take_bounds(
    converter: Converter, scenario: Scenario, ids: pd.Index
) -> dict[tuple[str, str | None], Bound]:
    """A bound is no figure, so it leaves the converter's estimates."""
    data, table = scenario.data, converter.table
    if not data.estimate or data.denominator:
        return {}
    values, periods = converter.columns[data.estimate], converter.columns.get(PERIOD)
    found = bounds_in(table, data.estimate, values, data.moe)
    if marked := [row for row in found if pd.notna(values[row])]:
        converter.columns[data.estimate] = values.mask(values.index.isin(marked))
        text = (
            f"{table.name}: by its margin's mark, '{data.estimate}' is only a bound in row "
            f"{listing(marked)}."
        )
        converter.notes.append(Note(f"{text} It was taken as missing.", warning=True))
    return {
        (ids[values.index.get_loc(row)], None if periods is None else str(periods[row])): bound
        for row, bound in found.items()
    }


def _check_missing(scenario: Scenario, *tables: Table | None) -> None:
    every = [*filter(None, (*tables, population_of(scenario)))]
    for name in by_column(scenario.data.missing).keys() - {EVERY_COLUMN}:
        if not (scenario.regions.table or any(name in table for table in every)):
            hint = suggestion(name, [column for table in every for column in table.columns])
            raise InputError(
                f"data.missing names '{name}', but no table has that column. {hint}", "data.missing"
            )


def _are_fractions(scenario: Scenario, estimates: pd.Series, records: Table | None) -> bool:
    """Records of 0 and 100 have small means where the 100 is rare."""
    survey = scenario.survey
    if not estimates.max() <= 1:
        return False
    if records is None or survey.measure != "mean" or survey.divide_by or not survey.value:
        return True
    converter = Converter(records, scenario.data.missing)
    converter.numbers(survey.value, "survey.value")
    return bool(converter.columns[survey.value].max() <= 1)


def _refuse_one_year_for_all(table: Table, scenario: Scenario) -> None:
    for role in ("estimate", "events", "variance", "se", "moe", "cv", "lower", "upper"):
        name = getattr(scenario.data, role)
        is_timeless = name and name in table and table.find(name) in makeup_of(table).timeless
        if is_timeless and (scenario.data.period or period_in(name)):
            raise InputError(
                f"'{name}' is one column, so it would stand for every year. Give each year's column "
                "the same heading, but for its year.",
                f"data.{role}",
            )


def _refuse_one_survey_for_all(table: Table, scenario: Scenario) -> None:
    for role in ("estimate", "events"):
        name = getattr(scenario.data, role)
        loan = makeup_of(table).loans.get(table.find(name)) if name and name in table else None
        if loan and loan.rows.duplicated().any():
            raise InputError(
                f"'{name}' comes from {loan.table.name}, which has one row for each area, so one "
                "survey would count in every period. Put the periods' estimates in one table.",
                f"data.{role}",
            )


def _flags(table: Table, name: str | None) -> pd.Series:
    if name is None:
        return pd.Series(False, table.cells.index)
    with blamed_on("data.exact"):
        words = table.text(name).fillna("0").str.lower()
    true = words.isin(["1", "true", "yes"])
    if len(other := words[~true & ~words.isin(["0", "false", "no"])]):
        raise InputError(
            f"Column '{name}' must be true or false, but has '{other.iloc[0]}'.", "data.exact"
        )
    return true
