"""What was found: where the figure is highest, against the whole, and how sure that is.

Every claim can be checked in the table. A place is clearly above a figure if its whole interval is, and
is the highest only if its interval lies above every other's. `assets/what_if/finding.js` repeats the
choice of phrases for a what-if.
"""

from dataclasses import dataclass

import numpy as np

from smallarea._shared import RELIABILITY, Array, counted

from .._run.analysis import Analysis
from .._run.concerns import doubts_about, impossible
from .._run.suppression import hidden_groups, hidden_rows
from .gain import has_errors
from .numbers import Style
from .region_names import region_names

MOST_REGIONS = 200  # that get their joint estimates
NEAR_AN_END = (
    0.15  # of its interval. An estimate there is not the likeliest value, and the finding says so
)
PHRASES = {
    "highest": "{when}Highest in {place}, at {figure}, against {overall}.",
    "rivalled": "{when}{place} has the highest estimate, {figure}, against {overall}, "
                "though its interval overlaps with {rivals}.",
    "doubted": "{when}{place} has the highest estimate, {figure}, against {overall}, "
               "but a concern casts doubt on that.",
    "chance": "{when}{place} has the highest estimate, {figure}, against {overall}, but that may be chance.",
    "unknown": "{when}{place} has the highest estimate, {value}, against {overall}.",
    "area": "The area with the highest estimate is {place}, at {value}{grade}.",
    "grade": ", which is unreliable",
    "exact": "exact, or set by a target",
    "more": ", so probably more",
    "less": ", so probably less",
    "impossible": "These settings give impossible estimates, so there is no finding.",
    "counts": "Of {areas}, {above} clearly above the {whole} and {below} clearly below{doubt}.",
    "no counts": "The model finds no differences to measure its error by, "
                 "so how sure that is cannot be said.",
    "doubt": ", if the intervals hold",
    "nothing": "Every area is suppressed, because its estimate is unreliable.",
}  # fmt: skip


@dataclass(frozen=True)
class Finding:
    lead: str
    detail: str


@dataclass(frozen=True)
class Places:
    noun: str
    names: list[str]
    estimate: Array
    lower: Array
    upper: Array

    @property
    def top(self) -> int:
        return int(np.argmax(self.estimate))

    @property
    def rivals(self) -> int:
        return int(np.count_nonzero(self.upper >= self.lower[self.top])) - 1


def context(analysis: Analysis) -> dict[str, str]:
    """The words that no what-if changes."""
    details, hidden = analysis.details, hidden_rows(analysis)
    has_weights, shown = details.rows.has_weights, int(np.count_nonzero(~hidden))
    return {
        "when": f"{analysis.period}: " if analysis.period else "",
        "areas": f"the {counted(shown, 'area')} shown" if hidden.any() else counted(shown, "area"),
        "whole": "overall figure" if has_weights else "average",
        "of_all": "overall" if has_weights else "on average",
    }


def _interval(places: Places, style: Style, level: float) -> str:
    """Of the highest."""
    estimate, lower, upper = (
        each[places.top] for each in (places.estimate, places.lower, places.upper)
    )
    if upper <= lower:
        return PHRASES["exact"]
    place = (estimate - lower) / (upper - lower)
    side = "more" if place < NEAR_AN_END else "less" if place > 1 - NEAR_AN_END else ""
    return style.interval(lower, upper, level) + PHRASES.get(side, "")


def finding(analysis: Analysis, style: Style) -> Finding:
    details, shown = analysis.details, ~hidden_rows(analysis)
    if not shown.any():
        return Finding(PHRASES["nothing"], "")
    estimate = details.columns["estimate"]
    overall = float(details.rows.shares @ estimate)
    low, high = details.possible
    if (impossible(details) and overall < low + 1e-9 * np.ptp(estimate)) or estimate.max() > high:
        return Finding(PHRASES["impossible"], "")
    is_doubted = bool(doubts_about(details) or impossible(details))
    figures = (each[shown] for each in (estimate, *details.intervals))
    areas = Places("area", details.rows.names[shown].tolist(), *figures)
    words = context(analysis)
    is_weak = details.columns["reliability"][shown][areas.top] == RELIABILITY.index("unreliable")
    words["grade"] = PHRASES["grade"] if is_weak else ""
    words["overall"] = f"{style.value(overall)} {words['of_all']}"

    def about(places: Places, phrase: str) -> str:
        top = places.top
        name, value = places.names[top], style.value(places.estimate[top])
        interval = _interval(places, style, details.uncertainty.level)
        return PHRASES[phrase].format(
            place=f"{name} (of those shown)" if places is areas and not shown.all() else name,
            value=value,
            figure=f"{value} ({interval})",
            rivals=counted(places.rivals, f"other {places.noun}"),
            **words,
        )

    if not has_errors(details):
        return Finding(about(areas, "unknown"), PHRASES["no counts"])
    above, below = int(np.sum(areas.lower > overall)), int(np.sum(areas.upper < overall))
    counts = PHRASES["counts"].format(
        above=f"{above:,} {'is' if above == 1 else 'are'}" if above else "none is",
        below=f"{below:,}" if below else "none",
        doubt=PHRASES["doubt"] if is_doubted else "",
        **words,
    )

    def lead(places: Places) -> str:
        if places.lower[places.top] <= overall:
            return about(places, "chance")
        return about(
            places, "doubted" if is_doubted else "rivalled" if places.rivals else "highest"
        )

    regions = region_places(analysis)
    if regions and regions.lower[regions.top] > overall:
        return Finding(lead(regions), f"{counts} {about(areas, 'area')}")
    return Finding(lead(areas), counts)


def region_places(analysis: Analysis) -> Places | None:
    """None if any is hidden, since that one could be the highest."""
    regions = analysis.at(None).details.rows.regions
    if regions is None or not 1 < len(regions.categories) <= MOST_REGIONS:
        return None
    members = [np.flatnonzero(regions.codes == code) for code in range(len(regions.categories))]
    if hidden_groups(analysis, members).any():
        return None
    rows = np.flatnonzero(regions.codes >= 0)
    found = analysis.details.sums.of_groups(regions.codes[rows].astype(int), rows)
    found = found.dropna(subset="estimate")
    figures = (found[name].to_numpy() for name in ("estimate", "lower", "upper"))
    names = region_names(analysis)
    return Places("region", [names[code] for code in found.index], *figures)
