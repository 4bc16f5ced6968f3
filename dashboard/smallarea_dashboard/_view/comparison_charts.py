"""Charts that set several estimators side by side. Each takes their tables by name."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .charts import (
    MOST_POINTS,
    Figure,
    diagonal,
    dots,
    figure,
    in_shown_unit,
    line,
    listed,
    safe,
    thinned,
)
from .layers import CATEGORIES
from .numbers import Style

Tables = Mapping[str, pd.DataFrame]
MOST_PANELS = 12


def _coloured(tables: Tables) -> list[tuple[str, pd.DataFrame, str]]:
    return [(name, table, CATEGORIES[k]) for k, (name, table) in enumerate(tables.items())]


def _rows(table: pd.DataFrame, by: str) -> pd.Index:
    return table.index[thinned(np.argsort(table[by].to_numpy()), MOST_POINTS // 4)]


def _dots_of_each(
    tables: Tables, rows: pd.Index, x: Any, y: Callable[[pd.DataFrame], Any]
) -> list[Figure]:
    return [
        dots(x, y(table)[rows], table.name[rows], colour, name=name, marker={"size": 5})
        for name, table, colour in _coloured(tables)
    ]


def against_bayes(tables: Tables, bayes: pd.DataFrame, style: Style) -> Figure:
    rows = _rows(bayes, "bayes")
    traces = _dots_of_each(tables, rows, bayes.bayes[rows], lambda table: table.estimate)
    titles = style.titled("Bayes estimate"), style.titled("Estimate")
    return in_shown_unit(figure([diagonal(bayes.bayes), *traces], *titles, 380), style, "xy")


def mse_by_area(tables: Tables, bayes: pd.DataFrame, style: Style) -> Figure:
    rows = _rows(bayes, "bayes_rmse")
    places = np.linspace(1, len(bayes), len(rows))
    traces = _dots_of_each(tables, rows, places, lambda table: (style.factor * table.rmse) ** 2)
    return figure(
        traces,
        "Areas, most precise first",
        "Mean squared error",
        380,
        yaxis={"type": "log", "minorloglabels": "complete", "tickformat": ".2~g"},
    )


def histograms(tables: Tables, style: Style) -> Figure:
    everything = np.concatenate([table.estimate for table in tables.values()])
    edges = np.histogram_bin_edges(
        everything, min(30, max(8, math.isqrt(len(everything) // len(tables)) * 3 // 2))
    )
    traces = []
    for name, table, colour in _coloured(tables):
        counts = np.histogram(table.estimate, edges)[0]
        traces.append(
            line(np.repeat(edges, 2), [0, *np.repeat(counts, 2), 0], colour, "solid", name=name)
        )
    return in_shown_unit(
        figure(traces, style.titled("Estimate"), "Number of areas", 340), style, "x"
    )


def rmse_by_region(tables: Tables, regions: list[str], style: Style) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [safe(region) for region in regions],
            "y": listed(style.factor * table.groupby("region").rmse.mean()[regions]),
            "marker": {"color": colour},
        }
        for name, table, colour in _coloured(tables)
    ]
    return figure(traces, "", style.titled("Mean RMSE", gap=True), 340, xaxis={"type": "category"})


def by_region(parts: Mapping[str, Figure]) -> Figure:
    """One panel for each region's version of a figure, with a shared vertical scale."""
    whole = next(iter(parts.values()))
    columns = min(len(parts), 3 if len(parts) in (5, 6, 9) else 4)
    rows = math.ceil(len(parts) / columns)
    layout = {**whole["layout"], "height": 70 + 230 * rows, "annotations": []}
    layout["grid"] = {
        "rows": rows,
        "columns": columns,
        "pattern": "independent",
        "xgap": 0.14,
        "ygap": 0.3,
    }
    layout["legend"] = {**layout["legend"], "yref": "container", "y": 1, "yanchor": "top"}
    layout["margin"] = {**layout["margin"], "t": 60}
    traces = []
    for index, (region, part) in enumerate(parts.items()):
        x, y = (f"{axis}{index + 1 if index else ''}" for axis in "xy")
        for trace in part["data"]:
            shown = (
                {"showlegend": not index, "legendgroup": trace["name"]} if "name" in trace else {}
            )
            traces.append({**trace, "xaxis": x, "yaxis": y, **shown})
        last_row, first_column = index + columns >= len(parts), index % columns == 0
        for name, labelled in ((x, last_row), (y, first_column)):
            axis = {**whole["layout"][f"{name[0]}axis"], **({} if labelled else {"title": None})}
            shared = {"matches": "y", "showticklabels": labelled} if index and name == y else {}
            layout[f"{name[0]}axis{name[1:]}"] = axis | shared
        heading = {
            "xref": f"{x} domain",
            "yref": f"{y} domain",
            "x": 0.5,
            "y": 1,
            "yanchor": "bottom",
        }
        layout["annotations"].append(
            {"text": f"<b>{safe(region)}</b>", "showarrow": False, **heading}
        )
    return {"data": traces, "layout": layout}
