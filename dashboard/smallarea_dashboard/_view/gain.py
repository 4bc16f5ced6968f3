"""What the estimates are for: how the final figures compare with the survey's alone."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from smallarea._shared import RELIABILITY, Array, Details

from .._run.analysis import Analysis
from .._run.concerns import doubts_about
from . import render
from .numbers import Style
from .story import sentence, surveyed_part, target_style, totals

WITHHELD = "; the gain is not stated, since a concern casts doubt on it."


@dataclass(frozen=True)
class _Figure:
    name: str
    label: str
    before: str
    after: str
    help: str


@dataclass(frozen=True)
class Gain:
    """Root mean squares of the survey's errors and the final ones, over the areas that it reached."""

    errors: tuple[float, float] | None
    is_true: bool  # whether the errors are against a known truth
    rows: Array  # those that the errors are over
    doubts: tuple[str, ...]  # the checks whose concerns undermine the stated errors

    @classmethod
    def of(cls, details: Details) -> "Gain":
        columns = details.columns
        seen = np.isfinite(columns["direct"]) & ~details.rows.exact
        if "truth" in columns and (known := seen & np.isfinite(columns["truth"])).any():
            first, last = (
                _typical((columns[name] - columns["truth"])[known])
                for name in ("direct", "estimate")
            )
            return cls((first, last), True, np.flatnonzero(known), ())
        if not (seen := seen & (columns["direct_se"] > 0)).any():
            return cls(None, False, np.flatnonzero(seen), ())
        first, last = (_typical(columns[name][seen]) for name in ("direct_se", "error"))
        return cls((first, last), False, np.flatnonzero(seen), doubts_about(details))


def _typical(errors: Array) -> float:
    """The root of the mean square, which is what the recommended γ minimises."""
    return float(np.sqrt(np.mean(errors**2)))


def has_errors(details: Details) -> bool:
    return details.judge_summary.get("sigma2") != 0


def opening(details: Details) -> str:
    return f"Each of these {details.rows.size:,} areas borrows strength from the others"


def reach(details: Details, gain: Gain) -> str:
    """The errors that are compared say nothing of the other areas."""
    is_all = len(gain.rows) == details.rows.size
    return "" if is_all else f" in the {len(gain.rows):,} where it can be measured"


def _purpose(details: Details, gain: Gain) -> str:
    areas = f"these {details.rows.size:,} areas"
    if gain.errors is None:
        return f"The estimates for {areas} were made elsewhere, and can be smoothed and made to add up here."
    if not (has_errors(details) or gain.is_true):
        return f"{opening(details)}; but the model finds no differences to measure its error by."
    if gain.doubts:
        return opening(details) + WITHHELD
    change = round(100 * (gain.errors[1] / gain.errors[0] - 1)) if gain.errors[0] else 100
    error = "the survey's true error" if gain.is_true else "the survey's typical error"
    outcome = f"which cuts {error} by {-change}%"
    if change >= 0:
        effect = f"raise {error} by {change}%" if change else f"leave {error} as it was"
        outcome = f"but these settings {effect}"
    whose = "" if gain.is_true else ", by the model's own estimate"
    return f"{opening(details)}, {outcome}{reach(details, gain)}{whose}."


def _shares(grades: Array) -> str:
    shares = np.bincount(grades, minlength=len(RELIABILITY)) / len(grades)
    return " / ".join(f"{np.floor(100 * each + 0.5):.0f}" for each in shares) + "%"


def _grades(details: Details, has_survey: bool) -> _Figure:
    limits = details.uncertainty
    return _Figure(
        "grades",
        "Reliable / caution / unreliable",
        _shares(details.survey_reliability) if has_survey else "",
        _shares(details.columns["reliability"]) if has_errors(details) else "unknown",
        f"Shares of the areas. The grades change where the likely error passes {limits.reliable_cv:.1%} "
        f"and {limits.caution_cv:.1%} of {graded_by(details)}.",
    )


def graded_by(details: Details) -> str:
    if details.grades_by_smaller_share:
        return "the smaller of the estimate and its complement"
    return "the estimate"


def _error(details: Details, style: Style, gain: Gain) -> list[_Figure]:
    if gain.errors is None:
        return []
    before, after = style.bare(gain.errors[0]), style.gap(gain.errors[1], signed=False)
    where = "in the areas that the survey reached"
    if gain.is_true:
        help = f"The root mean square, against the known truth, {where}."
        return [_Figure("error", "True error", before, after, help)]
    judge = "the fullest model" if details.has_another_judge else "the model itself"
    help = f"The root mean square of the likely errors {where}, as {judge} judges them."
    is_known = has_errors(details) and not gain.doubts
    return [_Figure("error", "Typical error", before, after if is_known else "unknown", help)]


def _figures(analysis: Analysis, style: Style, gain: Gain) -> list[_Figure]:
    details, whole = analysis.details, totals(analysis)
    wide, has_survey = target_style(analysis, style), bool(np.isfinite(whole["survey"]))
    overall = _Figure(
        "overall",
        "All areas together",
        wide.bare(whole["survey" if has_survey else "model"]),
        wide.value(whole["final"]),
        f"The weighted estimates. The survey's figure is that{surveyed_part(analysis) or ' of all areas'}.",
    )
    return [_grades(details, has_survey), *_error(details, style, gain), overall]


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
