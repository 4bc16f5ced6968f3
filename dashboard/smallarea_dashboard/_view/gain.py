"""What the estimates are for: how the final figures compare with the survey's alone."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from smallarea._shared import RELIABILITY, Array, Details

from .._run.analysis import Analysis
from . import render
from .numbers import Style
from .story import sentence, surveyed_part, target_style, totals

_UNRELIABLE = RELIABILITY.index("unreliable")


@dataclass(frozen=True)
class _Figure:
    label: str
    before: str
    after: str
    help: str


@dataclass(frozen=True)
class Gain:
    """Shares of all areas, and errors over those that the survey reached."""

    usable: tuple[float, float]
    errors: tuple[float, float] | None
    is_true: bool  # whether the errors are against a known truth
    rows: Array  # those that the errors are over

    @classmethod
    def of(cls, details: Details) -> "Gain":
        columns = details.columns
        grades = (details.survey_reliability, columns["reliability"])
        before, after = (float(np.mean(each != _UNRELIABLE)) for each in grades)
        seen = np.isfinite(columns["direct"]) & ~details.rows.exact
        if "truth" in columns and (known := seen & np.isfinite(columns["truth"])).any():
            misses = (
                columns[name][known] - columns["truth"][known] for name in ("direct", "estimate")
            )
            first, last = (float(np.sqrt(np.mean(each**2))) for each in misses)
            return cls((before, after), (first, last), True, np.flatnonzero(known))
        if not (seen := seen & (columns["direct_se"] > 0)).any():
            return cls((before, after), None, False, np.flatnonzero(seen))
        first, last = (float(np.median(columns[name][seen])) for name in ("direct_se", "error"))
        return cls((before, after), (first, last), False, np.flatnonzero(seen))


def opening(details: Details) -> str:
    return f"Each of these {details.rows.size:,} areas borrows strength from the others"


def reach(details: Details, gain: Gain) -> str:
    """The errors that are compared say nothing of the other areas."""
    is_all = len(gain.rows) == details.rows.size
    return "" if is_all else f" in the {len(gain.rows):,} where it can be measured"


def _purpose(details: Details, gain: Gain) -> str:
    areas = f"these {details.rows.size:,} areas"
    if gain.errors is None:
        return f"The estimates for {areas} were made elsewhere, and are smoothed and made to add up here."
    if details.fit_summary.get("sigma2") == 0 and not gain.is_true:
        return f"{opening(details)}; but the model finds no differences to measure its error by."
    change = round(100 * (gain.errors[1] / gain.errors[0] - 1)) if gain.errors[0] else 100
    error = "true error" if gain.is_true else "typical error"
    if change < 0:
        return f"{opening(details)}, which cuts the survey's {error} by {-change}%{reach(details, gain)}."
    outcome = (
        f"leave the survey's {error} as it was"
        if change == 0
        else f"raise the survey's {error} by {change}%"
    )
    return f"{opening(details)}, but these settings {outcome}{reach(details, gain)}."


def _figures(analysis: Analysis, style: Style, gain: Gain) -> list[_Figure]:
    details, whole = analysis.details, totals(analysis)
    wide, has_survey = target_style(analysis, style), np.isfinite(whole["survey"])
    overall = _Figure(
        "All areas together",
        wide.bare(whole["survey" if has_survey else "model"]),
        wide.value(whole["final"]),
        f"The weighted estimates. The survey's figure is that{surveyed_part(analysis) or ' of all areas'}.",
    )
    is_known = details.fit_summary.get("sigma2") != 0
    usable = _Figure(
        "Areas fit to publish",
        f"{gain.usable[0]:.0%}" if has_survey else "",
        f"{gain.usable[1]:.0%}" if is_known else "unknown",
        f"Those whose likely error is at most {details.uncertainty.caution_cv:.1%} of their estimate.",
    )
    if gain.errors is None:
        return [usable, overall]
    help = (
        "The median likely error of the areas that the survey reached. Smoothing counts as error."
    )
    if gain.is_true:
        help = (
            "The root mean square, against the known truth, in the areas that the survey reached."
        )
    error = _Figure(
        "True error" if gain.is_true else "Typical error",
        style.bare(gain.errors[0]),
        style.gap(gain.errors[1], signed=False) if is_known or gain.is_true else "unknown",
        help,
    )
    return [usable, error, overall]


def headline(analysis: Analysis, style: Style) -> Markup:
    details = analysis.details
    gain = Gain.of(details)
    return render(
        "headline",
        purpose=_purpose(details, gain),
        figures=_figures(analysis, style, gain),
        source="given" if details.model.kind == "given" else "survey",
        sentence=sentence(analysis, style),
    )
