"""One shape for each id."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._base.messages import Note, some
from .._geometry.boundaries import Boundaries
from .ids import ids_of

_APART = 0.25  # a gap of this much of the largest part's width is no river or strait


def shape_ids(boundaries: Boundaries, columns: str | Sequence[str]) -> pd.Series:
    ids = ids_of(boundaries.table, columns)
    nameless = ids.index[ids.isna()]
    return ids.fillna(pd.Series([f"(shape {row}, no id)" for row in nameless], nameless, str))


def dissolved(boundaries: Boundaries, ids: pd.Series, notes: list[Note]) -> gpd.GeoSeries:
    shapes = boundaries.geometry.set_axis(pd.Index(ids, name=None))
    repeated = shapes[shapes.index.duplicated(keep=False)]
    shapes = shapes[~shapes.index.duplicated()].copy()
    if not len(repeated):
        return shapes
    merged = {
        name: shapely.union_all(parts.to_numpy()) for name, parts in repeated.groupby(level=0)
    }
    shapes.loc[list(merged)] = list(merged.values())
    name = boundaries.table.name
    notes.append(Note(f"{name}: shapes that share an id were made one area: {some(merged)}."))
    if apart := far_apart(boundaries, ids):
        column = telling_apart(boundaries, ids, apart)
        advice = f" If they are different places, add '{column}' to the id." if column else ""
        text = f"{name}: the shapes called {some(apart)} lie apart, but count as one area.{advice}"
        notes.append(Note(text, warning=True))
    return shapes


def far_apart(boundaries: Boundaries, ids: pd.Series) -> list[str]:
    """The ids with a shape that is not near any other of that id."""
    repeated = ids[ids.duplicated(keep=False)]
    found = []
    for name, parts in boundaries.geometry[repeated.index].groupby(repeated):
        shapes = parts.to_numpy()
        reach = _APART * np.sqrt(shapely.area(shapes).max())
        near = shapely.STRtree(shapely.envelope(shapes)).query(
            shapely.envelope(shapes), "dwithin", reach
        )
        if np.bincount(near[0]).min() == 1:
            found.append(str(name))
    return found


def telling_apart(boundaries: Boundaries, ids: pd.Series, apart: Sequence[str]) -> str | None:
    """The column of larger units, such as provinces, in which most of those shapes differ."""
    table, concerned = boundaries.table, ids.isin(apart)
    scores = {}
    for column in table.columns:
        values = table.text(column)
        if 2 <= values.nunique() <= len(values) / 2:
            differing = values[concerned].groupby(ids[concerned]).nunique() > 1
            scores[column] = (differing.mean(), not table.is_numeric(column), -values.nunique())
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best][0] > 0.5 else None
