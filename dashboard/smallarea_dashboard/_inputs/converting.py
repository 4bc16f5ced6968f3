"""The fourth step: the columns in use as numbers and labels, in a table that the engine takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from smallarea import Columns, InputError
from smallarea._shared import EVERY_COLUMN, AreaTable, listing, suggestion, unit_covariates
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import AreaJoin, Bound, Heading, makeup_of

from .._scenario.scenario import OPTIONS, Scenario
from .._scenario.sections import DataSection, engine_part
from .columns import MEASURE_ROLES, PERIOD, Converter, blamed_on
from .filtering import Wanted
from .missing import by_column
from .quantity import StatedUnit

_ID = "(id)"
Bounds = Mapping[tuple[str, str | None], Bound]  # what is known of some areas, by id and period


@dataclass(frozen=True)
class Needs:
    """What a scenario's other sections need of its data. Nothing else of them reaches a data set."""

    unit: StatedUnit
    loss: str | None  # a column
    groups: tuple[str, ...]
    fits_the_records: bool
    unbiased_variances: bool
    regions_have_a_table: bool
    regions_have_margins: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Needs":
        loss, model = scenario.smoothing.loss, scenario.model
        return cls(
            unit=StatedUnit.of(scenario),
            loss=None if loss in OPTIONS["smoothing.loss"].choices else loss,
            groups=tuple(scenario.benchmark.groups or ()),
            fits_the_records=model.kind == "nested-error",
            unbiased_variances=bool(scenario.survey.records) and model.variance_smoothing != "none",
            regions_have_a_table=bool(scenario.regions.table),
            regions_have_margins=bool(scenario.regions.moe),
        )


@dataclass(frozen=True, eq=False)
class Converted:
    join: AreaJoin
    table: AreaTable  # indexed by id, which repeats if there are periods
    notes: tuple[Note, ...]
    bounds: Bounds

    def with_table(self, table: AreaTable, *notes: Note) -> "Converted":
        return replace(self, table=table, notes=(*self.notes, *notes))

    def without(self, ids: pd.Index, warning: str) -> "Converted":
        """Left out here, and not by the engine, so that the maps and the graph follow."""
        fewer = replace(self, join=self.join.without(self.join.ids.isin(ids)))
        return fewer.with_table(self.table.without(ids), Note(warning, warning=True))


def converted(join: AreaJoin, wanted: Wanted, needs: Needs) -> Converted:
    data, table, boundaries = wanted.data, join.every_row, wanted.tables.boundaries
    if not needs.regions_have_a_table:
        _check_missing(data, table, wanted.records, wanted.population)
    converter = Converter(table, data.missing)
    _refuse_one_year_for_all(table, data)
    if join.period:
        converter.periods(join.period)
        _refuse_one_survey_for_all(table, data)
    _convert(converter, wanted, needs)
    bounds = _take_bounds(converter, data, join.ids_by_row)
    if data.estimate:  # the Census Bureau also marks the margins of missing estimates
        converter.exact &= converter.columns[data.estimate].notna()
    exact = converter.exact | _flags(table, data.exact)

    frame = converter.frame().set_axis(join.ids_by_row.rename(_ID))
    areas = AreaTable(frame, _columns(wanted, needs, converter))
    notes = (
        *join.table.notes,
        *(boundaries.notes if boundaries else ()),
        *join.notes,
        *converter.notes,
    )
    return Converted(join, areas.with_exact(exact.to_numpy()).with_prefix_regions(), notes, bounds)


def _convert(converter: Converter, wanted: Wanted, needs: Needs) -> None:
    data, survey = wanted.data, wanted.survey
    for role in (*MEASURE_ROLES, "design_effect", "weight", "truth"):
        if isinstance(name := getattr(data, role), str):
            converter.numbers(name, f"data.{role}")
    converter.numbers(needs.loss, "smoothing.loss")
    converter.either((c for c in data.covariates if c not in data.categorical), "data.covariates")
    if needs.fits_the_records and not survey.population:  # their means
        converter.either(
            (c for c in unit_covariates(survey) if c in converter.table), "survey.covariates"
        )
    for name in data.categorical:
        converter.labels(name, "data.categorical")
    for name in needs.groups:
        converter.labels(name, "benchmark.groups")
    converter.labels(data.region, "data.region")
    converter.text(data.name, "data.name")


def _columns(wanted: Wanted, needs: Needs, converter: Converter) -> Columns:
    """The scenario's, with what the unit and the cells' percent signs add."""
    data = wanted.data
    changes: dict[str, Any] = {
        "id": None,
        "cv_percent": data.cv_percent or data.cv in converter.percent,
    }
    if wanted.records is None:
        changes["per"] = needs.unit.per_of_a_table(data, data.estimate in converter.percent)
    if needs.regions_have_margins and not (data.moe or data.denominator_moe):
        changes["moe_level"] = Columns().moe_level  # the scenario's is then the regions' alone
    return engine_part(data, Columns, **changes)


def _take_bounds(converter: Converter, data: DataSection, ids: pd.Index) -> Bounds:
    """A bound is no figure, so it leaves the converter's estimates."""
    table = converter.table
    if not data.estimate or data.denominator:
        return {}
    values, periods = converter.columns[data.estimate], converter.columns.get(PERIOD)
    found = Bound.in_column(table, data.estimate, values, data.moe)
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


def _check_missing(data: DataSection, *tables: Table | None) -> None:
    every = [*filter(None, tables)]
    for name in by_column(data.missing).keys() - {EVERY_COLUMN}:
        if not any(name in table for table in every):
            hint = suggestion(name, [column for table in every for column in table.columns])
            raise InputError(
                f"data.missing names '{name}', but no table has that column. {hint}", "data.missing"
            )


def _refuse_one_year_for_all(table: Table, data: DataSection) -> None:
    for role in ("estimate", "events", "variance", "se", "moe", "cv", "lower", "upper"):
        name = getattr(data, role)
        is_timeless = name and name in table and table.find(name) in makeup_of(table).timeless
        if is_timeless and (data.period or Heading(name).period):
            raise InputError(
                f"'{name}' is one column, so it would stand for every year. Give each year's column "
                "the same heading, but for its year.",
                f"data.{role}",
            )


def _refuse_one_survey_for_all(table: Table, data: DataSection) -> None:
    for role in ("estimate", "events"):
        name = getattr(data, role)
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
