"""The records' columns that are in use, converted."""

from dataclasses import replace

import pandas as pd

from smallarea import InputError, Survey
from smallarea._shared import (
    Units,
    counted,
    listing,
    names_of,
    replicate_columns,
    suggestion,
    unit_covariates,
)
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import NO_ANSWER, ids_like, makeup_of, respelled

from .._scenario.sections import SurveySection, engine_part
from .columns import PERIOD, RECORD_AREA, Converter, blamed_on
from .filtering import Wanted
from .missing import codes_of, lacks_a_part
from .naming import area_name
from .record_doubts import record_doubts


def units_of(
    records: Table, wanted: Wanted, areas: pd.Index, with_covariates: bool, notes: list[Note]
) -> tuple[Units, list[Note]]:
    """With no population yet, and with the notes about their cells. Areas are spelled as `areas` are."""
    data, survey = wanted.data, wanted.survey
    converter = Converter(_with_zeros(records, survey), data.missing)
    survey = _convert_value(converter, survey, notes)
    for role in ("divide_by", "weight", "fpc"):
        converter.numbers(getattr(survey, role), f"survey.{role}")
    for role in ("strata", "cluster"):
        converter.text(getattr(survey, role), f"survey.{role}")
    replicates = replicate_columns(survey, records.columns)
    for name in replicates:
        converter.numbers(name, "survey.replicates")
    if with_covariates:
        _convert_covariates(converter, survey)
    elif unit_covariates(survey):
        text = 'survey.covariates have no effect: only the "nested-error" model reads them.'
        notes.append(Note(text, warning=True))
    if data.period:
        converter.periods(data.period)
    table = converter.frame()
    if survey.area:
        table[RECORD_AREA] = _areas_of(records, wanted, areas)
        notes += record_doubts(wanted, records)
        table = _without_blanks(table, survey, notes)
    design = engine_part(
        survey, Survey, area=RECORD_AREA if survey.area else None, replicates=replicates
    )
    return Units(table, design, None, PERIOD), converter.notes


def _convert_value(converter: Converter, survey: SurveySection, notes: list[Note]) -> SurveySection:
    """Gives the survey with its category spelled as the records spell it."""
    records, value = converter.table, survey.value
    if not value:
        return survey
    if survey.category is None:
        with blamed_on("survey.value"):
            if not _holds_numbers(records, value):
                raise InputError(
                    f"'{value}' holds answers, not numbers. Estimate a proportion, and set survey.category.",
                    "survey.category",
                )
        converter.numbers(value, "survey.value")
        return survey
    converter.labels(value, "survey.value", are_answers=True)
    answers = pd.Index(converter.columns[value].dropna().unique())
    category = respelled(pd.Series([survey.category]), answers)[0]
    others = listing(f"'{answer}'" for answer in answers if answer != category) or "none"
    text = f"{records.name}: '{category}' counts as yes, and {others} as no."
    if is_doubtful := len(answers) > 2:
        text += " List any that is no answer in data.missing."
    notes.append(Note(text, warning=is_doubtful))
    return replace(survey, category=category)


def _convert_covariates(converter: Converter, survey: Survey) -> None:
    for name in unit_covariates(survey):
        if name not in converter.table:
            hint = suggestion(name, converter.table.columns)
            raise InputError(
                f"The covariate '{name}' is missing from the records. {hint}", "survey.covariates"
            )
        if name in survey.categorical:
            converter.labels(name, "survey.categorical")
        else:
            converter.either([name], "survey.covariates")


def _areas_of(records: Table, wanted: Wanted, areas: pd.Index) -> pd.Series:
    """NA is Namibia where that is one of the areas, and otherwise no answer."""
    area, missing = wanted.survey.area, wanted.data.missing
    with blamed_on("survey.area"):
        ids = respelled(ids_like(records, names_of(area), areas), areas, wanted.data.matches)
    codes = codes_of(missing, records, area_name(area), is_an_answer=False)
    is_absent = ids.str.lower().isin({*NO_ANSWER, *map(str.lower, codes)})
    is_absent |= lacks_a_part(missing, records, names_of(area))
    return ids.mask(is_absent & ~ids.isin(areas))


def _with_zeros(records: Table, survey: SurveySection) -> Table:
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
