"""A visitor's session from the page's address, and the address from the session."""

from collections.abc import Mapping

import streamlit as st

from ..._inputs.columns import BAD_INPUT
from ..._scenario.address import from_parameters, to_parameters
from ..._scenario.opening import load_scenario
from .. import launch
from .data_sets import OPENED, UPLOADED
from .screen import View
from .session import Session

_SIDES = ("left", "right")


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
    if parameters.get("example") == UPLOADED:
        state.draft.refused[""] = (
            "This link is for uploaded data, which the server does not keep. Upload the saved "
            "archive on the Data page."
        )
        return
    try:
        state.choose(parameters.get("example", state.data_sets.name))
        if "indicator" in parameters:
            state.choose_indicator(parameters["indicator"])
    except BAD_INPUT as error:
        state.draft.refused[""] = str(error)
        return
    state.draft.good = state.scenario
    state.draft.scenario, state.draft.refused = from_parameters(state.scenario, parameters)
    state.view = View(
        area=parameters.get("area"),
        panels=tuple(map(parameters.get, _SIDES)),
        period=parameters.get("period"),
        since=parameters.get("since"),
        by_region="by_region" in parameters,
    )


def write_address(state: Session) -> None:
    name, view = state.data_sets.name, state.view
    parameters = {} if name == OPENED else {"example": name}
    if name != UPLOADED:
        base = state.data_sets.base()
        if base.title != state.data_sets.bases[name].title:
            parameters["indicator"] = base.title
        parameters |= to_parameters(base, state.scenario)
        looks = dict(zip(_SIDES, view.panels, strict=True))
        looks |= {"area": view.area, "period": view.period, "since": view.since}
        parameters |= {name: value for name, value in looks.items() if value}
        if view.by_region:
            parameters["by_region"] = "1"
    if parameters != st.query_params.to_dict():
        st.query_params.from_dict(parameters)
