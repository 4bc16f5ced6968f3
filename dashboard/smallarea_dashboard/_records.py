"""Direct estimates from a scenario's survey records."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smallarea import InputError, Survey, direct_estimates
from smallarea._errors import counted, listing
from smallarea_shapes import Note, Table
from smallarea_shapes._join import ids_of, respelled
from smallarea_shapes._numbers import EMPTY_WORDS, MISSING_MARKS

from ._columns import ERROR_ROLES, Converter, blamed_on
from ._scenario import Scenario
from ._sections import engine_part

_ID = "(id)"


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
        notes.append(
            Note(text + " List any that is no answer in data.missing." * doubtful, doubtful)
        )
    for role in ("divide_by", "weight", "fpc"):
        converter.numbers(getattr(survey, role), f"survey.{role}")
    for role in ("strata", "cluster"):
        converter.text(getattr(survey, role), f"survey.{role}")
    table = converter.frame()
    if survey.area:
        with blamed_on("survey.area"):
            table[_ID] = respelled(ids_of(records, survey.area), frame.index)
    direct = direct_estimates(table, engine_part(survey, Survey, area=survey.area and _ID))
    notes += [
        *records.notes,
        *converter.notes,
        *(Note(text, True) for text in direct.attrs["warnings"]),
    ]

    direct = direct.set_index("id")
    lost = direct[~direct.index.isin(frame.index)]
    if len(lost) == len(direct):
        raise InputError(
            f"No area in the records ({listing(lost.index, 3)}) is in the table.", "survey.area"
        )
    if len(lost):
        count = counted(int(lost.sample_size.sum()), "record")
        notes.append(Note(f"Left out {count} whose area is unknown: {listing(lost.index)}.", True))
    if scenario.model.variance_smoothing != "none":
        # A domain's linearised variance divides by its clusters, not by one less. For small areas
        # that is too low, and pooling would spread the shortfall to all.
        unbiased = direct.clusters / (direct.clusters - 1).clip(lower=1)
        direct[["variance", "design_effect"]] = direct[["variance", "design_effect"]].mul(
            unbiased, axis=0
        )
    roles, changes = ["estimate", "variance", "sample_size"], dict[str, Any]()
    if survey.measure in ("proportion", "headcount"):
        roles.append("events")
        direct["events"] = direct.estimate.clip(0, 1) * direct.sample_size
        if scenario.data.design_effect is None and len(
            known := direct.dropna(subset="design_effect")
        ):
            changes["design_effect"] = float(
                np.average(known.design_effect, weights=known.clusters - 1)
            )
    if survey.measure != "mean":
        changes["per"] = per = scenario.data.per or (100 if scenario.unit == "%" else 1)
        direct = direct.assign(estimate=direct.estimate * per, variance=direct["variance"] * per**2)
    names = {role: f"(survey {role})" for role in roles}
    return frame.join(direct[roles].rename(columns=names)), changes | names
