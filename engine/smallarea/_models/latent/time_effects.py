"""The effects of a model over several periods, whose rows run period by period."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base.errors import InputError, counted
from ..._base.options import Model
from ..._base.types import Array
from ..._input.graph import Graph
from ..._input.panel import Panel
from .effects import Effect, Independent, Shared, by_group, differences, effects_of

_LOOSENESS = 0.01  # the standard deviation, in σ, of a walk's mean
_LEAST_SWING = 0.25  # the variance of a large place's own effect, against the median one's
_MOST_REGIONS = 100  # that get walks of their own
_MOST_ENTRIES = 6_000_000  # areas × periods², which memory follows


def effects_over_time(panel: Panel, graph: Graph, model: Model) -> list[Effect]:
    """Those of one period hold for all, except `own`. Regions are those of the latest."""
    latest, times = panel.areas[-1], panel.periods.times
    _check_size(latest.size, len(times), model)
    area = np.tile(np.arange(latest.size), len(times))
    period = np.repeat(np.arange(len(times)), latest.size)
    sizes = panel.rows.size_of_place.reshape(len(times), -1).mean(axis=0)
    effects: list[Effect] = [Independent("own", np.ones(len(area)))]
    for each in effects_of(latest, graph, replace(model, effects=_of_places(model)), sizes)[1:]:
        if isinstance(each, Independent):  # small places differ more, and also swing more
            effects[0] = Independent("own", np.maximum(each.spread, _LEAST_SWING)[area], True)
            root = sparse.diags_array(each.spread**-0.5).tocsr()
            effects.append(replace(by_group(each.name, area), root=root, spread=each.spread[area]))
        else:
            effects.append(replace(each, of_row=each.of_row[area]))
    effects.append(replace(by_group("lasting", area), breaks=np.arange(latest.size)[:, None]))
    walks = [_walks("trend", times, period)]
    regions = next((each for each in effects if each.name == "regions"), None)
    if isinstance(regions, Shared) and regions.size <= _MOST_REGIONS:
        walks.append(_walks("regional trends", times, regions.of_row * len(times) + period))
    # A walk's last row is its mean.
    steps = np.arange(len(area)).reshape(latest.size, -1)[:, :-1]
    return [
        *effects,
        *(replace(each, is_walk_of_groups=True) for each in walks),
        replace(_walks("time", times, area * len(times) + period), breaks=steps),
    ]


def _of_places(model: Model) -> list[str] | None:
    return None if model.effects is None else [name for name in model.effects if name != "time"]


def _check_size(areas: int, periods: int, model: Model) -> None:
    if areas * periods**2 > _MOST_ENTRIES:
        raise InputError(
            f"{counted(areas, 'area')} can borrow across at most "
            f"{int((_MOST_ENTRIES / areas) ** 0.5)} periods, and there are {periods}. Keep fewer with "
            'data.where, or leave "time" out of model.effects, to fit each alone.',
            "model.effects",
            {"model.effects": _of_places(model) or []},
        )


def _walks(name: str, times: Array, of_row: Array) -> Shared:
    """Random walks whose steps have variances in proportion to the gaps, scaled like `neighbours`.

    A tight prior on each walk's mean makes it sum to 0. Unlike a constraint, that keeps the prior
    proper, and puts every pair of its periods into the selected inverse, where changes need them.
    """
    count = int(of_row.max()) // len(times) + 1
    periods, gaps = np.arange(len(times)), np.diff(times)
    steps = differences(periods[:-1], periods[1:], gaps.mean() / gaps, len(times)).toarray()
    variances = np.diag(np.linalg.inv(steps.T @ steps + 1 / len(times))) - 1 / len(times)
    scale = np.exp(np.log(variances).mean() / 2)
    root = np.vstack([scale * steps, np.full(len(times), 1 / (_LOOSENESS * len(times)))])
    roots = sparse.kron(sparse.eye_array(count), sparse.csr_array(root), "csr")
    return Shared(name, of_row, roots, sparse.csr_array((0, count * len(times))))
