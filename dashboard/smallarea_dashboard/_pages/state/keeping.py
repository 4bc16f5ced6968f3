"""Saving a visitor's project as it changes, and opening or forgetting a saved one."""

import gc
from dataclasses import replace

from smallarea import InputError
from smallarea._shared import Cache
from smallarea_shapes import EXAMPLES

from ..._intake.project import Project
from ..._projects.saved import Saved
from ..._projects.store import Listed, Store
from ..._scenario.scenario import sources_of
from .. import launch
from .data_sets import OPENED, UPLOADED, Work
from .inbox import Inbox
from .pins import Pins
from .session import Session


def store() -> Store | None:
    return launch.stores[0] if launch.stores else None


def _as_it_is(state: Session) -> Saved:
    data_sets = state.data_sets
    project = replace(state.draft.project, questions=())
    base = data_sets.bases[data_sets.name]
    return Saved(data_sets.name, project, base, data_sets.indicator, state.pins.scenarios)


def has_own_indicators(state: Session) -> bool:
    return len(state.scenario.indicators) > len(
        state.data_sets.bases[state.data_sets.name].indicators
    )


def has_own_work(state: Session) -> bool:
    """Whether there is more than the address can hold."""
    data_sets = state.data_sets
    base = data_sets.bases[data_sets.name]
    has_more = sources_of(state.scenario) != sources_of(base) or has_own_indicators(state)
    return bool(data_sets.name == UPLOADED or state.pins or has_more or data_sets.work.receipt)


def keep(state: Session) -> None:
    work, folder = state.data_sets.work, store()
    if folder is None or not has_own_work(state) or (now := _as_it_is(state)) == work.saved:
        return
    try:
        receipt = folder.save(now, work.receipt)
    except InputError as error:
        work.trouble = str(error)
        return
    work.is_copy = work.is_copy or bool(work.receipt and work.receipt.id != receipt.id)
    work.receipt, work.saved, work.trouble = receipt, now, ""
    state.data_sets.seen.add(receipt.id)


def keep_a_copy(state: Session) -> Work:
    """Of the project as it is, under an id of its own."""
    folder = store()
    receipt = folder.save(_as_it_is(state), None) if folder else None
    state.data_sets.seen.update([receipt.id] if receipt else [])
    return Work(receipt=receipt)


def reopen(state: Session, id: str) -> None:
    folder, data_sets = store(), state.data_sets
    if folder is None:
        raise InputError("The address names a project, but this server keeps none.")
    saved, receipt = folder.load(id)
    is_opened = saved.origin == OPENED and data_sets.bases.get(OPENED) == saved.base
    name = saved.origin if is_opened or saved.origin in EXAMPLES else UPLOADED
    data_sets.bases[name] = saved.base
    state.inbox = Inbox()
    state.open(name, saved.project)
    state.forget_the_look()
    data_sets.indicator = saved.indicator
    data_sets.works[name] = work = Work(Pins(saved.pins), receipt)
    work.saved = _as_it_is(state)
    data_sets.seen.add(id)


def other_projects(state: Session) -> list[Listed]:
    folder, data_sets = store(), state.data_sets
    open_ids = {work.receipt.id for work in data_sets.works.values() if work.receipt}
    listed = folder.listed(data_sets.seen) if folder else []
    return [each for each in listed if each.id not in open_ids]


def delete_file(work: Work) -> None:
    if (folder := store()) and work.receipt:
        folder.forget(work.receipt.id)


def forget(state: Session) -> None:
    """The project's file, and its uploads and pins in memory."""
    data_sets = state.data_sets
    name = data_sets.name
    try:
        delete_file(data_sets.work)
    except InputError as error:
        data_sets.work.trouble = str(error)
        return
    del data_sets.works[name]
    if name == UPLOADED:
        state.choose(next(iter(data_sets.bases)))
        del data_sets.left[UPLOADED], data_sets.bases[UPLOADED]
    else:
        state.open(name, Project(state.draft.keeping_export(data_sets.bases[name])))
    state.inbox = Inbox()
    Cache.clear_all()
    gc.collect()
