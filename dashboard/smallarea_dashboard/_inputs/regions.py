"""The input of the upper of two levels: the regions' own table, if any, and their neighbours."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import smallarea_shapes as shapes
from smallarea import Columns, InputError
from smallarea._shared import Cache, changed_options
from smallarea_shapes import Neighbours, Note, ReadError, Table
from smallarea_shapes._shared import ids_of, respelled

from .._scenario.scenario import OPTIONS, Scenario
from .columns import Converter, blamed_on
from .dataset import Dataset
from .files import Files
from .quantity import StatedUnit

WEIGHT = "(weight)"  # the column that the run adds, from the areas' weights
_COLUMN_KEYS = ("id", "estimate", "variance", "se", "moe", "covariates")
_KEY = "regions.neighbours"
_read = Cache(8)


@dataclass(frozen=True, eq=False)
class RegionInputs:
    frame: pd.DataFrame | None  # None where the estimates are the means of the areas'
    columns: Columns
    graph: Any
    notes: tuple[Note, ...]


def regions_of(
    scenario: Scenario, dataset: Dataset, neighbours: Neighbours | None, files: Files
) -> RegionInputs | None:
    section = scenario.regions
    if not section.is_on:
        return None
    regions = _read.get(dataset, dataset.table.regions_for_two_levels)
    if regions is None:
        raise InputError(
            "Two levels need data.region.", "regions.enabled", {"regions.enabled": False}
        )
    table = files.table(section.table, "regions.table") if section.table else None
    file = (
        None if section.neighbours in OPTIONS["regions.neighbours"].choices else section.neighbours
    )
    with blamed_on(_KEY):
        links = files.identity(file) if file else section.neighbours
    roles = tuple(getattr(section, name) for name in (*_COLUMN_KEYS, "loss"))

    def read() -> RegionInputs:
        frame, columns, notes = (
            _own(scenario, table, regions) if table else _summed(scenario, dataset)
        )
        graph = None
        if file:
            ids = pd.Index(sorted(regions.unique())) if frame is None else frame.index
            with blamed_on(_KEY):
                graph = shapes.read_neighbours(files.contents(file)[0], ids)
            notes += graph.notes
        elif section.neighbours == "areas" and neighbours is not None:
            try:
                graph = neighbours.between(regions)
            except ReadError as error:
                raise InputError(str(error), _KEY, {_KEY: "none"}) from None
        return RegionInputs(frame, columns, graph, tuple(notes))

    return _read.get((dataset, neighbours, table, links, roles), read)


def _summed(scenario: Scenario, dataset: Dataset) -> tuple[None, Columns, list[Note]]:
    for name in changed_options(scenario.regions).keys() & _COLUMN_KEYS:
        raise InputError(f"regions.{name} needs regions.table.", f"regions.{name}")
    note = Note(
        "The regions' estimates come from the same survey as the areas', so it counts twice. Give "
        "regions.table if there is a separate regional source.",
        warning=True,
    )
    columns = Columns(
        estimate="estimate", variance="variance", weight=WEIGHT, per=dataset.table.columns.per
    )
    return None, columns, [note]


def _own(
    scenario: Scenario, table: Table, regions: pd.Series
) -> tuple[pd.DataFrame, Columns, list[Note]]:
    section, converter = scenario.regions, Converter(table, scenario.data.missing)
    roles = {role: getattr(section, role) for role in ("estimate", "variance", "se", "moe")}
    for role, name in roles.items():
        converter.numbers(name, f"regions.{role}")
    converter.either(section.covariates, "regions.covariates")
    if section.loss not in OPTIONS["regions.loss"].choices:
        converter.numbers(section.loss, "regions.loss")
    with blamed_on("regions.id"):
        ids = respelled(ids_of(table, section.id), pd.Index(regions.unique()))
    columns = Columns(
        **roles,
        covariates=section.covariates,
        weight=WEIGHT,
        moe_level=scenario.data.moe_level if section.moe else Columns().moe_level,
        per=StatedUnit.of(scenario).per_of_regions(scenario.data),
    )
    return (
        converter.frame().set_axis(pd.Index(ids, name=None)),
        columns,
        [*table.notes, *converter.notes],
    )
