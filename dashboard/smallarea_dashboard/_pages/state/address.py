"""A visitor's session from the page's address, and the address from the session."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from ..._inputs.columns import BAD_INPUT
from ..._scenario.address import from_parameters, to_parameters
from ..._scenario.opening import load_scenario
from ..._scenario.scenario import sources_of
from ..._view.look import look_from, look_parameters
from .. import launch
from .data_sets import OPENED, UPLOADED
from .keeping import has_own_indicators, reopen
from .session import Session


def session() -> Session:
    if "session" not in st.session_state:
        state = Session(
            launch.opened[0] if launch.opened else load_scenario(example="new_york_children")
        )
        _restore(state, st.query_params.to_dict())
        st.session_state.session = state
    found: Session = st.session_state.session
    return found


def _restore(state: Session, parameters: Mapping[str, str]) -> None:
    troubles = {}
    if "project" in parameters:
        try:
            reopen(state, parameters["project"])
        except BAD_INPUT as error:
            troubles[""] = str(error)
    elif parameters.get("example") == UPLOADED:
        troubles[""] = (
            "This link is for uploaded data, which this server did not keep. Upload the saved "
            "archive on the Data page."
        )
    if parameters.get("example") == UPLOADED and troubles:
        state.draft.refused = troubles
        return
    if state.data_sets.name != UPLOADED and not has_own_indicators(state):
        troubles |= _restore_settings(state, parameters)
    state.draft.refused = troubles
    state.look = look_from(parameters)


def _restore_settings(state: Session, parameters: Mapping[str, str]) -> dict[str, str]:
    """An example's are those of the address, even where a project holds its pins and uploads."""
    try:
        state.choose(parameters.get("example", state.data_sets.name))
        base = state.data_sets.bases[state.data_sets.name]
        base = base.indicator(parameters.get("indicator", base.title))
    except BAD_INPUT as error:
        return {"": str(error)}
    base = replace(base, _sources=sources_of(state.scenario))
    state.open(state.data_sets.name, replace(state.draft.project, scenario=base))
    state.draft.good = base
    state.draft.scenario, refused = from_parameters(base, parameters)
    return refused


def write_address(state: Session) -> None:
    name, receipt = state.data_sets.name, state.data_sets.work.receipt
    parameters = {} if name == OPENED else {"example": name}
    if receipt:
        parameters["project"] = receipt.id
    if name != UPLOADED and not (receipt and has_own_indicators(state)):
        base = state.data_sets.base()
        if base.title != state.data_sets.bases[name].title:
            parameters["indicator"] = base.title
        parameters |= to_parameters(base, state.scenario)
    if name != UPLOADED or receipt:
        parameters |= look_parameters(state.look)
    if parameters != st.query_params.to_dict():
        st.query_params.from_dict(parameters)
