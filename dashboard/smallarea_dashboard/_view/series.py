"""One area over all periods, as the places of a small chart's marks."""

from typing import Any

import numpy as np

from smallarea._shared import Array

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .numbers import Style

_MOST_LABELS = 6


def series(analysis: Analysis, style: Style, row: int) -> dict[str, Any] | None:
    """Places are percentages of the chart, from its top left. Suppressed periods are left out."""
    timeline = analysis.timeline
    if timeline is None or len(analysis.periods) < 2:
        return None
    shown = [each for each in analysis.each_period if not hidden_rows(each)[row]]
    final, direct = (
        np.array([each.details.columns[name][row] for each in shown])
        for name in ("estimate", "direct")
    )
    lower, upper = np.array([each.details.interval(np.array([row])) for each in shown])[..., 0].T
    times, everything = timeline.periods.times, np.r_[lower, upper, direct, final]
    low, high = np.nanmin(everything), np.nanmax(everything)
    across = 100 * (times - times[0]) / np.ptp(times)
    x = across[[each.shown for each in shown]]

    def down(values: Array) -> Array:
        return 100 * (high - values) / (high - low) if high > low else np.full(len(values), 50.0)

    def path(xs: Array, values: Array) -> str:
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(xs, down(values), strict=True))

    points = [
        {
            "x": f"{x[k]:.1f}%",
            "final": f"{down(final)[k]:.1f}%",
            "survey": f"{down(direct)[k]:.1f}%" if np.isfinite(direct[k]) else None,
            "is_shown": each.shown == analysis.shown,
            "title": f"{each.period}: {style.value(final[k])} ({style.bare(lower[k])} to "
            f"{style.bare(upper[k])}). Survey: {style.value(direct[k])}",
        }
        for k, each in enumerate(shown)
    ]
    return {
        "band": path(np.r_[x, x[::-1]], np.r_[upper, lower[::-1]]),
        "line": path(x, final),
        "points": points,
        "ends": (style.bare(high), style.bare(low)),
        "labels": _labels(analysis.periods, across),
        "level": f"{100 * analysis.details.uncertainty.level:g}%",
    }


def _labels(periods: list[str], across: Array) -> list[tuple[str, str]]:
    """The first, the last, and those between that have room."""
    room = max(100 / _MOST_LABELS, 2.2 * max(map(len, periods)))
    kept = [0]
    for k in range(1, len(periods) - 1):
        if min(across[k] - across[kept[-1]], 100 - across[k]) >= room:
            kept.append(k)
    return [(periods[k], f"{across[k]:.1f}%") for k in (*kept, len(periods) - 1)]
