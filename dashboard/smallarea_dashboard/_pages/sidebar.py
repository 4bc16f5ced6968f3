"""The sidebar: the data set, γ and the target in view, and the rarer options folded away."""

from datetime import datetime
from typing import Any

import streamlit as st

from smallarea._shared import listing
from smallarea_shapes import EXAMPLES

from .._inputs.columns import BAD_INPUT
from .._run.analysis import Analysis
from .._run.offers import latent_offer, ratio_offer
from .._run.period_targets import target_on_screen, with_target_on_screen
from .._run.scales import with_scale
from .._view.board import palette_of
from .._view.numbers import rounded
from .._view.story import surveyed_part, target_style, totals
from . import folds, targets
from .bootstrap import bootstrap_panel
from .components import gamma_slider
from .controls import bound, in_data_unit, in_shown_unit, step_for
from .offers import offer
from .period_targets import period_table
from .problems import problem
from .project_panel import forget_button, project_note
from .state.data_sets import OPENED, UPLOADED
from .state.keeping import other_projects, reopen
from .state.session import Session
from .text import caption, literal

_DATA_SETS = {
    "new_york_children": "Example: New York's children",
    "new_york": "Example: New York, papers' model",
    "new_york_years": "Example: New York over time",
    "us_counties": "Example: US counties",
    "berlin": "Example: Berlin",
    "berlin_listings": "Example: Berlin, from records",
    "north_carolina": "Example: North Carolina",
    "baseball": "Example: baseball (no map)",
    OPENED: "Your scenario",
    UPLOADED: "Your uploaded data",
}
_FOLDS = {
    "Regional targets": targets.regional,
    "Benchmark options": folds.benchmark,
    "Model": folds.model,
    "Neighbours": folds.neighbours,
    "Uncertainty": folds.uncertainty,
    "Two levels": folds.two_levels,
}
_TARGET = "benchmark.target"


def sidebar(state: Session, page: str) -> None:
    state.screen.controls = set()
    if state.look.presenting and page == "Explore":
        _live_controls(state)
        return
    _data_set(state)
    with st.container():
        if len(titles := state.scenario.indicators) > 1:
            # Titles often end alike, in the place and the period.
            endings = {"".join(title.partition(",")[1:]) for title in titles}
            ending = endings.pop() if len(endings) == 1 else ""
            chosen = bound("indicator", state.scenario.title, state.choose_indicator)
            st.selectbox(
                "Indicator", titles, format_func=lambda title: title.removesuffix(ending), **chosen
            )
        if page != "Explore" and state.analysis and len(state.analysis.periods) > 1:
            chosen = bound(
                "period", state.analysis.period, lambda period: state.look_at(period=period)
            )
            st.selectbox("Period shown", state.analysis.periods, **chosen)
    _live_controls(state)
    with st.container(gap="xsmall"):
        bootstrap_panel(state)
    with st.container(gap="xxsmall"):
        by_period = (
            {"Targets by period": period_table} if state.analysis and state.analysis.periods else {}
        )
        for label, draw in (by_period | _FOLDS).items():
            fold = st.expander(label, key=f"fold {label}", on_change="rerun")
            if fold.open:
                with fold:
                    draw(state)
    with st.container(gap="xxsmall"):
        st.button(
            "Reset the settings",
            on_click=state.reset,
            type="tertiary",
            icon=":material/restart_alt:",
        )
        forget_button(state)


def _data_set(state: Session) -> None:
    own = [name for name in (OPENED, UPLOADED) if name in state.data_sets.bases]
    listed = other_projects(state)
    saved = {
        each.id: f"Saved: {each.title} ({datetime.fromtimestamp(each.saved_at):%d %b %Y, %H:%M:%S})"
        for each in listed
        if each.title is not None
    }
    labels = {name: _DATA_SETS[name] for name in own} | {
        name: label for name, label in _DATA_SETS.items() if name in EXAMPLES
    }

    def choose(name: str) -> None:
        try:
            if name in saved:
                reopen(state, name)
            else:
                state.choose(name)
        except BAD_INPUT as error:
            state.draft.refused = {"": str(error)}

    with st.container(gap="xxsmall"):
        st.selectbox(
            "Data set",
            [*labels, *saved],
            format_func=(labels | saved).__getitem__,
            **bound("data set", state.data_sets.name, choose),
        )
        project_note(state)
        if damaged := [f"{each.id}.zip" for each in listed if each.title is None]:
            caption(f"Damaged, among the saved projects: {listing(damaged, 3)}.")


def _live_controls(state: Session) -> None:
    with st.container(gap="xsmall"):
        if state.analysis:
            gamma_slider(state, state.analysis)
            problem(state, "smoothing.gamma")
    with st.container(gap="xsmall"):
        _target(state, state.analysis)
        offer(state, ratio_offer, "ratio")
        offer(state, latent_offer, "latent")


def _target(state: Session, analysis: Analysis | None) -> None:
    target = target_on_screen(state.scenario, analysis)
    period = analysis.period if analysis else None
    whole = totals(analysis) if analysis else {"model": 1.0, "survey": float("nan")}
    is_sum = state.scenario.benchmark.scale != "mean"
    digits = "%.7g" if state.scenario.show_per else "%.10g"
    has_survey = whole["survey"] == whole["survey"]
    # The survey's own figure may cover only some areas, and a typed one always covers them all.
    shown = rounded(whole["final"], 6) if target == "direct" and has_survey else target
    if not isinstance(shown, float):
        shown = None

    def set_target(value: Any) -> None:
        state.screen.last_targets[period] = target_on_screen(state.scenario, analysis)
        state.draft.edit(_TARGET, lambda scenario: with_target_on_screen(scenario, analysis, value))

    def switch(on: bool) -> None:
        set_target(
            (state.screen.last_targets.get(period) or rounded(whole["model"], 3)) if on else None
        )

    def typed(value: float | None) -> None:
        if value is None:
            state.draft.refused = {
                _TARGET: "The benchmark target must be a number. Type one, or switch the target off."
            }
        else:
            set_target(in_data_unit(state, _TARGET, value))

    st.toggle(
        f"Meet an official figure{f' for {literal(period)}' if period else ''}",
        **bound("target on", target is not None, switch),
    )
    st.number_input(
        "Benchmark target",
        value=None,
        step=step_for(in_shown_unit(state, _TARGET, shown or whole["model"])),
        format="%.0f" if is_sum and abs(shown or 0) >= 1000 else digits,
        placeholder="Type a number",
        help="The official figure for all areas together. The estimates are adjusted to add up to it.",
        **bound(
            _TARGET,
            None if _TARGET in state.draft.refused else in_shown_unit(state, _TARGET, shown),
            typed,
        ),
    )
    problem(state, _TARGET)
    if shown is not None:
        with st.container(horizontal=True, gap="xxsmall", key="nudges", wrap=False):
            for percent in (-5, -1, 1, 5):
                label = f"{percent:+}%".replace("-", "−")
                nudged = rounded(shown * (1 + percent / 100), 10)
                st.button(label, on_click=set_target, args=(nudged,), width="stretch")
    if analysis:
        style = target_style(analysis, palette_of(analysis).style)
        survey = (
            f"; the survey, {style.value(whole['survey'])}{surveyed_part(analysis)}"
            if has_survey
            else ""
        )
        caption(f"The model gives {style.value(whole['model'])}{survey}.")
        if analysis.details.rows.are_countable and state.scenario.benchmark.scale != "total":
            _as_a_count(state, analysis)
    if has_survey or target == "direct":
        st.checkbox(
            "Use the survey's own figure",
            **bound(
                "target direct",
                target == "direct",
                lambda on: set_target(
                    "direct" if on else _own(state.screen.last_targets.get(period), shown)
                ),
            ),
        )


def _as_a_count(state: Session, analysis: Analysis) -> None:
    def switch(on: bool) -> None:
        state.screen.last_targets.clear()
        scale = "count" if on else "mean"
        state.draft.edit(_TARGET, lambda scenario: with_scale(scenario, analysis, scale))

    is_count = state.scenario.benchmark.scale == "count"
    st.checkbox("Give it as a count", **bound("target as count", is_count, switch))


def _own(last: float | str | None, otherwise: float | None) -> float | None:
    return last if isinstance(last, float) else otherwise
