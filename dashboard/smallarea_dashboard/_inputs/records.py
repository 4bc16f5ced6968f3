"""Direct estimates from a scenario's survey records."""

from dataclasses import replace
from typing import Any

import pandas as pd

from smallarea import InputError, Survey
from smallarea._shared import counted, listing, model_input
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import EMPTY_WORDS, MISSING_MARKS, ids_of, respelled

from .._scenario.scenario import Scenario
from .._scenario.sections import engine_part
from .._scenario.units import per_of
from .columns import ERROR_ROLES, Converter, blamed_on

_ID = "(id)"
EXACT = "(exact)"


def with_survey(
    scenario: Scenario, frame: pd.DataFrame, records: Table, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Add the direct estimates from survey records, and say which columns hold them."""
    survey, converter = scenario.survey, Converter(records, scenario.data.missing)
    for role in ("estimate", *ERROR_ROLES, "sample_size", "events"):
        if getattr(scenario.data, role):
            raise InputError(f"data.{role} cannot be combined with survey.records.", f"data.{role}")
    if survey.category is None:
        with blamed_on("survey.value"):
            if survey.value and not records.is_numeric(survey.value):
                raise InputError(
                    f"'{survey.value}' holds answers, not numbers. Estimate a proportion, and set "
                    "survey.category.",
                    "survey.category",
                )
        converter.numbers(survey.value, "survey.value")
    elif survey.value:
        converter.labels(survey.value, "survey.value", MISSING_MARKS | EMPTY_WORDS - {"none"})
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
    table = converter.frame()
    if survey.area:
        with blamed_on("survey.area"):
            table[_ID] = respelled(ids_of(records, survey.area), frame.index)
    direct = model_input(
        table,
        engine_part(survey, Survey, area=_ID if survey.area else None),
        unbiased=scenario.model.variance_smoothing != "none",
    )
    notes += [
        *records.notes,
        *converter.notes,
        *(Note(text, True) for text in direct.attrs["warnings"]),
    ]

    lost = direct[~direct.index.isin(frame.index)]
    if len(lost) == len(direct):
        raise InputError(
            f"No area in the records ({listing(lost.index, 3)}) is in the table.", "survey.area"
        )
    if len(lost):
        count = counted(int(lost.sample_size.sum()), "record")
        notes.append(Note(f"Left out {count} whose area is unknown: {listing(lost.index)}.", True))
    return _joined(scenario, frame, direct.reindex(frame.index), notes)


def _joined(
    scenario: Scenario, frame: pd.DataFrame, direct: pd.DataFrame, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    data, measure = scenario.data, scenario.survey.measure
    roles, changes = ["estimate", "variance", "sample_size"], dict[str, Any]()
    if data.design_effect is None:
        roles.append("design_effect")
        changes["relative_effect"] = True
    if measure in ("proportion", "headcount"):
        roles.append("events")
        direct["events"] = direct.estimate.clip(0, 1) * direct.sample_size
    if measure != "mean":
        changes["per"] = per = data.per or per_of(scenario.unit) or 1
        direct = direct.assign(estimate=direct.estimate * per, variance=direct["variance"] * per**2)
    if data.weight is None:
        roles.append("weight")
        notes.append(_weight_note(direct.weight))
        # The records stand for everyone already. Other areas count for nothing, but a weight of
        # exactly 0 would leave a region with no record without a mean.
        direct["weight"] = direct.weight.fillna(1e-12 * direct.weight.min())
    complete = direct.exact.eq(True)
    if complete.any():
        areas = f"{counted(int(complete.sum()), 'area')}: {listing(frame.index[complete])}"
        notes.append(Note(f"The records are a full count, and so exact, in {areas}."))
    names = {role: f"(survey {role})" for role in roles}
    frame = frame.assign(**{EXACT: frame[EXACT] | complete})
    return frame.join(direct[roles].rename(columns=names)), changes | names


def _weight_note(weights: pd.Series) -> Note:
    text = "Each area counts by the sum of its records' design weights."
    if weights.notna().all():
        return Note(text)
    lacking = counted(int(weights.isna().sum()), "area")
    return Note(
        f"{text} That leaves {lacking} with no record out of every mean and target. Name the "
        "population as data.weight to count them.",
        warning=True,
    )
