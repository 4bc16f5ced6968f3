"""Several areas as one figure, and one area beside others."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from smallarea._shared import Array, counted
from smallarea_shapes._shared import Heading

from .._run.analysis import Analysis
from .._run.suppression import gives_away, hidden_rows
from . import render
from .numbers import Style, about, amount

_VERDICTS = {"above": "Clearly higher", "below": "Clearly lower", "unclear": "Cannot tell"}
_PEOPLE = r"\bpop|totpop|inhabit|einwohner|persons|people|residents"
_COUNTED = r"\b(children|adults|households|births|listings)\b"


@dataclass(frozen=True)
class Comparison:
    against: str
    verdict: str
    kind: str  # "above", "below" or "unclear"
    figures: str


def what_is_counted(column: str) -> str:
    """By the name of the column of weights, if that says."""
    words = Heading(column).words
    if named := re.search(_COUNTED, words):
        return named[1]
    return "people" if re.search(_PEOPLE, words) and not re.search("1 ?000|thousand", words) else ""


def count_in_words(analysis: Analysis, rows: Array, counts: Iterable[float]) -> Markup:
    """From the rows' count and the ends of its interval."""
    given, data = analysis.details.rows, analysis.scenario.data
    if not given.are_countable:
        return Markup("")
    weight = float(given.weight[rows].sum())
    count, lower, upper = map(about, counts)
    if data.expected:
        ending = f", where {about(weight)} are expected"
    else:
        noun = what_is_counted(data.weight or data.denominator or "")
        ending = f" of {weight:,.0f} {noun}".rstrip()
    return render(
        "count", count=count, lower=lower, upper=upper, ending=ending, is_exact=lower == upper
    )


def compared(
    analysis: Analysis, style: Style, own: Array, others: Array, name: str
) -> Comparison | None:
    """None if it is the same areas, or if the others have no mean."""
    details = analysis.details
    if np.array_equal(own, others) or not (len(others) == 1 or details.rows.weight[others].any()):
        return None
    if gives_away(analysis, others):
        return Comparison(name, "Suppressed", "unclear", "")
    found = details.sums.difference(own, others)
    kind = "above" if found.lower > 0 else "below" if found.upper < 0 else "unclear"
    low, high = (style.bare(end, signed=True) for end in (found.lower, found.upper))
    return Comparison(
        name, _VERDICTS[kind], kind, f"{style.gap(found.difference)} ({low} to {high})"
    )


def comparisons(analysis: Analysis, style: Style, row: int, other: int | None) -> Markup:
    """Is this area different from the whole, from its region, and from another?"""
    if hidden_rows(analysis)[row]:
        return Markup("")
    rows = analysis.details.rows
    others = {"all": ("all areas", np.arange(rows.size))}
    if rows.regions is not None and len(rows.regions.categories) > 1:
        others["region"] = (
            rows.regions[row],
            np.flatnonzero(rows.regions.codes == rows.regions.codes[row]),
        )
    if other is not None:
        others["other"] = rows.names[other], np.array([other])
    found = {
        role: compared(analysis, style, np.array([row]), members, name)
        for role, (name, members) in others.items()
    }
    return render("comparisons", comparisons=found)


def together(analysis: Analysis, style: Style, rows: Array, region: str | None = None) -> Markup:
    """The joint estimate of some rows, which may be a region's."""
    details = analysis.details
    name = (
        f"{region}, {counted(len(rows), 'area')}"
        if region
        else f"{counted(len(rows), 'area')} together"
    )
    if len(rows) == 1 and not region:
        name = details.rows.names[rows[0]]
    if gives_away(analysis, rows):
        reason = "left out, since that would give a suppressed figure away."
        return render("together", name=name, figures=None, reason=reason)
    found = details.sums.of_groups(np.zeros(len(rows), dtype=int), rows).iloc[0]
    if np.isnan(found.estimate):
        return render("together", name=name, figures=None, reason="their weights sum to 0.")
    interval = style.interval(found.lower, found.upper, details.uncertainty.level)
    figures = {
        "estimate": style.value(found.estimate),
        "interval": interval if found.rmse else "exact, or set by a target",
        "count": count_in_words(analysis, rows, found[["count", "count_lower", "count_upper"]]),
        "money": _money(analysis, rows),
        "against": compared(
            analysis, style, np.sort(rows), np.arange(details.rows.size), "all areas"
        ),
    }
    return render("together", name=name, figures=figures, reason="")


def _money(analysis: Analysis, rows: Array) -> str:
    allocation, details = analysis.scenario.allocation, analysis.details
    if not allocation.budget or len(rows) == details.rows.size:
        return ""
    shares, hidden = details.allocation(allocation), hidden_rows(analysis)
    # What the others get follows from the budget.
    inside = np.count_nonzero(shares[rows] * hidden[rows])
    if 1 in (inside, np.count_nonzero(shares * hidden) - inside):
        return ""
    return f"Gets {amount(float(shares[rows].sum()))}"


def everything(analysis: Analysis, style: Style) -> Markup:
    return together(analysis, style, np.arange(analysis.details.rows.size), "Overall")


def region_rows(analysis: Analysis, region: str | None) -> Array:
    """Regions are those of the latest period, as on the maps."""
    regions = analysis.at(None).details.rows.regions
    return np.empty(0, dtype=int) if regions is None else np.flatnonzero(regions == region)
