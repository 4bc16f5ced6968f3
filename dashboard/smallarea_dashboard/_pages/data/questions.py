"""The top of the Data page: the box for files, the open questions, and whether all is ready."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from smallarea._shared import counted, listing

from ..._intake.describing import described
from ..._intake.dropping import Drop, added, can_add
from ..._intake.renewing import (
    NewPeriod,
    as_period,
    new_period,
    replaced,
    replacements,
    replaces_the_figures,
)
from ..._run.analysis import Analysis
from ..._view import render
from ..controls import bound
from ..problems import other_problems, problem
from ..state.data_sets import UPLOADED
from ..state.receiving import UPLOAD, receive, take_in, undo_drop
from ..state.session import Session
from ..state.visitor import taken
from ..text import caption, literal, message
from .answers import another_answer
from .description import description, is_asking

_MOST_BUTTONS = 6
_SCROLL = 'document.querySelector(".stMain .question")?.scrollIntoView({ block: "center" });'


def upload_box(state: Session) -> None:
    key = f"{UPLOAD} {state.screen.uploads}"

    def take() -> None:
        state.screen.uploads += 1
        receive(state, taken(st.session_state[key]))

    st.file_uploader(
        "Drop your boundaries and your table here, just as you downloaded them",
        accept_multiple_files=True,
        key=key,
        on_change=take,
        help="Boundaries: a shapefile (zipped, or all its parts), GeoPackage, GeoJSON, TopoJSON, KML, "
        "KMZ, zipped geodatabase, GeoParquet or R's sf. Tables: CSV, text, Excel, ODS, JSON, Parquet, Stata, "
        "SPSS, SAS or R. Also survey records, regional targets, a neighbour file, a scenario, or a "
        "saved archive. Other visitors never see them.",
    )
    problem(state, UPLOAD)


def status(state: Session) -> None:
    draft = state.draft
    if state.inbox.waiting:
        _ask_about_files(state, state.inbox.waiting)
    for number, question in enumerate(draft.project.questions):
        answers = [
            (each.label, partial(draft.answer, question, each.roles)) for each in question.answers
        ]
        _ask(f"{number}", question.text, answers, partial(another_answer, state, question))
    if state.analysis and not (draft.error or draft.project.questions):
        _ask_about_percentages(state, state.analysis)
    if is_asking(state):
        description(state)
    _bring_into_view(state, [question.text for question in draft.project.questions])
    if draft.told:
        message(draft.told)
    other_problems(state)
    if state.analysis and not draft.error:  # as after a table in another unit has replaced the old
        for check in state.analysis.details.checks(smoothing=False):
            if check.name == "targets" and check.concern:
                message(check.verdict, "warning")
    with st.container(horizontal=True, vertical_alignment="center"):
        if count := len(draft.project.questions) + bool(state.inbox.waiting):
            caption(f"{counted(count, 'open question')}. Answer above, or set it yourself below.")
        elif state.analysis and not draft.error:
            _ready(state, state.analysis)
        elif draft.problems().keys() & state.screen.controls:
            message(f"Not yet usable. {' '.join(draft.problems().values())}", "warning")
        if draft.earlier:
            st.button("Take back the last choice", on_click=draft.go_back, type="tertiary")
        if state.data_sets.name == UPLOADED and state.inbox.before:
            st.button("Undo the upload", on_click=undo_drop, args=(state,), type="tertiary")


def _bring_into_view(state: Session, questions: Sequence[str]) -> None:
    """A setting far down the page can raise a question at its top."""
    asked = frozenset([*questions, *(["description"] if is_asking(state) else [])])
    state.screen.scrolls += bool(asked - state.screen.asked)
    state.screen.asked = asked
    with st.container(key="data-scripts"):
        script = f"/* {state.screen.scrolls} */ {_SCROLL}" if asked else ""
        st.html(str(render("inlined", styles=[], scripts=[script])), unsafe_allow_javascript=True)


def _ready(state: Session, analysis: Analysis) -> None:
    summary, join = analysis.whole.summary, analysis.inputs.join
    text = f"Ready: {summary['areas']:,} areas, {summary['sampled']:,} of them sampled."
    if analysis.periods:
        periods = counted(len(analysis.periods), "period")
        text = (
            f"Ready: {summary['areas']:,} areas in {periods}, with {summary['sampled']:,} samples."
        )
    if join.unmatched_rows:
        text += f" Left out with no shape: {counted(len(join.unmatched_rows), 'row')}."
    message(text, "good")
    what = "map" if state.scenario.data.shapes else "results"
    if st.button(f"Accept and show the {what}", type="primary", icon=":material/check:"):
        state.draft.revise("", described)
        st.switch_page(state.screen.pages["Explore"])


def _ask(
    name: str,
    text: str,
    answers: Sequence[tuple[str, Callable[[], None]]],
    more: Callable[[], None] | None = None,
) -> None:
    """No answer looks preferred, since the files gave no reason to prefer one."""
    with st.container(key=f"question-{name}", gap="xsmall"):
        message(text, "question")
        key = f"answer {name} {hash(text)}"
        if len(answers) > _MOST_BUTTONS:
            st.selectbox(
                "Your answer",
                range(len(answers)),
                index=None,
                format_func=lambda number: answers[number][0],
                placeholder=f"Choose one of {len(answers)}, or type to search",
                label_visibility="collapsed",
                **bound(key, None, lambda number: None if number is None else answers[number][1]()),
            )
        elif answers:
            with st.container(horizontal=True, gap="xsmall"):
                for number, (label, choose) in enumerate(answers):
                    st.button(literal(label), key=f"{key} {number}", on_click=choose, wrap=True)
        if more:
            more()


def _ask_about_percentages(state: Session, analysis: Analysis) -> None:
    """Only the choice of likelihood hangs on it, so the results do not wait for the answer."""
    if analysis.details.may_be_percentages:
        family = analysis.details.fit_summary["family"]
        _ask(
            "percentages",
            "Every estimate lies between 0 and 100, and there is no unit. Are they percentages? If so, "
            "the model can give better intervals.",
            [
                ("Yes, percentages", partial(state.draft.change, {"unit": "%"})),
                ("No", partial(state.draft.change, {"model.family": family})),
            ],
        )


def _ask_about_files(state: Session, drop: Drop) -> None:
    project = state.draft.project
    names, period = replacements(project, drop), new_period(project, drop)
    if period and state.inbox.asks_for_periods:
        _ask_for_periods(state, period)
        return
    answers: list[tuple[str, Callable[[], None]]] = []
    if period:
        needs_names = period.own is not None or period.new is not None
        ask = partial(setattr, state.inbox, "asks_for_periods", True)
        answers.append(
            ("Add as a period", ask if needs_names else partial(take_in, state, as_period))
        )
    if replaces_the_figures(project.scenario, names):
        answers.append(
            ("Start a copy with the same settings", partial(take_in, state, replaced, True))
        )
    if names:
        answers.append((f"Replace {listing(names)}", partial(take_in, state, replaced)))
    if can_add(project, drop):
        answers.append(("Add to this project", partial(take_in, state, added)))
    if drop.of_kind("table", "boundaries", "scenario", "archive"):
        answers.append(("Start afresh", partial(take_in, state, None)))
    answers.append(("Cancel", state.inbox.clear))
    files = listing(name for name, kinds in drop.kinds.items() if "part" not in kinds)
    kept = " A copy or a replacement keeps the settings that still apply." if names else ""
    _ask(
        "files",
        f"What should be done with {files}?{kept} Nothing is saved until you choose.",
        answers,
    )


def _ask_for_periods(state: Session, period: NewPeriod) -> None:
    def add() -> None:
        own, new = (
            st.session_state.get(f"period of {side} {state.screen.uploads}")
            for side in ("own", "new")
        )
        take_in(state, partial(as_period, own=own, new=new))

    with st.container(key="question-files", gap="xsmall"):
        message("Which period is each table for?", "question")
        with (
            st.form("periods", border=False),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            for side, label, proposed in (
                ("own", "The data so far", period.own),
                ("new", literal(period.sheet.label), period.new),
            ):
                if proposed is not None:
                    key = f"period of {side} {state.screen.uploads}"
                    st.text_input(label, proposed, placeholder="Such as 2023", key=key, width=220)
            st.form_submit_button("Add the period", on_click=add, type="primary")
            st.form_submit_button("Cancel", on_click=state.inbox.clear)
