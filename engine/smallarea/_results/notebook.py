"""A result as a notebook shows it: HTML, a plot and a map. Their libraries are imported when needed."""

import warnings
from collections.abc import Sequence
from html import escape
from importlib import resources
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.quantity import Quantity
from .._base.types import Array
from .._input.table_columns import as_text
from .details import Details

_SHOWN = ("name", "direct", "bayes", "estimate", "rmse", "lower", "upper", "reliability")
_CLASSES = 7
_NO_DATA = "#d6d8da"
_MOST_REGIONS = 12  # that get a colour each
_LEAFLET = "static/js_lib_leaflet/leaflet"


def headline(details: Details) -> str:
    """Of one period."""
    estimate, names, value = details.columns["estimate"], details.rows.names, details.quantity.value
    low, high = int(estimate.argmin()), int(estimate.argmax())
    return (
        f"Overall {value(float(details.rows.shares @ estimate))}. The estimates run from "
        f"{value(estimate[low])} in {names[low]} to {value(estimate[high])} in {names[high]}."
    )


def as_html(
    title: str, finding: str, concerns: Sequence[str], cautions: Sequence[str], table: pd.DataFrame
) -> str:
    def folded(noun: str, texts: Sequence[str], is_open: bool) -> str:
        items = "".join(f"<li>{escape(text)}</li>" for text in texts)
        summary = f"<summary>{noun}: {len(texts)}</summary>"
        return f"<details{' open' * is_open}>{summary}<ul>{items}</ul></details>" if texts else ""

    head = (
        table[list(_SHOWN)]
        .dropna(axis=1, how="all")
        .head()
        .to_html(float_format=lambda value: f"{value:.4g}", border=0)
    )
    return (
        f"<div><p><b>{escape(title)}</b><br>{escape(finding)}</p>{folded('Concerns', concerns, True)}"
        f"{folded('Warnings', cautions, False)}{head}"
        f"<p><small>The first of {len(table):,} rows of <code>.by_id</code>, in the data's unit"
        "</small></p></div>"
    )


def scatter(details: Details, period: object = None) -> Any:
    import plotly.graph_objects as go

    rows, quantity = details.rows, details.quantity
    x, y = (quantity.factor * details.columns[name] for name in ("bayes", "estimate"))
    ends = [x.min(), x.max()]
    line = {"color": "#8a949b", "dash": "dash", "width": 1.2}
    figure = go.Figure(go.Scatter(x=ends, y=ends, mode="lines", line=line, name="No change"))
    groups = {"Areas": np.arange(rows.size)}
    if rows.regions is not None and len(rows.regions.categories) <= _MOST_REGIONS:
        groups = {name: np.flatnonzero(rows.regions == name) for name in rows.regions.categories}
    for name, own in groups.items():
        figure.add_scatter(
            x=x[own],
            y=y[own],
            mode="markers",
            name=escape(name, quote=False),
            text=[escape(each, quote=False) for each in rows.names[own]],
            hovertemplate="%{text}<br>Bayes %{x:.4~g}, final %{y:.4~g}<extra></extra>",
        )
    unit = f" ({quantity.shown_unit})" if quantity.shown_unit else ""
    return figure.update_layout(
        template="plotly_white",
        title=f"Final against Bayes estimates{'' if period is None else f', {period}'}",
        xaxis_title=f"Bayes estimate{unit}",
        yaxis_title=f"Final estimate{unit}",
    )


def choropleth(details: Details, geometry: Any, period: object = None) -> Any:
    import folium
    from branca.colormap import linear

    shapes = _shapes_by_id(
        geometry, details.rows.id_column or details.rows.given_ids.name, details.rows.ids
    )
    estimate, quantity = details.columns["estimate"], details.quantity
    breaks = np.unique(np.quantile(estimate, np.arange(1, _CLASSES) / _CLASSES))
    colours = [
        linear.YlGnBu_09.rgb_hex_str(each) for each in np.linspace(0.1, 0.95, len(breaks) + 1)
    ]
    lower, upper = details.intervals
    level = f"{100 * details.uncertainty.level:g}% interval"

    def feature(id: str, row: int, shape: Any) -> dict[str, Any]:
        about = {"Area": id, "Estimate": "no data", level: "", "colour": _NO_DATA}
        if row >= 0:
            about = {
                "Area": details.rows.names[row],
                "Estimate": quantity.value(estimate[row]),
                level: f"{quantity.value(lower[row])} to {quantity.value(upper[row])}",
                "colour": colours[np.searchsorted(breaks, estimate[row], "right")],
            }
        properties = {name: escape(text) for name, text in about.items()}
        return {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}

    rows = details.rows.ids.get_indexer(shapes.index)
    features = [feature(*each) for each in zip(shapes.index, rows, shapes, strict=True)]
    page = folium.Map(
        tiles=None,
        crs="EPSG3857" if shapes.crs else "Simple",
        zoom_snap=0,
        attribution_control=False,
    )
    page.options.update(minZoom=0 if shapes.crs else -30)
    _work_offline(page)
    folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        style_function=lambda each: {
            "fillColor": each["properties"]["colour"], "fillOpacity": 1, "color": "white", "weight": 0.5,
        },
        tooltip=folium.GeoJsonTooltip(["Area", "Estimate", level]),
    ).add_to(page)  # fmt: skip
    west, south, east, north = map(float, shapes.total_bounds)
    page.fit_bounds([[south, west], [north, east]])
    title = "Estimate" if period is None else f"Estimate, {period}"
    page.get_root().html.add_child(_verbatim(_legend(title, breaks, colours, quantity)))
    return page


def _shapes_by_id(geometry: Any, id_column: str | None, ids: pd.Index) -> Any:
    """In degrees, if they have a coordinate system. An index that only counts rows is no id."""
    shapes: Any = getattr(geometry, "geometry", None)
    if not hasattr(shapes, "to_crs"):
        raise InputError("explore needs a GeoSeries or a GeoDataFrame with the areas' shapes.")
    has_the_column = id_column is not None and id_column in getattr(geometry, "columns", ())
    own = as_text(geometry[id_column] if has_the_column else shapes.index)
    only_counts = not has_the_column and isinstance(shapes.index, pd.RangeIndex)
    if not (own.isin(ids).any() and (not only_counts or own.equals(ids))):
        raise InputError(
            f"The shapes' ids ({listing(own, 3)}) are not the areas' ({listing(ids, 3)}). Index the "
            "shapes by id."
        )
    if not (own.isin(ids).all() or ids.isin(own).all()):
        lacking = ids.difference(own)
        warnings.warn(
            f"No shape has the id of {counted(len(lacking), 'area')}: {listing(lacking)}.",
            stacklevel=4,
        )
    shapes = shapes.set_axis(own)
    shapes = shapes[~(shapes.isna() | shapes.is_empty)]
    if len(others := set(shapes.geom_type) - {"Polygon", "MultiPolygon", "GeometryCollection"}):
        raise InputError(f"explore needs polygons, but the shapes have {listing(sorted(others))}.")
    return shapes.to_crs(4326) if shapes.crs else shapes


def _verbatim(html: str) -> Any:
    """folium would otherwise read it as a template."""
    from branca.element import Element

    element = Element("{{ this.html }}")
    element.html = html
    return element


def _work_offline(page: Any) -> None:
    """folium's own links go to a CDN."""
    page.default_js, page.default_css = [], []
    script, style = (
        resources.files("js_lib_leaflet").joinpath(f"{_LEAFLET}.{kind}").read_text(encoding="utf-8")
        for kind in ("js", "css")
    )
    head = f"<style>{style}.leaflet-container{{background:white}}</style><script>{script}</script>"
    page.get_root().header.add_child(_verbatim(head))


def _legend(title: str, breaks: Array, colours: Sequence[str], quantity: Quantity) -> str:
    ends = [quantity.value(each) for each in breaks]
    between = (f"{low} to {high}" for low, high in pairwise(ends))
    labels = [f"Below {ends[0]}", *between, f"{ends[-1]} or more"]
    keys = "".join(
        f'<div><span style="background:{colour};padding:0 9px;margin-right:6px"></span>{escape(label)}</div>'
        for colour, label in reversed(list(zip(colours, labels, strict=True)))
    )
    place = "position:fixed;top:10px;right:10px;z-index:1000;padding:8px;background:white"
    return f'<div style="{place};font:13px/1.4 sans-serif"><b>{escape(title)}</b>{keys}</div>'
