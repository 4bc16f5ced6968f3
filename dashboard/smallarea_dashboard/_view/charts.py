"""Charts of one analysis, as plotly figures in plain JSON."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from smallarea._shared import Array, Details

from .layers import CATEGORIES
from .numbers import Style, significant

Figure = dict[str, Any]
BLUE, ORANGE, GREEN = CATEGORIES[:3]
GREY = "#8a949b"
MOST_POINTS = 4000
_MOST_ROWS = 40
_PARTS = {
    "covariates": "Covariates",
    "own": "Each area's own",
    "size": "Small places",
    "neighbours": "Neighbours",
    "regions": "Regions",
    "lasting": "Each area's own, lasting",
    "trend": "The common trend",
    "regional trends": "The regions' trends",
    "time": "Each area's trend",
}


def safe(text: object) -> str:
    """plotly reads tags in its text."""
    return escape(str(text), quote=False)


def listed(values: Any) -> list[Any]:
    """Values for JSON, which has no NaN."""
    numbers = np.asarray(values, dtype=float)
    return list(np.where(np.isfinite(numbers), numbers, None).tolist())  # type: ignore[call-overload]


def thinned(order: Array, most: int = MOST_POINTS) -> Array:
    """At most so many, evenly spread, with both ends."""
    return order.take(np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int))


def figure(traces: list[Figure], x: str, y: str, height: int = 300, **layout: Any) -> Figure:
    axes = {
        "xaxis": {
            "title": {"text": safe(x)},
            "automargin": True,
            "zeroline": False,
            **layout.pop("xaxis", {}),
        },
        "yaxis": {
            "title": {"text": safe(y)},
            "automargin": True,
            "zeroline": False,
            **layout.pop("yaxis", {}),
        },
    }
    common = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "showlegend": sum("name" in trace for trace in traces) > 1,
    }
    return {"data": traces, "layout": common | axes | layout}


def dots(x: Any, y: Any, names: Any = None, colour: str = BLUE, **more: Any) -> Figure:
    marker = {
        "color": colour,
        "size": 7 if len(x) < 400 else 4,
        "opacity": 0.75,
        **more.pop("marker", {}),
    }
    trace = {"type": "scatter", "mode": "markers", "x": listed(x), "y": listed(y), "marker": marker}
    if names is not None:
        trace |= {
            "text": [safe(name) for name in names],
            "hovertemplate": "%{text}<br>%{x:.4~g}, %{y:.4~g}<extra></extra>",
        }
    return trace | more


def line(x: Any, y: Any, colour: str = GREY, dash: str = "dash", **more: Any) -> Figure:
    style = {"color": colour, "dash": dash, "width": 2 if dash == "solid" else 1.2}
    quiet = {} if "name" in more else {"hoverinfo": "skip", "showlegend": False}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": listed(x),
        "y": listed(y),
        "line": style,
        **quiet,
        **more,
    }


def in_shown_unit(chart: Figure, style: Style, axes: str) -> Figure:
    """`axes` are those that are in the estimates' unit, such as "xy"."""

    def scaled(part: Figure, names: Iterable[str]) -> None:
        for name in part.keys() & set(names):
            part[name] = listed(style.factor * np.array(part[name], dtype=float))

    for axis in axes:
        scaled(chart["layout"][f"{axis}axis"], ["range"])
        for trace in chart["data"]:
            scaled(trace, [axis])
            scaled(trace.get(f"error_{axis}", {}), ["array", "arrayminus"])
    return chart


def diagonal(values: Any, **more: Any) -> Figure:
    ends = [np.nanmin(values), np.nanmax(values)]
    return line(ends, ends, **more)


def _bars(middle: Any, low: Any, high: Any, colour: str) -> Figure:
    ends = {"array": listed(high - middle), "arrayminus": listed(middle - low)}
    return {
        "type": "data",
        "symmetric": False,
        "width": 0,
        "thickness": 1.5,
        "color": colour,
        **ends,
    }


def intervals(details: Details, style: Style, shown: Array) -> Figure:
    """Some rows' estimates with their intervals, in the map's place where there is none."""
    columns, size = details.columns, details.rows.size
    rows = thinned(shown[np.argsort(columns["bayes"][shown], kind="stable")], _MOST_ROWS)
    own = {name: values[rows] for name, values in columns.items()}
    names = details.rows.names[rows]
    place = np.arange(len(rows))
    low, high = details.interval(rows)
    traces = [
        dots(
            place, own["direct"], colour=GREY, name="Survey alone", marker={"symbol": "circle-open"}
        ),
        dots(
            place,
            own["estimate"],
            name=f"Final, with its {100 * details.uncertainty.level:g}% interval",
            marker={"size": 9, "opacity": 1},
            error_y=_bars(own["estimate"], low, high, BLUE),
        ),
    ]
    if "truth" in own:
        traces.append(
            dots(
                place,
                own["truth"],
                None,
                ORANGE,
                name="True value",
                marker={"symbol": "diamond", "size": 8},
            )
        )
    ticks = {
        "tickvals": place.tolist(),
        "ticktext": [safe(name[:18]) for name in names],
        "showgrid": False,
    }
    reasons = ["evenly spaced by rank"] if len(rows) < len(shown) else []
    if len(shown) < size:
        reasons.append("without the suppressed ones")
    title = f"{len(rows)} of {size:,} areas, {', '.join(reasons)}" if reasons else ""
    chart = figure(traces, title, style.titled("Estimate"), xaxis=ticks)
    return in_shown_unit(chart, style, "y") | {"rows": rows.tolist()}


def gamma_curve(curves: pd.DataFrame, rule: str, best: float, used: float) -> Figure:
    """One rule's score, with its choice, the γ in use, and the true error where it is known."""
    positive = curves[curves.gamma > 0]
    gamma = positive.gamma.to_numpy()
    name = {"risk": "Estimated error", "cv": "Cross-validation score"}[rule]
    traces = [line(gamma, positive[rule], BLUE, "solid", name=name)]
    if rule == "risk":
        if "true" in curves:
            traces.append(line(gamma, positive["true"], ORANGE, "solid", name="True error"))
        traces.append(line(gamma[[0, -1]], [curves.risk[0]] * 2, name="No smoothing"))
    for value, label, symbol, colour in (
        (best, "Recommended" if rule == "risk" else "Minimum", "circle", GREEN),
        (used, "In use", "circle-open", "#d55e00"),
    ):
        at = min(max(value, gamma[0]), gamma[-1])
        score = np.interp(np.log(at), np.log(gamma), positive[rule])
        marker = {
            "symbol": symbol,
            "size": 9 if symbol == "circle" else 16,
            "opacity": 1,
            "line": {"width": 0 if symbol == "circle" else 2},
        }
        traces.append(
            dots(
                [at],
                [score],
                None,
                colour,
                name=f"{label}: γ = {significant(value)}",
                marker=marker,
            )
        )
    axis = {"type": "log", "dtick": 1, "exponentformat": "power"}
    # Under a benchmark, the cross-validation score of a small γ can be thousands of times the best.
    wide = rule == "cv" and positive.cv.max() > 10 * positive.cv.min()
    scores = {"type": "log", "minorloglabels": "complete"} if wide else {}
    return figure(
        traces, "Smoothing strength γ", "Weighted squared error", 330, xaxis=axis, yaxis=scores
    )


def _sampled(details: Details) -> Array:
    """As many sampled rows as a plot can hold, in the order of their residuals."""
    rows = np.flatnonzero(details.columns["sampled"])
    return thinned(rows[np.argsort(details.residuals[rows])])


def shrinkage(details: Details, style: Style) -> Figure:
    rows = _sampled(details)
    errors = style.factor * details.columns["direct_se"][rows]
    trace = dots(errors, 100 * details.shrinkage[rows], details.rows.names[rows])
    return figure(
        [trace],
        style.titled("Standard error of the survey", gap=True),
        "Taken from the model (%)",
        xaxis={"range": [0, 1.05 * max(trace["x"])]},
        yaxis={"range": [-2, 102]},
    )


def residuals(details: Details, style: Style) -> Figure:
    rows = _sampled(details)
    x = style.factor * details.columns["direct_se"][rows]
    title = style.titled("Standard error of the survey", gap=True)
    if np.allclose(x, x[0], atol=0):
        x, title = rows + 1, "Row of the table"
    guides = [line([x.min(), x.max()], [level] * 2) for level in (-2, 2)]
    trace = dots(x, details.residuals[rows], details.rows.names[rows])
    return figure([*guides, trace], title, "Standardised residual")


def _normal_scores(count: int) -> Array:
    """Blom's approximation to the expected order statistics of a normal sample."""
    return np.asarray(ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25)))


def quantiles(details: Details) -> Figure:
    rows = _sampled(details)
    expected = thinned(_normal_scores(int(details.columns["sampled"].sum())))
    trace = dots(expected, details.residuals[rows], details.rows.names[rows])
    return figure([diagonal(expected), trace], "Expected if normal", "Standardised residual")


def unit_quantiles(details: Details) -> Figure:
    residuals = np.sort(details.unit_residuals)
    expected = thinned(_normal_scores(len(residuals)))
    traces = [diagonal(expected), dots(expected, thinned(residuals))]
    return figure(traces, "Expected if normal", "A record's standardised residual")


def unit_residuals(details: Details) -> Figure:
    trace = dots(thinned(details.unit_fitted), thinned(details.unit_residuals))
    return figure([trace], "Fitted value, on the model's scale", "A record's standardised residual")


def model_against_direct(details: Details, style: Style) -> Figure:
    rows = _sampled(details)
    bayes, direct = (style.factor * details.columns[name][rows] for name in ("bayes", "direct"))
    trace = dots(bayes, direct, details.rows.names[rows])
    return figure(
        [diagonal(bayes), trace], style.titled("Bayes estimate"), style.titled("Survey alone")
    )


def variation(details: Details) -> Figure:
    shares = details.fit_summary["variation"]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [100 * share for share in shares.values()],
        "y": [_PARTS[name] for name in shares],
        "text": [f"{share:.0%}" for share in shares.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": BLUE},
    }
    axes: dict[str, Any] = {"xaxis": {"range": [0, 108]}, "yaxis": {"autorange": "reversed"}}
    return figure([trace], "Share of the variation (%)", "", **axes)


def calibration(details: Details) -> Figure:
    levels = np.array([*range(10, 100, 10), 95, 99])
    inside = 100 * np.array(details.calibration(levels / 100))
    return figure(
        [diagonal([0, 100]), dots(levels, inside, [f"{level}% intervals" for level in levels])],
        "Level of the predicted interval (%)",
        "Survey estimates inside it (%)",
    )


def rank_intervals(details: Details) -> Figure:
    ranks = details.standings
    rows = thinned(np.argsort(ranks["rank"]), 200)
    rank, low, high = (ranks[name][rows] for name in ("rank", "rank_lower", "rank_upper"))
    bars = _bars(rank, low, high, "rgba(0,114,178,0.35)")
    trace = dots(rank, rank, details.rows.names[rows], marker={"size": 4}, error_y=bars)
    return figure([trace], "Rank of the final estimate (1 is lowest)", "Plausible ranks")
