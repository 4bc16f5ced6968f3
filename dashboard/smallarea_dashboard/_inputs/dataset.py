"""The last step: the converted table, with any records and its quantity, as the engine's study."""

from dataclasses import dataclass, replace

import pandas as pd

from smallarea import InputError, Study
from smallarea._shared import AreaTable, Cache, changed_options, study_of
from smallarea_shapes import Note
from smallarea_shapes._shared import AreaJoin

from .columns import PERIOD
from .converting import Bounds, Converted, Needs, converted
from .doubts import doubts_of
from .files import KEPT
from .filtering import Wanted
from .records import with_survey

_datasets = Cache(KEPT)


@dataclass(frozen=True, eq=False)
class Dataset:
    join: AreaJoin
    table: AreaTable
    study: Study  # with no graph
    notes: tuple[Note, ...]
    bounds: Bounds

    @property
    def frame(self) -> pd.DataFrame:
        return self.table.frame


def assembled(join: AreaJoin, wanted: Wanted, needs: Needs) -> Dataset:
    def assemble() -> Dataset:
        areas = converted(join, wanted, needs)
        areas = _with_any_records(areas, wanted, needs)
        areas = _with_own_name_of_periods(areas)
        areas = _with_quantity(areas, join, wanted, needs)
        areas = _without_incomplete(areas)
        notes = tuple(dict.fromkeys(areas.notes))
        return Dataset(areas.join, areas.table, study_of(areas.table), notes, areas.bounds)

    key = (join, wanted.records, wanted.population, wanted.data, wanted.survey, needs)
    return _datasets.get(key, assemble)


def _with_any_records(areas: Converted, wanted: Wanted, needs: Needs) -> Converted:
    if wanted.records is not None:
        return with_survey(areas, wanted, needs)
    for unused in changed_options(wanted.survey):
        raise InputError(f"survey.{unused} needs survey.records.", "survey.records")
    return areas


def _with_own_name_of_periods(areas: Converted) -> Converted:
    """For the engine's messages, unless that column has another use."""
    frame, columns = areas.table.frame, areas.table.columns
    if not columns.period:
        return areas
    name = f"{columns.period} " if columns.period in frame else columns.period
    frame, columns = frame.rename(columns={PERIOD: name}), replace(columns, period=name)
    return areas.with_table(replace(areas.table, frame=frame, columns=columns))


def _with_quantity(areas: Converted, join: AreaJoin, wanted: Wanted, needs: Needs) -> Converted:
    quantity, about_it = needs.unit.settled(areas.table, wanted)
    doubts = doubts_of(join, areas.table, wanted)
    return areas.with_table(areas.table.with_quantity(quantity), *doubts, *about_it)


def _without_incomplete(areas: Converted) -> Converted:
    if areas.table.columns.incomplete != "leave-out":
        return areas
    lacking, warning = areas.table.incomplete(areas.join.ids)
    is_some = lacking.any() and not lacking.all()
    return areas.without(areas.join.ids[lacking], warning) if is_some else areas
