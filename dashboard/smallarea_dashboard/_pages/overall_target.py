"""The box for the overall target, and its options."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from .._run.analysis import Analysis
from .._run.period_targets import target_on_screen, with_target_on_screen
from .._run.scales import with_scale
from .._view.board import palette_of
from .._view.numbers import rounded
from .._view.story import surveyed_part, target_style, totals
from .controls import bound, in_data_unit, in_shown_unit, step_for
from .problems import problem
from .state.session import Session
from .text import caption, literal

_TARGET = "benchmark.target"


def overall_target(state: Session) -> None:
    analysis = state.analysis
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
                _TARGET: "The benchmark target must be a number. Type one, or see Target options."
            }
        else:
            set_target(in_data_unit(state, _TARGET, value))

    st.number_input(
        "Benchmark target",
        value=None,
        step=step_for(in_shown_unit(state, _TARGET, shown or whole["model"])),
        format="%.0f" if is_sum and abs(shown or 0) >= 1000 else digits,
        placeholder="None: type an official figure",
        **bound(
            _TARGET,
            None if _TARGET in state.draft.refused else in_shown_unit(state, _TARGET, shown),
            typed,
        ),
    )
    problem(state, _TARGET)
    if analysis:
        style = target_style(analysis, palette_of(analysis).style)
        survey = (
            f"; the survey, {style.value(whole['survey'])}{surveyed_part(analysis)}"
            if has_survey
            else ""
        )
        targets = analysis.details.targets
        verb = "move towards" if targets.has_overall and targets.se[-1] else "add up to"
        what = f"The areas {verb} it{f' in {period}' if period else ''}. " * (target is not None)
        caption(f"{what}The model gives {style.value(whole['model'])}{survey}.")
    fold = st.expander("Target options", key="fold Target options", on_change="rerun")
    if not fold.open:
        return
    with fold, st.container(gap="xsmall"):
        if shown is not None:
            _nudges(shown, set_target)
        st.toggle(
            f"Meet an official figure{f' for {literal(period)}' if period else ''}",
            **bound("target on", target is not None, switch),
        )
        if (
            analysis
            and analysis.details.rows.are_countable
            and state.scenario.benchmark.scale != "total"
        ):
            _as_a_count(state, analysis)
        if has_survey or target == "direct":
            last = state.screen.last_targets.get(period)
            st.checkbox(
                "Use the survey's own figure",
                **bound(
                    "target direct",
                    target == "direct",
                    lambda on: set_target("direct" if on else _own(last, shown)),
                ),
            )


def _nudges(target: float, set_target: Callable[[float], None]) -> None:
    with st.container(horizontal=True, gap="xxsmall", key="nudges", wrap=False):
        for percent in (-5, -1, 1, 5):
            label = f"{percent:+}%".replace("-", "−")
            nudged = rounded(target * (1 + percent / 100), 10)
            st.button(label, on_click=set_target, args=(nudged,), width="stretch")


def _as_a_count(state: Session, analysis: Analysis) -> None:
    def switch(on: bool) -> None:
        state.screen.last_targets.clear()
        scale = "count" if on else "mean"
        state.draft.edit(_TARGET, lambda scenario: with_scale(scenario, analysis, scale))

    is_count = state.scenario.benchmark.scale == "count"
    st.checkbox("Give it as a count", **bound("target as count", is_count, switch))


def _own(last: float | str | None, otherwise: float | None) -> float | None:
    return last if isinstance(last, float) else otherwise
