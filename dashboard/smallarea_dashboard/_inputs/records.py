"""Direct estimates from a scenario's survey records."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smallarea import InputError, Survey
from smallarea._shared import (
    Array,
    Units,
    counted,
    for_each_period,
    listing,
    model_input,
    names_of,
    population_sizes,
    replicate_columns,
    suggestion,
    unit_covariates,
    with_direct_estimates,
)
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import ids_like, makeup_of, respelled

from .._scenario.scenario import Scenario
from .._scenario.sections import engine_part
from .._scenario.units import per_of
from .arranging import area_name
from .columns import MEASURE_ROLES, NO_ANSWER, PERIOD, RECORD_AREA, Converter, blamed_on
from .missing import codes_of, lacks_a_part
from .population import population_frame
from .record_doubts import record_doubts
from .record_weights import doubt_about_weight, weight_notes

_SIZE = "(population)"


def with_survey(
    scenario: Scenario, frame: pd.DataFrame, records: Table, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Any], Units | None]:
    """Add the direct estimates from survey records, and say which columns hold them.

    A model of the records themselves gets them too, and keeps only the population's areas.
    """
    is_nested = scenario.model.kind == "nested-error"
    survey = scenario.survey
    converter = Converter(with_zeros(records, scenario), scenario.data.missing)
    for role in MEASURE_ROLES:
        if getattr(scenario.data, role):
            raise InputError(f"data.{role} cannot be combined with survey.records.", f"data.{role}")
    if survey.category is None:
        with blamed_on("survey.value"):
            if survey.value and not _holds_numbers(records, survey.value):
                raise InputError(
                    f"'{survey.value}' holds answers, not numbers. Estimate a proportion, and set "
                    "survey.category.",
                    "survey.category",
                )
        converter.numbers(survey.value, "survey.value")
    elif survey.value:
        converter.labels(survey.value, "survey.value", NO_ANSWER)
        answers = pd.Index(converter.columns[survey.value].dropna().unique())
        survey = replace(survey, category=respelled(pd.Series([survey.category]), answers)[0])
        others = listing(f"'{answer}'" for answer in answers if answer != survey.category) or "none"
        text = f"{records.name}: '{survey.category}' counts as yes, and {others} as no."
        doubtful = len(answers) > 2
        if doubtful:
            text += " List any that is no answer in data.missing."
        notes.append(Note(text, warning=doubtful))
    for role in ("divide_by", "weight", "fpc"):
        converter.numbers(getattr(survey, role), f"survey.{role}")
    for role in ("strata", "cluster"):
        converter.text(getattr(survey, role), f"survey.{role}")
    replicates = replicate_columns(survey, records.columns)
    for name in replicates:
        converter.numbers(name, "survey.replicates")
    for name in unit_covariates(survey) if is_nested else ():
        if name not in records:
            hint = suggestion(name, records.columns)
            raise InputError(
                f"The covariate '{name}' is missing from the records. {hint}", "survey.covariates"
            )
        if name in survey.categorical:
            converter.labels(name, "survey.categorical")
        else:
            converter.either([name], "survey.covariates")
    if unit_covariates(survey) and not is_nested:
        text = 'survey.covariates have no effect: only the "nested-error" model reads them.'
        notes.append(Note(text, warning=True))
    period = scenario.data.period
    if period:
        converter.periods(period)
    table = converter.frame()
    areas = frame.index.unique()
    if survey.area:
        with blamed_on("survey.area"):
            ids = ids_like(records, names_of(survey.area), areas)
            ids = respelled(ids, areas, scenario.data.matches)
        # NA is Namibia where that is one of the areas.
        absent = {
            *NO_ANSWER,
            *map(
                str.lower,
                codes_of(
                    scenario.data.missing, records, area_name(survey.area), is_an_answer=False
                ),
            ),
        }
        is_absent = ids.str.lower().isin(absent)
        is_absent |= lacks_a_part(scenario.data.missing, records, names_of(survey.area))
        table[RECORD_AREA] = ids.mask(is_absent & ~ids.isin(areas))
        notes += record_doubts(scenario, records)
        table = _without_blanks(table, survey, notes)
    if survey.fpc and any(name in records and name != period for name in scenario.data.where or ()):
        text = (
            "survey.fpc is applied to the records that data.where keeps. That is right for one "
            "year's sample, but overstates the errors for a part of the population."
        )
        notes.append(Note(text, warning=True))
    design = engine_part(
        survey, Survey, area=RECORD_AREA if survey.area else None, replicates=replicates
    )
    estimates = partial(
        model_input, survey=design, unbiased=scenario.model.variance_smoothing != "none"
    )
    if period:
        direct = for_each_period(
            table.rename(columns={PERIOD: f"{period} "}), f"{period} ", estimates
        )
    else:
        direct = estimates(table)
    notes += [
        *records.notes,
        *converter.notes,
        *(Note(text, True) for text in direct.attrs["warnings"]),
    ]

    rows = frame.index
    if period:
        frame = _in_every_period(frame, direct.period.unique())
        rows = pd.MultiIndex.from_arrays([frame.index, frame[PERIOD].astype(str)])
        direct = direct.set_index(direct.period.astype(str), append=True)
    everyone = population_frame(scenario, areas, table if is_nested else None, notes)
    units = Units(table, design, everyone, PERIOD) if is_nested else None
    if everyone is not None:
        frame = frame.assign(**{_SIZE: _sizes(everyone, design, frame)})
    lost = direct[~direct.index.isin(rows)]
    lost.index = lost.index.map(" in ".join) if period else lost.index
    if len(lost) == len(direct):
        raise InputError(
            f"No area in the records ({listing(lost.index, 3)}) is in the table.", "survey.area"
        )
    if len(lost):
        count = counted(int(lost.sample_size.sum()), "record")
        why = "whose area has no row in that period" if period else "whose area is unknown"
        if is_nested and everyone is not None:
            notes.append(
                Note(f"{count} of other areas only inform the fit: {listing(lost.index)}.")
            )
        else:
            fitted = " They still inform the fit." if is_nested else ""
            notes.append(Note(f"Left out {count} {why}: {listing(lost.index)}.{fitted}", True))
    direct = direct.reindex(rows).set_axis(frame.index)
    if scenario.data.weight:
        notes += doubt_about_weight(scenario, frame[scenario.data.weight], direct.weight)
    else:
        own = None if everyone is not None else direct.weight
        notes += weight_notes(scenario, records, own, table[survey.value].hasnans)
    return *_joined(scenario, frame, direct, notes), units


def with_zeros(records: Table, scenario: Scenario) -> Table:
    survey = scenario.survey
    if survey.zero_code is None or not survey.value:
        return records
    with blamed_on("survey.value"):
        name = records.find(survey.value)
    is_none = pd.to_numeric(records.text(name), errors="coerce") == survey.zero_code
    if not is_none.any():
        key = "survey.zero_code"
        raise InputError(
            f"No record has {survey.zero_code:g}, the {key}, as '{name}'.", key, {key: None}
        )
    column = records.cells[name]
    zero = 0 if pd.api.types.is_numeric_dtype(column) else "0"
    return replace(records, cells=records.cells.assign(**{name: column.mask(is_none, zero)}))


def _sizes(everyone: pd.DataFrame, survey: Survey, frame: pd.DataFrame) -> Array:
    """How many units each row's area has, in its period if the population has periods."""
    if PERIOD not in everyone:
        return np.asarray(population_sizes(everyone, survey).reindex(frame.index).fillna(0))
    sizes = np.zeros(len(frame))
    if lacking := set(frame[PERIOD].astype(str)) - set(everyone[PERIOD]):
        problem = f"The population has no row for the period {listing(sorted(lacking))}."
        raise InputError(problem, "survey.population")
    for period, own in everyone.groupby(PERIOD):
        rows = (frame[PERIOD].astype(str) == period).to_numpy()
        sizes[rows] = population_sizes(own, survey).reindex(frame.index[rows]).fillna(0)
    return sizes


def without_units(frame: pd.DataFrame) -> pd.Index:
    """The areas that the population does not have."""
    return frame.index[frame[_SIZE] == 0].unique() if _SIZE in frame else frame.index[:0]


def _in_every_period(frame: pd.DataFrame, periods: Iterable[Any]) -> pd.DataFrame:
    """A table of areas that has no periods of its own holds for all those of the records."""
    if PERIOD in frame:
        return frame
    return pd.concat([frame.assign(**{PERIOD: period}) for period in periods])


def _holds_numbers(records: Table, name: str) -> bool:
    """Labelled answers do if they are coded 0 and 1."""
    if records.is_numeric(name):
        return True
    codes = makeup_of(records).twins.get(records.find(name))
    return bool(codes and records.text(codes).dropna().isin(["0", "1"]).all())


def _without_blanks(table: pd.DataFrame, survey: Survey, notes: list[Note]) -> pd.DataFrame:
    """A record with no answer stays in the design, unless it has no place there either."""
    design = [name for name in (survey.weight, survey.fpc, survey.strata, survey.cluster) if name]
    answer = [name for name in (RECORD_AREA, survey.value) if name]
    blank = table[design].isna().any(axis=1) & table[answer].isna().any(axis=1)
    if blank.any():
        rows = listing(table.index[blank])
        notes.append(
            Note(f"Left out {counted(int(blank.sum()), 'empty record')}: row {rows}.", True)
        )
    return table[~blank]


def _joined(
    scenario: Scenario, frame: pd.DataFrame, direct: pd.DataFrame, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    data, has_sizes = scenario.data, _SIZE in frame
    complete = direct.exact.eq(True)
    if complete.any():
        areas = f"{counted(int(complete.sum()), 'area')}: {listing(frame.index[complete])}"
        notes.append(Note(f"The records are a full count, and so exact, in {areas}."))
    frame, changes = with_direct_estimates(
        frame,
        direct,
        scenario.survey,
        per=data.per or per_of(scenario.unit) or 1,
        has_design_effect=data.design_effect is not None,
        has_weight=bool(data.weight) or has_sizes,
    )
    return frame, changes | ({"weight": _SIZE} if has_sizes and not data.weight else {})
