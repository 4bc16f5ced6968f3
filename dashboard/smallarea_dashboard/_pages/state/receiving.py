"""How dropped files enter a visitor's project. Until they have been read, it stays as it is."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from smallarea._shared import listing
from smallarea_shapes import File
from smallarea_shapes._shared import FileName

from ..._inputs.columns import BAD_INPUT
from ..._intake.carrying import at_first_settings
from ..._intake.dropping import Drop, added, afresh, awaited, completes, dropped
from ..._intake.earlier import without_targets
from ..._intake.interview import advanced
from ..._intake.project import Project
from ..._scenario.scenario import sources_of, with_uploads
from .data_sets import OPENED, UPLOADED, Work
from .keeping import delete_file, keep_a_copy, store
from .pins import Pins
from .session import Session

UPLOAD = "upload"


def receive(state: Session, files: Sequence[File]) -> None:
    files = state.inbox.with_held(files)
    state.draft.refused, state.draft.told = {}, ""
    is_own = state.data_sets.name in (OPENED, UPLOADED)
    try:
        if is_own and (wanted := awaited(state.draft.project, files)):
            scenario = with_uploads(state.scenario, wanted)
            _adopt(state, advanced(replace(state.draft.project, scenario=scenario)))
            files = [file for file in files if file not in wanted]
        if not files:
            return
        state.inbox.held = ()
        state.inbox.waiting = drop = dropped(files)
    except BAD_INPUT as error:
        is_partial = any(FileName(file.name).is_part for file in files)
        state.inbox.held = files if is_partial else ()
        kept = f" Holding {listing(file.name for file in files)} until the rest comes."
        state.draft.refused[UPLOAD] = f"{error}{kept if is_partial else ' Nothing was changed.'}"
        return
    if is_own:
        if completes(state.draft.project, drop):
            take_in(state, added)
    elif drop.of_kind("table", "boundaries", "scenario", "archive"):
        take_in(state, None)
    else:  # targets or neighbours, to try on the example
        state.inbox.clear()
        state.draft.revise(UPLOAD, lambda project: added(project, drop))


def take_in(
    state: Session, way: Callable[[Project, Drop], Project] | None, is_new: bool = False
) -> None:
    """The waiting files, in some way, or with None afresh. If it `is_new`, the project stays as it is.

    Otherwise one that loses files or settings to them is first saved apart.
    """
    drop, before = state.inbox.waiting, state.draft.project
    if drop is None:
        return
    is_uploaded = state.data_sets.name == UPLOADED
    try:
        project = (
            way(before, drop)
            if way
            else afresh(drop, sources_of(state.scenario) if is_uploaded else None)
        )
        copy = (
            keep_a_copy(state) if is_uploaded and way not in (None, added) and not is_new else None
        )
    except BAD_INPUT as error:
        state.draft.refused = {UPLOAD: f"{error} Nothing was changed."}
        if not state.inbox.asks_for_periods:
            state.inbox.clear()
        return
    state.inbox.clear()
    _adopt(state, project, is_new or not way)
    state.inbox.copy = copy
    if project.earlier:  # Reset must not bring those back either
        state.data_sets.bases[UPLOADED] = without_targets(state.data_sets.bases[UPLOADED])
    if is_uploaded and store() and (copy or is_new):
        state.draft.told = f"“{before.scenario.title}” stays saved as it was, in the Data set menu."


def _adopt(state: Session, project: Project, is_new: bool = False) -> None:
    data_sets, scenario = state.data_sets, project.scenario
    earlier = state.draft.project if data_sets.name == UPLOADED else data_sets.left.get(UPLOADED)
    work = data_sets.works.get(UPLOADED, Work())
    state.inbox.before = (earlier, data_sets.bases[UPLOADED], work) if earlier else None
    state.inbox.copy = None
    if is_new:  # the earlier one stays saved
        data_sets.works[UPLOADED] = Work()
    elif data_sets.name != UPLOADED:  # the command's own scenario becomes an uploaded project
        data_sets.works[UPLOADED] = Work(Pins(state.pins))
    if not is_new:  # Reset goes back to the first settings, but with the files as they are now
        scenario = at_first_settings(scenario, data_sets.base(), keeps_files=True)
    data_sets.bases[UPLOADED] = scenario
    state.forget_the_look()
    state.open(UPLOADED, project)


def undo_drop(state: Session) -> None:
    if state.inbox.before:
        data_sets = state.data_sets
        project, data_sets.bases[UPLOADED], work = state.inbox.before
        with suppress(*BAD_INPUT):
            if data_sets.works.get(UPLOADED, work) is not work:
                delete_file(data_sets.works[UPLOADED])
            elif state.inbox.copy:
                delete_file(state.inbox.copy)
        data_sets.works[UPLOADED] = work
        state.inbox.before = None
        state.open(UPLOADED, project)
