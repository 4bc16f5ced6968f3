"""How dropped files enter a visitor's project. Until they have been read, it stays as it is."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from smallarea_shapes import File
from smallarea_shapes._shared import SHAPEFILE_PARTS

from ..._inputs.columns import BAD_INPUT
from ..._intake.dropping import Drop, added, afresh, awaited, completes, dropped
from ..._intake.interview import advanced
from ..._intake.project import Project
from ..._scenario.scenario import sources_of, with_uploads
from .data_sets import OPENED, UPLOADED
from .session import Session

UPLOAD = "upload"


def receive(state: Session, files: Sequence[File]) -> None:
    files = state.inbox.with_held(files)
    state.inbox.clear()
    state.draft.refused, state.draft.told = {}, ""
    is_own = state.data_sets.name in (OPENED, UPLOADED)
    try:
        if is_own and (wanted := awaited(state.draft.project, files)):
            scenario = with_uploads(state.scenario, wanted)
            _adopt(state, advanced(replace(state.draft.project, scenario=scenario)))
            files = [file for file in files if file not in wanted]
        if not files:
            return
        state.inbox.waiting = drop = dropped(files)
    except BAD_INPUT as error:
        state.inbox.held = files if any(file.suffix in SHAPEFILE_PARTS for file in files) else ()
        state.draft.refused[UPLOAD] = f"{error} Nothing was changed."
        return
    if is_own:
        if completes(state.draft.project, drop):
            take_in(state, added)
    elif drop.of_kind("table", "boundaries", "scenario", "archive"):
        take_in(state, None)
    else:  # targets or neighbours, to try on the example
        state.inbox.clear()
        state.draft.revise(UPLOAD, lambda project: added(project, drop))


def take_in(state: Session, way: Callable[[Project, Drop], Project] | None) -> None:
    """The waiting files, by `added` or `replaced`, or with None as a new project."""
    drop = state.inbox.waiting
    state.inbox.clear()
    if drop is None:
        return
    earlier = sources_of(state.scenario) if state.data_sets.name == UPLOADED else None
    try:
        _adopt(state, way(state.draft.project, drop) if way else afresh(drop, earlier))
    except BAD_INPUT as error:
        state.draft.refused = {UPLOAD: f"{error} Nothing was changed."}


def _adopt(state: Session, project: Project) -> None:
    state.data_sets.bases[UPLOADED] = project.scenario
    state.view.area = None
    state.open(UPLOADED, project)
