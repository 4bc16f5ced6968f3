"""The upper level of a two-level adjustment, as a scenario describes it."""

import pandas as pd

import smallarea_shapes as shapes
from smallarea import Columns, InputError, Level, Model, Smoothing, Study
from smallarea._areas import as_text
from smallarea._cache import Cache
from smallarea._declaration import changed_options
from smallarea_shapes import Neighbours, Note, ReadError, Table
from smallarea_shapes._join import ids_of, respelled

from ._columns import Converter, blamed_on
from ._dataset import Dataset, table_of
from ._scenario import OPTIONS, Scenario
from ._units import share_per

_COLUMN_KEYS = ("id", "estimate", "variance", "se", "moe", "covariates")
_studies = Cache(4)


def level_of(
    scenario: Scenario, dataset: Dataset, neighbours: Neighbours | None, areas: Study
) -> tuple[Level | None, list[Note]]:
    section = scenario.regions
    if not section.is_on:
        return None, []
    if scenario.data.region is None:
        raise InputError(
            "Two levels need data.region.", "regions.enabled", {"regions.enabled": False}
        )
    table = table_of(scenario, section.table, "regions.table") if section.table else None
    file = (
        None if section.neighbours in OPTIONS["regions.neighbours"].choices else section.neighbours
    )
    with blamed_on("regions.neighbours"):
        links = scenario._sources.identity(file) if file else section.neighbours
    roles = tuple(getattr(section, name) for name in (*_COLUMN_KEYS, "loss"))

    def build() -> tuple[Study, list[Note]]:
        regions = pd.Series(as_text(dataset.frame[scenario.data.region]), dataset.frame.index)
        frame, columns, notes = (
            _own(scenario, table, regions) if table else _summed(scenario, areas)
        )
        frame["(weight)"] = areas.region_table(scenario.model).set_index("id").weight
        frame["(weight)"] = frame["(weight)"].fillna(0)
        graph = None
        with blamed_on("regions.neighbours"):
            if file:
                graph = shapes.read_neighbours(scenario._sources.files(file)[0], frame.index)
                notes += graph.notes
            elif section.neighbours == "areas" and neighbours is not None:
                try:
                    graph = neighbours.between(regions)
                except ReadError as error:
                    key = "regions.neighbours"
                    raise InputError(str(error), key, {key: "none"}) from None
        return Study(frame, columns, graph), notes

    study, notes = _studies.get((dataset, neighbours, table or scenario.model, links, roles), build)
    return Level(
        study, Model(kind=section.kind), Smoothing(gamma=section.gamma, loss=section.loss)
    ), notes


def _summed(scenario: Scenario, areas: Study) -> tuple[pd.DataFrame, Columns, list[Note]]:
    for name in changed_options(scenario.regions).keys() & _COLUMN_KEYS:
        raise InputError(f"regions.{name} needs regions.table.", f"regions.{name}")
    note = Note(
        "The regions' estimates come from the same survey as the areas', so it counts twice. Give "
        "regions.table if there is a separate regional source.",
        warning=True,
    )
    per = areas._areas.columns.per
    columns = Columns(estimate="estimate", variance="variance", weight="(weight)", per=per)
    return areas.region_table(scenario.model).set_index("id"), columns, [note]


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
        weight="(weight)",
        moe_level=scenario.data.moe_level if section.moe else Columns().moe_level,
        per=scenario.data.per or share_per(scenario.unit),
    )
    return (
        converter.frame().set_axis(pd.Index(ids, name=None)),
        columns,
        [*table.notes, *converter.notes],
    )
