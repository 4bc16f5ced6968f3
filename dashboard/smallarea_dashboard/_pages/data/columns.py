"""The Data page's third step: what each column holds."""

from contextlib import suppress
from typing import Any

import streamlit as st

from ..._inputs.choices import offered_table
from ..._inputs.columns import BAD_INPUT, ERROR_ROLES
from ..._inputs.steps import population_of, records_of
from ..._intake.carrying import with_estimate, with_other_quantity
from ..._scenario.edits import OF_THE_POPULATION, idle_reason
from ..._scenario.scenario import OPTIONS, Scenario
from ..controls import Edit, bound, control
from ..folds import covariate_columns
from ..problems import problem
from ..state.session import Session
from ..text import heading
from .description import DESCRIBING, is_asking
from .grid import columns_of, evidence, folded_grid, grid

_RECORD_FILE = ("survey.records", "survey.sheet", "survey.area", "survey.population")
_OF_ONE_COLUMN = ("variance", "se", "moe", "cv")
_ERROR_KINDS = {
    **{role: OPTIONS[f"data.{role}"].label for role in _OF_ONE_COLUMN},
    "lower": "Confidence limits",
    "unit_sd": OPTIONS["data.unit_sd"].label,
}
_DETAILS = {"moe": ["moe_level"], "cv": ["cv_percent"], "lower": ["upper", "limits_level"]}


def columns_section(state: Session) -> None:
    scenario, data = state.scenario, state.scenario.data
    heading("3 · Columns")
    own = {"extra": columns_of(lambda: offered_table(scenario))}
    numeric = {"extra": columns_of(lambda: offered_table(scenario), numbers=True)}
    covariates = {"extra": covariate_columns(state)}
    if scenario.survey.records:
        _of_the_records(state)
        weights = (
            "The population's units" if scenario.survey.population else "Sum of the design weights"
        )
    else:
        _estimate_and_error(state, numeric["extra"])
        weights = "The denominator" if data.denominator else "Equal"
        weights = "The expected count" if data.expected else weights
    keys: dict[str, dict[str, Any]] = {
        "data.weight": numeric | {"empty": weights},
        "data.name": own,
        "data.region": own | {"edit": _regions_by("data.region")},
        "data.region_prefix": {"edit": _regions_by("data.region_prefix"), "empty": "Characters"},
        "data.covariates": covariates,
    }
    if data.covariates or data.categorical:
        keys["data.incomplete"] = {}
    grid(state, keys)
    evidence(
        state,
        "estimate",
        "level",
        "denominator",
        "value",
        "design weight",
        "unnamed weight",
        "replicates",
        "replicate method",
        "unit covariates",
        "strata",
        "cluster",
        "weight",
        "region",
        "codes",
    )
    rarer: dict[str, dict[str, Any]] = {
        **({} if is_asking(state) else DESCRIBING),
        "data.per": {"empty": "Automatic"},
        "data.design_effect": numeric | {"empty": "Automatic"},
        "data.categorical": covariates,
        "data.exact": own,
        "data.truth": numeric,
    }
    folded_grid(state, "Title, unit and other columns", rarer)
    st.button(
        "Add another indicator",
        on_click=state.add_indicator,
        type="tertiary",
        icon=":material/add:",
        disabled=bool(state.draft.project.questions or state.draft.error),
        help=(
            "Another figure from the same files, with settings of its own. The sidebar "
            "switches between them."
        ),
    )


def _regions_by(key: str) -> Edit:
    """A column and a prefix rule each other out."""
    return lambda scenario, value: scenario.changed(
        {"data.region": None, "data.region_prefix": None, key: value} if value else {key: None}
    )


def _of_the_records(state: Session) -> None:
    scenario = state.scenario
    theirs = {"extra": columns_of(lambda: records_of(scenario))}
    names = [key for key in OPTIONS if key.startswith("survey.") and key not in _RECORD_FILE]
    keys: dict[str, dict[str, Any]] = {
        key: theirs if OPTIONS[key].kind.startswith("column") else {} for key in names
    }
    for key in OF_THE_POPULATION:
        keys[key] = {"extra": columns_of(lambda: population_of(scenario))}
    for key in (
        "survey.replicate_method",
        "survey.replicate_scale",
        "survey.fay_rho",
        *OF_THE_POPULATION,
    ):
        if idle_reason(scenario, key):
            del keys[key]
    with suppress(*BAD_INPUT):
        if records := records_of(scenario):
            answers = records.text(scenario.survey.value or "")
            keys["survey.category"] = {"extra": list(answers[:10_000].value_counts().index[:30])}
    for key in ("survey.value", "survey.divide_by", "survey.measure", "survey.category"):
        keys[key] = keys[key] | {"edit": measuring(state, key)}
    grid(state, keys)


def measuring(state: Session, key: str) -> Edit:
    """An edit of what is estimated."""

    def edit(scenario: Scenario, value: str | None) -> Scenario:
        changes = {key: value}
        if key == "survey.category":
            changes["survey.measure"] = "proportion" if value else None
        if key == "data.denominator":
            changes |= dict.fromkeys(("data.denominator_moe", "data.per", "unit"))
        changed = with_other_quantity(scenario, changes)
        if changed != scenario.changed(changes):
            state.draft.told = (
                "The targets, bounds and true values of the earlier estimate do not carry over."
            )
        return changed

    return edit


def estimating(state: Session) -> Edit:
    def edit(scenario: Scenario, column: str | None) -> Scenario:
        data = scenario.data
        for title in scenario.indicators:
            if column and scenario.indicator(title).data.estimate == column != data.estimate:
                state.choose_indicator(title)
                state.draft.told = (
                    f"That column is the indicator “{title}”, whose settings are now in use."
                )
                return scenario
        if data.estimate or data.events:
            state.draft.told = (
                "The error, targets and bounds of the earlier estimate do not carry over."
            )
        return with_estimate(scenario, column)

    return edit


def _estimate_and_error(state: Session, columns: dict[str, str]) -> None:
    """The error is one column and its kind, instead of a box for every kind."""
    data = state.scenario.data
    role = next(
        (role for role in _ERROR_KINDS if getattr(data, role)),
        "lower" if data.upper else st.session_state.get("error kind", "se"),
    )

    def change_role(new: str) -> None:
        cleared = (*ERROR_ROLES, "moe_level", "cv_percent", "limits_level")
        changes = {f"data.{each}": None for each in cleared}
        if role in _OF_ONE_COLUMN and new in _OF_ONE_COLUMN:
            changes[f"data.{new}"] = getattr(data, role)
        state.draft.change(changes)

    # The Census Bureau's labels need the whole width.
    wide = max(map(len, columns.values()), default=0) > 36
    first, second = (st.container(), st.container()) if wide else st.columns(2)
    with first:
        control(state, "data.estimate", extra=columns, edit=estimating(state))
    second.selectbox(
        "Its error is given as",
        list(_ERROR_KINDS),
        format_func=_ERROR_KINDS.__getitem__,
        **bound("error kind", role, change_role),
    )
    names = [role, *_DETAILS.get(role, ()), "sample_size", "events", "expected", "denominator"]
    if data.denominator:
        names.append("denominator_moe")
    if data.denominator_moe and role != "moe":
        names.append("moe_level")
    keys: dict[str, dict[str, Any]] = {
        key: {"extra": columns} if OPTIONS[key].kind.startswith("column") else {}
        for key in (f"data.{name}" for name in names)
    }
    for name in ("denominator", *(() if data.estimate else ("events", "sample_size", "expected"))):
        keys[f"data.{name}"]["edit"] = measuring(state, f"data.{name}")
    if wide:
        control(state, f"data.{role}", **keys.pop(f"data.{role}"))
    problem(state, *(f"data.{each}" for each in ERROR_ROLES if each not in names))
    grid(state, keys)
