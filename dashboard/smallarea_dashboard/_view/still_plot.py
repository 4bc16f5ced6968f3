"""The final against the model's estimates as SVG, for paper and for a reader with no JavaScript."""

import numpy as np
from markupsafe import Markup

from smallarea._shared import Array

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from . import render
from .charts import thinned
from .numbers import Style, significant

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 690, 8, 290  # of the plot's area, as the template has it
_MOST_TICKS = 7


def _ticks(low: float, high: float) -> Array:
    sizes = 10 ** np.floor(np.log10((high - low) / _MOST_TICKS)) * np.array([1, 2, 5, 10])
    step = sizes[np.argmax((high - low) / sizes <= _MOST_TICKS)]
    return np.asarray(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0)


def _padded(values: Array) -> tuple[float, float]:
    margin = (np.ptp(values) or np.abs(values).max() or 1) / 25
    return values.min() - margin, values.max() + margin


def still_plot(analysis: Analysis, style: Style) -> Markup:
    """The survey's estimates stand behind them, where they fit."""
    columns, shown = analysis.details.columns, np.flatnonzero(~hidden_rows(analysis))
    if not len(shown):
        return Markup("")
    rows = thinned(shown[np.argsort(columns["bayes"][shown])])
    model, final, survey = (
        style.factor * columns[name][rows] for name in ("bayes", "estimate", "direct")
    )
    known = survey[np.isfinite(survey)]
    usual = np.quantile(known, [0.02, 0.98]) if len(known) else known
    across, up = _padded(model), _padded(np.r_[model, final, usual])

    def x(values: Array) -> Array:
        return np.asarray(np.interp(values, across, (_LEFT, _RIGHT)).round(1))

    def y(values: Array) -> Array:
        return np.asarray(np.interp(values, up, (_BOTTOM, _TOP)).round(1))

    def dots(heights: Array) -> str:
        fits = (heights >= up[0]) & (heights <= up[1])
        return "".join(f"M{a} {b}h0" for a, b in zip(x(model[fits]), y(heights[fits]), strict=True))

    ends = np.array([model.min(), model.max()])
    return render(
        "still_plot",
        across=[(x(tick), significant(tick, 8)) for tick in _ticks(*across)],
        up=[(y(tick), significant(tick, 8)) for tick in _ticks(*up)],
        titles=(style.titled("The model's (Bayes) estimate"), style.titled("Final estimate")),
        diagonal=np.transpose([x(ends), y(ends)]).ravel(),
        final=dots(final),
        survey=dots(survey),
        size=6 if len(rows) < 400 else 3,
    )
