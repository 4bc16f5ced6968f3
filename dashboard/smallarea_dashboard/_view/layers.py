"""What a map can show, and its colours. Class breaks never depend on γ, or on the period."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from plotly import colors

from smallarea._shared import Array, Details

from .._run.analysis import Analysis
from .._scenario.sections import ExportSection
from .changes import VERDICTS, Step
from .classes import class_breaks
from .numbers import Style, rounded

_CLASSES = 7
# For a light page and a dark one, by export.colours.
_RAMPS = {
    "blue": ("YlGnBu", "Viridis"),
    "red": ("YlOrRd", "Inferno"),
    "green": ("YlGn", "YlGn_r"),
    "purple": ("BuPu", "BuPu_r"),
    "grey": ("Greys", "Greys_r"),
}
_GRADED_BY = {
    "direct": "survey_reliability",
    "estimate": "reliability",
    "allocation": "reliability",
}
_DARK_DIVERGING = ["rgb(140, 205, 255)", "rgb(58, 68, 75)", "rgb(255, 160, 130)"]
# Okabe and Ito's colours, then Tol's, which colour-blind readers can tell apart.
CATEGORIES = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#8c6bb1", "#999933", "#44aa99", "#aa4499", "#888888", "#cc6677"),
)


@dataclass(frozen=True)
class Scale:
    """Classes and their colours, and how the browser should write a value."""

    title: str
    breaks: list[float]
    colours: list[str]
    decimals: int = 0
    suffix: str = ""
    signed: bool = False
    categories: tuple[str, ...] = ()
    dark_colours: list[str] | None = None  # on a dark page the bright ones stand out
    factor: float = 1.0  # from a layer's values to the unit of the breaks
    follows: str | None = None  # the layer whose quantiles give the breaks of one region alone


@dataclass(frozen=True)
class Layer:
    label: str
    scale: Scale
    values: Array
    also: str | None = None  # another layer, whose value goes beside this one's when pointed at
    grades: str | None = None  # the array by which its unreliable areas are hatched


def _colours(name: str | list[str], count: int, low: float = 0.08, high: float = 0.92) -> list[str]:
    points = np.linspace(low, high, count) if count > 1 else [0.5]
    return list(colors.sample_colorscale(name, list(points)))


def value_scale(values: Array, style: Style, export: ExportSection) -> Scale:
    breaks = class_breaks(style.factor * values, export.classes, _CLASSES, style.decimals)
    light, dark = _RAMPS[export.colours]
    return Scale(
        style.titled("Estimate"),
        breaks,
        _colours(light, len(breaks) + 1, 0.08, 0.97),
        style.decimals,
        style.suffix,
        dark_colours=_colours(dark, len(breaks) + 1, 0.16, 0.97),
        factor=style.factor,
        follows="estimate",
    )


def _warm(title: str, breaks: list[float], decimals: int, suffix: str, factor: float = 1) -> Scale:
    light, dark = _colours("YlOrBr", len(breaks) + 1), _colours("Inferno", len(breaks) + 1, 0.25)
    return Scale(title, breaks, light, decimals, suffix, dark_colours=dark, factor=factor)


def gap_scale(title: str, typical: float, style: Style) -> Scale:
    """Diverging about zero, out to about the typical size."""
    top = rounded(max(style.factor * typical, 10.0**-style.decimals), 1)
    steps = [rounded(top * share, 1) for share in (0.1, 0.25, 0.5, 1)]
    breaks = [*(-step for step in reversed(steps)), *steps]
    colours = _colours("RdBu_r", len(breaks) + 1, 0.06, 0.94)
    return Scale(
        style.titled(title, gap=True),
        breaks,
        colours,
        style.decimals,
        style.gap_suffix,
        True,
        dark_colours=_colours(_DARK_DIVERGING, len(breaks) + 1, 0, 1),
        factor=style.factor,
    )


def _shift(details: Details) -> float:
    """How far the targets move the estimates on the whole."""
    targets = details.targets
    gaps = (targets.values - targets.matrix @ details.columns["bayes"]) / targets.matrix.sum(axis=1)
    if targets.has_overall:
        return float(gaps[-1])
    shares = targets.members @ details.rows.shares
    return float(gaps @ shares / max(shares.sum(), 1))


class Palette:
    """The scales for one fit and benchmark."""

    def __init__(self, analysis: Analysis, hidden: Array) -> None:
        """`hidden` has a row for each period. A break beside a suppressed figure would give it away."""
        self._shown = ~hidden
        self.style = Style.of(analysis)
        self._limits = analysis.scenario.uncertainty
        self._export = analysis.scenario.export
        self._budget = analysis.scenario.allocation.budget
        self._periods = [each.details for each in analysis.each_period]
        self._bayes, self._rmse = (
            np.array([details.columns[name] for details in self._periods])
            for name in ("bayes", "bayes_rmse")
        )
        self._typical_error = float(np.median(self._rmse))

    @cached_property
    def _shifts(self) -> Array:
        """For each period, as a column."""
        return np.array([[_shift(details)] for details in self._periods])

    @cached_property
    def value(self) -> Scale:
        """From the model's estimates; for a distant target, from where it takes them as well."""
        if not self._shown.any():
            return value_scale(np.array([self.threshold]), self.style, self._export)
        values = self._bayes[self._shown]
        if np.abs(self._shifts).max() > values.std():
            values = np.concatenate([values, (self._bayes + self._shifts)[self._shown]])
        return value_scale(values, self.style, self._export)

    @cached_property
    def money(self) -> Scale:
        """By the shares that the model's own estimates would give, were all areas to get one."""
        claims = self._periods[-1].rows.weight * np.maximum(self._bayes[-1] + self._shifts[-1], 0)
        shares = (self._budget or 0) * claims / (claims.sum() or 1)
        shares = shares[self._shown[-1]] if self._shown[-1].any() else shares.mean(keepdims=True)
        breaks = sorted({rounded(each, 2) for each in np.quantile(shares, np.arange(1, 7) / 7)})
        light, dark = (
            _colours("Greens", len(breaks) + 1),
            _colours("Greens_r", len(breaks) + 1, 0.05, 0.9),
        )
        return Scale(
            "Share of the budget", breaks, light, 0 if shares.max() >= 100 else 2, dark_colours=dark
        )

    @cached_property
    def trend(self) -> Scale:
        return Scale(
            "Change over time",
            [0.5, 1.5, 2.5, 3.5],
            ["#2f79b5", "#aecde6", "#e9e6df", "#e8b1bf", "#a3214a"],
            categories=VERDICTS,
            dark_colours=["#6cb8f0", "#3d6a8c", "#3a444b", "#8f4f63", "#ff7a9c"],
        )

    @cached_property
    def trend_size(self) -> Scale:
        widest = np.ptp(self._bayes + self._shifts, axis=0)
        return gap_scale("Change over time", float(np.quantile(widest, 0.9)), self.style)

    @cached_property
    def change(self) -> Scale:
        return gap_scale(
            "Change", max(self._typical_error, 1.5 * np.abs(self._shifts).max()), self.style
        )

    @cached_property
    def error(self) -> Scale:
        return gap_scale("Error", 2 * self._typical_error, self.style)

    @cached_property
    def rmse(self) -> Scale:
        style = self.style
        pooled = np.concatenate([self._rmse, np.hypot(1.2 * self._rmse, self._shifts)])
        breaks = class_breaks(style.factor * pooled, "quantile", _CLASSES, style.decimals)
        title = style.titled("Likely error", gap=True)
        return _warm(title, breaks, style.decimals, style.gap_suffix, style.factor)

    @cached_property
    def cv(self) -> Scale:
        limits = (100 * self._limits.reliable_cv, 100 * self._limits.caution_cv)
        breaks = sorted({rounded(each, 6) for each in (5, 10, 25, 50, *limits)})
        return _warm("Relative error (%)", breaks, 1, "%")

    @cached_property
    def reliability(self) -> Scale:
        colours = ["#4393c3", "#f6d55c", "#c8501e"]
        names = ("Reliable", "Caution", "Unreliable")
        return Scale("Reliability", [0.5, 1.5], colours, categories=names)

    @cached_property
    def chance(self) -> Scale:
        return Scale(
            "Chance (%)", [5, 20, 40, 60, 80, 95], _colours("PuOr_r", 7, 0.06, 0.94), 0, "%"
        )

    @cached_property
    def threshold(self) -> float:
        """The scenario's threshold, or else the overall mean."""
        if self._limits.threshold is not None:
            return self._limits.threshold
        means = [details.rows.shares @ details.columns["bayes"] for details in self._periods]
        factor = self.style.factor
        return (
            round(factor * float(np.mean(means) + self._shifts.mean()), self.style.decimals)
            / factor
        )


def layers_of(
    analysis: Analysis, palette: Palette, step: Step | None = None
) -> dict[str, tuple[str, Callable[[], Layer]]]:
    """Each layer's label, and a function that makes it."""
    columns = analysis.details.columns
    final = columns["estimate"]

    def exceeds() -> Array:
        return 100 * analysis.details.chance_above(palette.threshold)

    parts: dict[str, tuple[str, str, Callable[[], Any]]] = {
        "direct": ("Survey alone (direct)", "value", lambda: columns["direct"]),
        "bayes": ("Model (Bayes)", "value", lambda: columns["bayes"]),
        "smoothed": ("Smoothed", "value", lambda: columns["smoothed"]),
        "estimate": ("Final estimate", "value", lambda: final),
        "change": ("Change from the model", "change", lambda: final - columns["bayes"]),
        "rmse": ("Likely error (RMSE)", "rmse", lambda: columns["error"]),
        "cv": ("Relative error (CV)", "cv", lambda: 100 * columns["cv"]),
        "reliability": ("Reliability", "reliability", lambda: columns["reliability"]),
        "exceeds": (
            f"Chance of exceeding {palette.style.value(palette.threshold)}",
            "chance",
            exceeds,
        ),
    }
    if step:
        parts["trend"] = (
            f"Did it change? {step.name}",
            "trend",
            lambda: step.shown(step.verdicts),
        )
        parts["trend_size"] = (
            f"Change, {step.name}",
            "trend_size",
            lambda: step.shown(step.found.change),
        )
    if (allocation := analysis.scenario.allocation).budget:
        parts["allocation"] = (
            "Share of the budget",
            "money",
            lambda: analysis.details.allocation(allocation),
        )
    if "truth" in columns:
        parts["truth"] = ("True value", "value", lambda: columns["truth"])
        parts["error"] = ("True error", "error", lambda: final - columns["truth"])

    def maker(name: str, label: str, scale: str, values: Callable[[], Any]) -> Callable[[], Layer]:
        also = {"trend": "trend_size", "trend_size": "trend"}.get(scale)
        return lambda: Layer(label, getattr(palette, scale), values(), also, _GRADED_BY.get(name))

    return {name: (part[0], maker(name, *part)) for name, part in parts.items()}
