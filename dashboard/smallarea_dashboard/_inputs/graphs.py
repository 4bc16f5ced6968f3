"""The neighbour graph that a scenario asks for, and the candidates to compare it with."""

from collections.abc import Hashable

import pandas as pd

import smallarea_shapes as shapes
from smallarea import InputError
from smallarea._shared import Cache, changed_options, region_column, regions_by_prefix
from smallarea_shapes import Join, Neighbours
from smallarea_shapes._shared import clusters

from .._scenario.edits import graph_kind, with_graph
from .._scenario.scenario import OPTIONS, Scenario, sources_of
from .._scenario.sections import GRAPH_OPTIONS
from .columns import BAD_INPUT, Converter, blamed_on
from .steps import contents_of

KEY = "smoothing.neighbours"
_graphs = Cache(12)


def possible_graphs(scenario: Scenario) -> list[str]:
    data = scenario.data
    has = {
        "region": region_column(data),
        "covariates": data.covariates or scenario.smoothing.cluster_by,
    }
    kinds = [kind for kind in OPTIONS[KEY].choices if has.get(kind, data.shapes)]
    current = scenario.smoothing.neighbours
    return [*kinds, current] if current and current not in kinds else kinds


def neighbours_of(scenario: Scenario, join: Join) -> Neighbours | None:
    kind, smoothing, data = graph_kind(scenario), scenario.smoothing, scenario.data
    options = {
        name: value for name, value in changed_options(smoothing).items() if name in GRAPH_OPTIONS
    }
    for name in options:
        if kind not in GRAPH_OPTIONS[name]:
            raise InputError(
                f'smoothing.{name} cannot be used with neighbours "{kind or "none"}".',
                f"smoothing.{name}",
                {f"smoothing.{name}": None},
            )
    if kind is None:
        return None
    with blamed_on(KEY):
        columns: Hashable = {"region": data.region, "covariates": data.covariates}.get(kind)
        source = kind if kind in OPTIONS[KEY].choices else sources_of(scenario).identity(kind)
        return _graphs.get(
            (
                join,
                source,
                columns,
                data.region_prefix if kind == "region" else None,
                *options.items(),
            ),
            lambda: _build(scenario, join, kind),
        )


def _build(scenario: Scenario, join: Join, kind: str) -> Neighbours:
    smoothing = scenario.smoothing
    data = scenario.data
    converter = Converter(join.table, scenario.data.missing)
    if kind == "region":
        if data.region_prefix:
            return clusters(pd.Series(regions_by_prefix(join.ids, data), join.ids))
        if data.region is None:
            raise InputError('Neighbours by "region" need data.region.', KEY)
        converter.labels(data.region, "data.region")
        return clusters(converter.columns[data.region].set_axis(join.ids))
    if kind == "covariates":
        converter.either(smoothing.cluster_by or data.covariates, "smoothing.cluster_by")
        return shapes.diffusion_clusters(converter.frame().set_axis(join.ids), smoothing.clusters)
    if kind not in OPTIONS[KEY].choices:
        return shapes.read_neighbours(contents_of(scenario, kind)[0], join.ids, data.matches)
    if join.geometry is None:
        raise InputError(f'Neighbours by "{kind}" need data.shapes.', KEY, {KEY: None})
    link = smoothing.islands == "link"
    return shapes.neighbours(
        join.geometry, kind, link_islands=link, k=smoothing.k, bandwidth=smoothing.bandwidth
    )


def candidate_graphs(
    scenario: Scenario, join: Join, current: Neighbours | None
) -> tuple[dict[str, Neighbours | None], list[str]]:
    """Every graph that the data allow, by kind, and why any could not be made."""
    graphs, failures = {}, []
    for kind in possible_graphs(scenario):
        try:
            graphs[kind] = (
                current
                if kind == graph_kind(scenario)
                else neighbours_of(with_graph(scenario, kind), join)
            )
        except BAD_INPUT as error:
            failures.append(f"{kind}: {error}")
    return graphs, failures
