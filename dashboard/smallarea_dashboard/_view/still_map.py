"""The final estimates as an SVG map, for paper and for a reader with no JavaScript."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup

from smallarea._shared import RELIABILITY, Array
from smallarea_shapes._shared import drawing

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from . import render
from .board import SUPPRESSED, palette_of
from .numbers import significant
from .region_names import region_names

_WIDTH, _HEIGHT = 1400, 1150  # the most that the map takes. Points are rounded to these units
_LETTER, _LINE = 17, 38  # about what a label's letter and its line take
_FEW_REGIONS = 15  # are all named. Of more, those that are as large as their names
_NOTABLE = 3
_MOST_OUTLINED = 20_000  # areas. The borders of more would hide their colours


@dataclass(frozen=True)
class _Label:
    text: str
    x: float
    y: float
    anchor: tuple[float, float] | None = None

    @property
    def width(self) -> float:
        return _LETTER * len(self.text)

    def overlaps(self, other: "_Label") -> bool:
        is_beside = 2 * abs(self.x - other.x) >= self.width + other.width
        return not is_beside and abs(self.y - other.y) < _LINE


def _path(points: Array, is_start: Array) -> str:
    """Lines through whole-numbered points, each given from the one before."""
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    is_kept = is_start | steps.any(axis=1)
    parts = zip(is_start[is_kept].tolist(), steps[is_kept].tolist(), strict=True)
    return "".join(f"{'m' if starts else ' '}{x} {y}" for starts, (x, y) in parts).replace(
        " -", "-"
    )


def _borders(points: Array, is_start: Array, regions: Array) -> str:
    """The edges that no other area of the same region shares."""
    ends = np.flatnonzero(~is_start)
    codes = points @ [1 << 16, 1]
    edges = pd.DataFrame(np.sort([codes[ends - 1], codes[ends]], axis=0).T).assign(of=regions[ends])
    ends = ends[~edges.duplicated(keep=False).to_numpy()]
    firsts = np.setdiff1d(ends - 1, ends)
    used = np.union1d(firsts, ends)
    return _path(points[used], np.isin(used, firsts))


def _candidates(
    analysis: Analysis, values: Array, centres: Array, sizes: Array
) -> Iterator[list[_Label]]:
    """For each name in the order of its importance, the places where it could stand."""
    rows, style = analysis.at(None).details.rows, palette_of(analysis).style
    for row in np.argsort(-values)[: min(_NOTABLE, int(np.isfinite(values).sum()))]:
        (x, y), text = centres[row], f"{rows.names[row]} {style.value(values[row])}"
        yield [
            _Label(text, x + side * (_LETTER * len(text) / 2 + reach), y + rise * _LINE, (x, y))
            for reach in (110, 30)
            for rise in (-2, -1, -3, 1, 2, 0)
            for side in ((-1, 1) if x < centres[:, 0].mean() * 1.2 else (1, -1))
        ]
    if rows.regions is None or len(names := region_names(analysis)) < 2:
        return
    totals = np.bincount(rows.regions.codes, sizes, len(names))
    for code in np.argsort(-totals):
        if totals[code] > (0 if len(names) <= _FEW_REGIONS else _LINE * _LETTER * len(names[code])):
            own = np.flatnonzero(rows.regions.codes == code)
            middle = np.average(centres[own], axis=0, weights=sizes[own])
            x, y = centres[own][np.argmin(np.sum((centres[own] - middle) ** 2, axis=1))]
            yield [_Label(names[code], x, y + shift * _LINE) for shift in (0, 1, -1)]


def _labels(candidates: Iterator[list[_Label]], width: int, height: int) -> list[_Label]:
    placed: list[_Label] = []
    dots: list[_Label] = []
    for places in candidates:
        for label in places:
            is_inside = (
                label.width / 2 < label.x < width - label.width / 2 and _LINE < label.y < height
            )
            if is_inside and not any(map(label.overlaps, placed + dots)):
                placed.append(label)
                dots += [_Label(".", *label.anchor)] if label.anchor else []
                break
    return placed


def _keys(analysis: Analysis) -> list[tuple[str, str]]:
    scale = palette_of(analysis).value
    ends = [significant(each, 10) for each in scale.breaks]
    between = (f"{low} to {high}" for low, high in pairwise(ends))
    texts = [f"Below {ends[0]}", *between, f"{ends[-1]} or more"]
    return list(zip(scale.colours, texts, strict=True))


def still_map(analysis: Analysis) -> Markup:
    join, columns, scale = (
        analysis.inputs.join,
        analysis.details.columns,
        palette_of(analysis).value,
    )
    if join.geometry is None:
        return Markup("")
    shapes, _ = drawing(pd.concat([join.geometry, join.unmatched_geometry]))
    west, south, east, north = shapely.total_bounds(shapes)
    zoom = min(_WIDTH / (east - west), _HEIGHT / (north - south))
    margin, height = (_WIDTH - zoom * (east - west)) / 2, round(zoom * (north - south))
    shapes = shapely.transform(
        shapes, lambda xy: (xy - [west, north]) * [zoom, -zoom] + [margin, 0]
    )
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, of_parts = shapely.get_rings(parts, return_index=True)
    points, of_rings = shapely.get_coordinates(rings, return_index=True)
    points, owners = points.round().astype(np.int64), owners[of_parts[of_rings]]
    is_start = np.diff(of_rings, prepend=-1) > 0

    def of_shapes(values: Array, otherwise: float) -> Array:
        return np.asarray(np.r_[values, np.full(len(shapes) - len(values), otherwise)])

    def path_of(is_member: Array) -> str:
        return _path(points[is_member[owners]], is_start[is_member[owners]])

    hidden, regions = hidden_rows(analysis), analysis.at(None).details.rows.regions
    values = np.where(hidden, np.nan, columns["estimate"])
    classes = np.where(hidden, -1, np.searchsorted(scale.breaks, scale.factor * values, "right"))
    classes = of_shapes(classes, -1)
    is_weak = (
        of_shapes(~hidden & (columns["reliability"] == RELIABILITY.index("unreliable")), 0) > 0
    )
    codes = of_shapes(np.zeros(len(values)) if regions is None else regions.codes, -1)
    own = shapes[: len(values)]
    centres = shapely.get_coordinates(shapely.centroid(own))
    return render(
        "still_map",
        title=", ".join(filter(None, (scale.title, analysis.period))),
        width=_WIDTH,
        height=height,
        fills=[(colour, path_of(classes == k)) for k, colour in enumerate(scale.colours)],
        has_outlines=len(shapes) <= _MOST_OUTLINED,
        hairline=0.4 if len(shapes) > 1000 else 1.2,
        weak=path_of(is_weak),
        lacking=path_of(classes < 0),
        gaps=SUPPRESSED if hidden.any() else "No data",
        borders=_borders(points, is_start, codes[owners]),
        labels=_labels(_candidates(analysis, values, centres, shapely.area(own)), _WIDTH, height),
        keys=_keys(analysis),
    )
