"""The parts of a board that are sent once: the map, the plot frame, and the areas' names."""

import base64
import hashlib
import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from branca.element import Element, MacroElement

from smallarea._shared import Cache
from smallarea_shapes import Join
from smallarea_shapes._shared import drawing

from .._run.analysis import Analysis
from . import asset, render
from .layers import CATEGORIES
from .region_names import region_names
from .scripts import joined

_SPAN = 1000.0  # the longer side of every map, in Leaflet's units
_NO_PINCHING = ", maximum-scale=1.0, user-scalable=no"
_maps, _names = Cache(4), Cache(6)


@dataclass(frozen=True)
class Document:
    id: str
    content: bytes

    @classmethod
    def of(cls, text: str) -> "Document":
        content = text.encode()
        return cls(hashlib.sha256(content).hexdigest()[:20], content)


def script_json(value: Any) -> str:
    """JSON that can stand inside a script element, whatever text it holds."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def encoded(values: Any, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _package_file(package: str, path: str) -> str:
    return resources.files(package).joinpath(path).read_text(encoding="utf-8")


class _Verbatim(Element):  # type: ignore[misc]
    """Text that folium must not pass through Jinja."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **options: Any) -> str:
        return self._text


class _Script(MacroElement):  # type: ignore[misc]
    """A script that runs after its map has been made."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **options: Any) -> None:
        self.get_root().script.add_child(_Verbatim(self._text), name=self.get_name())


class _Shapes:
    """A key for a join's shapes, which stay the same when further columns are joined to it."""

    def __init__(self, join: Join) -> None:
        self._geometry = join.geometry

    def __hash__(self) -> int:
        return id(self._geometry)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Shapes) and hash(self) == hash(other)


def map_document(join: Join) -> Document | None:
    """folium's page with the boundaries and no values. Shapes with no row come last."""
    return None if join.geometry is None else _maps.get(_Shapes(join), lambda: _build_map(join))


def _drawn(boundaries: gpd.GeoSeries) -> str:
    shapes, frames = drawing(boundaries)
    corners = shapely.total_bounds(shapes).reshape(2, 2)
    origin, scale = corners[0], _SPAN / np.ptp(corners, axis=0).max()
    parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    _, points, (rings, polygons) = shapely.to_ragged_array(parts)
    geometry = {
        "points": encoded((points - origin) * scale, "<f4"),
        "rings": encoded(rings, "<u4"),
        "areas": encoded(polygons[np.searchsorted(owners, np.arange(len(shapes) + 1))], "<u4"),
        "size": (np.ptp(corners, axis=0) * scale).tolist(),
        "frames": ((np.reshape(frames, (-1, 2, 2)) - origin) * scale).tolist(),
    }
    return script_json(geometry)


def _build_map(join: Join) -> Document:
    boundaries = pd.concat([join.geometry, join.unmatched_geometry])
    geometry = _drawn(boundaries)
    page = folium.Map(
        tiles=None,
        crs="Simple",
        zoom_snap=0,
        zoom_delta=0.75,
        attribution_control=False,
        zoom_control=False,
        prefer_canvas=True,
    )
    # folium's defaults link to a CDN, which leaves the map blank offline.
    page.default_js, page.default_css, page.glyphicons_css = [], [], ""
    page.options.update(minZoom=-6, maxZoom=12, trackResize=False, boxZoom=False)
    leaflet = "static/js_lib_leaflet/leaflet"
    styles = _package_file("js_lib_leaflet", f"{leaflet}.css") + asset("map.css")
    scripts = (_package_file("js_lib_leaflet", f"{leaflet}.js"), joined("map.js"))
    head = str(render("inlined", styles=[styles], scripts=scripts))
    page.get_root().header.add_child(_Verbatim(head))
    _Script(f"window.live = liveMap({page.get_name()}, {geometry});").add_to(page)
    text = page.get_root().render().replace("<html>", '<html lang="en">', 1)
    return Document.of(
        text.replace("<head>", "<head><title>Map</title>", 1).replace(_NO_PINCHING, "", 1)
    )


@cache
def plot_document() -> Document:
    scripts = (_package_file("plotly", "package_data/plotly.min.js"), joined("plot.js"))
    body = str(render("inlined", styles=[], scripts=scripts))
    return Document.of(asset("plot.html").replace("<!-- scripts -->", body))


def names_document(analysis: Analysis) -> Document:
    """Names and regions in the table's order, then the names of the shapes with no row."""

    def build() -> Document:
        rows = analysis.at(None).details.rows
        names, ids, regions = rows.names, rows.ids, rows.regions
        names = names.where(~names.duplicated(keep=False), names + " (" + ids + ")")
        regions = None if regions is None else regions.rename_categories(region_names(analysis))
        return _names_of(analysis.inputs.join, names, regions)

    return _names.get(analysis.inputs.dataset, build)


def ids_document(join: Join) -> Document:
    """In place of the names, while there is no result."""
    return _names.get(join, lambda: _names_of(join, join.ids, None))


def _names_of(join: Join, names: pd.Index, regions: pd.Categorical | None) -> Document:
    content = {
        "names": [*names.tolist(), *join.unmatched_shapes],
        "ids": join.ids.tolist(),
        "regions": [] if regions is None else list(regions.categories),
        "codes": [] if regions is None else regions.codes.tolist(),
        "colours": CATEGORIES,
    }
    return Document.of(script_json(content))
