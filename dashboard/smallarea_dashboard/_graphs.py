"""The neighbour graph that a scenario asks for, and the candidates to compare it with."""

from collections.abc import Hashable

import smallarea_shapes as shapes
from smallarea import InputError
from smallarea._cache import Cache
from smallarea._declaration import changed_options
from smallarea_shapes import Join, Neighbours
from smallarea_shapes._clusters import clusters

from ._columns import Converter, blamed_on
from ._dataset import join_of
from ._scenario import OPTIONS, Scenario
from ._sections import GRAPH_OPTIONS

KEY = "smoothing.neighbours"
_graphs = Cache(12)


def graph_kind(scenario: Scenario) -> str | None:
    return scenario.smoothing.neighbours or ("queen" if scenario.data.shapes else None)


def with_graph(scenario: Scenario, kind: str | None) -> Scenario:
    """The scenario with other neighbours, and without the options that those do not read."""
    unused = {
        f"smoothing.{name}": None
        for name, kinds in GRAPH_OPTIONS.items()
        if (kind or "queen") not in kinds
    }
    return scenario.changed({KEY: kind, **unused})


def possible_graphs(scenario: Scenario) -> list[str]:
    data = scenario.data
    has = {"region": data.region, "covariates": data.covariates or scenario.smoothing.cluster_by}
    kinds = [kind for kind in OPTIONS[KEY].choices if has.get(kind, data.shapes)]
    current = scenario.smoothing.neighbours
    return [*kinds, current] if current and current not in kinds else kinds


def neighbours_of(scenario: Scenario) -> Neighbours | None:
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
    join = join_of(scenario)
    with blamed_on(KEY):
        columns: Hashable = {"region": data.region, "covariates": data.covariates}.get(kind)
        source = kind if kind in OPTIONS[KEY].choices else scenario._sources.identity(kind)
        return _graphs.get(
            (join, source, columns, *options.items()), lambda: _build(scenario, join, kind)
        )


def _build(scenario: Scenario, join: Join, kind: str) -> Neighbours:
    smoothing, data, converter = (
        scenario.smoothing,
        scenario.data,
        Converter(join.table, scenario.data.missing),
    )
    if kind == "region":
        if data.region is None:
            raise InputError('Neighbours by "region" need data.region.', KEY)
        converter.labels(data.region, "data.region")
        return clusters(converter.columns[data.region].set_axis(join.ids))
    if kind == "covariates":
        converter.either(smoothing.cluster_by or data.covariates, "smoothing.cluster_by")
        return shapes.diffusion_clusters(converter.frame().set_axis(join.ids), smoothing.clusters)
    if kind not in OPTIONS[KEY].choices:
        return shapes.read_neighbours(scenario._sources.files(kind)[0], join.ids)
    if join.geometry is None:
        raise InputError(f'Neighbours by "{kind}" need data.shapes.', KEY, {KEY: None})
    link = smoothing.islands == "link"
    return shapes.neighbours(
        join.geometry, kind, link_islands=link, k=smoothing.k, bandwidth=smoothing.bandwidth
    )
