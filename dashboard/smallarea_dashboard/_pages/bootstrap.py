"""Bootstraps run on request, in the background. A result for other settings is marked stale."""

from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from smallarea._shared import Method, Progress

from .._run.analysis import analyse
from .._run.job import Job
from .._scenario.edits import instant, without_export
from .._scenario.scenario import OPTIONS
from .state.session import Session
from .text import message


def bootstrap_panel(state: Session) -> None:
    scenario = state.scenario
    if not Method(scenario.uncertainty.method).is_a_formula and not state.draft.error:
        job_panel(
            state,
            "bootstrap",
            without_export(scenario),
            lambda progress: analyse(scenario, progress),
        )


def is_stale(state: Session) -> bool:
    job = state.draft.jobs.get("bootstrap")
    slow = not Method(state.scenario.uncertainty.method).is_a_formula
    return bool(slow and job and job.result and job.key != without_export(state.scenario))


def job_panel(state: Session, name: str, key: Hashable, work: Callable[[Progress], Any]) -> Any:
    """The button, progress and status of a job. Returns its result if that is for `key`."""
    job = state.draft.jobs.get(name)
    method = OPTIONS["uncertainty.method"].choices[state.scenario.uncertainty.method]
    usual = Method.usual(state.scenario.model).name
    shown = f"{usual.capitalize()} errors are shown."
    if job and job.running:
        _watch(job, name)
        return None
    current = job if job and job.key == key else None
    if current and current.result:
        where = ", and shown"
        if state.analysis and state.analysis.details.rmse_measures_stability:
            where = ". Its errors are in the result files and on Compare"
        message(f"{method}: done{where}.", "good")
        return current.result
    if current and current.error:
        message(current.error, "alert")
        st.button(
            f"Use {usual} errors",
            key=f"give up {name}",
            on_click=state.draft.edit,
            args=("uncertainty.method", instant),
        )
        return None
    if job and job.result:
        message(
            f"{method}: stale, since the settings have changed. {shown}",
            "warning",
        )
    else:
        message(
            f"{method}: {'cancelled' if current else 'not run yet'}. {shown}",
            "note",
        )
    st.button(
        "Run it now",
        key=f"run {name}",
        on_click=state.draft.jobs.start,
        args=(name, key, work),
        type="primary",
        disabled=state.draft.error is not None,
    )
    return None


@st.fragment(run_every=0.4)
def _watch(job: Job[Any], name: str) -> None:
    if not job.running:
        st.rerun()
    st.progress(job.share, f"Running: {job.share:.0%}")
    st.button("Cancel", key=f"cancel {name}", on_click=job.cancel)
