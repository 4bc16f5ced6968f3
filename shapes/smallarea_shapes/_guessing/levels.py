"""The confidence level of a margin or of limits, and the unit of a CV or an estimate."""

import re

import numpy as np

from .._tables.table import Table, makeup_of
from .errors import Errors
from .guess import NOTHING, Candidate, Guess, sure
from .headings import PERCENT
from .profile import Profile

_LEVEL = r"(?<![\d.])(80|90|95|99(?:[.,_]\d)?)(?:[.,]0)?"
_IN_A_HEADING = re.compile(
    rf"(?i)(?:moe|margin|ci|cl|conf[a-z]*|l[bl]?|u[bl]?|lower|upper|low|high|min|max)[^a-z\d]*{_LEVEL}(?!\d)"
    rf"|{_LEVEL}[ _]?(?:%|pct|percent|ci|cl|conf|moe)"
)
_IN_PROSE = re.compile(
    rf"(?i){_LEVEL} ?(?:%|per ?cent)[ -](?:conf|cred|margin|level|ci\b|moe|uncert)"
    rf"|(?:confidence|level|margins? of error)[a-z :]{{0,20}}{_LEVEL} ?(?:%|per ?cent)"
)
_TAIL = re.compile(r"(?<![\d.])(?:0?\.0(25|5)|0?(2[._]5|5))(?!\d)")  # as in lower_5 or q2.5
_CENSUS_NAME = r"^(geo ?id|geo id \d|gisjoin)$|^hc \d+ moe|^margin of error (total|percent)"
_PER = re.compile(r"(?i)\bper:?[ _](1(?:,?0)+|1[ .]?000|100[ .]?000)\b")
_ROUNDING = 0.01  # what rounding for print leaves of a rate, as a share


def _as_level(found: re.Match[str]) -> float:
    return round(float(re.sub("[,_]", ".", found[1] or found[2])) / 100, 4)


def stated_level(table: Table, column: str) -> float | None:
    """The confidence level in a column's name or label, as in moe95 or "Lower CI (90%)"."""
    for text in (column, table.labels.get(column, "")):
        if found := _IN_A_HEADING.search(text):
            return _as_level(found)
    return None


def _from_the_tail(lower: str) -> float | None:
    found = _TAIL.search(lower.partition(" (column")[0])
    if not found or len(re.findall(r"[a-zA-Z]+", lower)) > 2:
        return None
    return 0.9 if (found[1] or found[2]) == "5" else 0.95


def _from_a_column(profile: Profile) -> float | None:
    for column in profile.called(r"^((conf\w*|ci|moe) )?level$"):
        known = np.unique(profile.known(column))
        if len(known) == 1 and 0.5 < (level := known[0] / (100 if known[0] > 1 else 1)) < 1:
            return round(float(level), 4)
    return None


def guess_level(profile: Profile, role: str, column: str, estimate: str | None) -> Guess:
    """`role` is "moe", "lower" or "cv"."""
    if role == "cv":
        return _cv_unit(profile, column, estimate)
    key, table = "moe_level" if role == "moe" else "limits_level", profile.table
    in_prose = set(map(_as_level, _IN_PROSE.finditer(makeup_of(table).remarks)))
    found = {
        f"The heading of '{column}'": stated_level(table, column)
        or (_from_the_tail(column) if role == "lower" else None),
        "A column of the table": _from_a_column(profile),
        "The text around the table": min(in_prose) if len(in_prose) == 1 else None,
    }
    for source, level in found.items():
        if level:
            return sure(f"{source} gives the level, {100 * level:g}%.", **{key: level})
    if role == "lower" and not in_prose:
        return sure("The limits state no level, and were taken as the usual 95%.", **{key: 0.95})
    if role == "moe" and (column in Errors(profile).twins or profile.called(_CENSUS_NAME)):
        text = "The columns are named as the US Census Bureau's, whose margins are at 90%."
        return sure(text, **{key: 0.9})
    return Guess(
        f"At what confidence level is '{column}'? Its heading does not say.",
        [
            Candidate("95%, as most offices give it", {key: 0.95}),
            Candidate("90%, as the US Census Bureau gives it", {key: 0.9}),
        ],
    )


def _cv_unit(profile: Profile, column: str, estimate: str | None) -> Guess:
    read, known = profile.numbers(column), profile.known(column)
    if (read and read.percent) or profile.is_called(column, PERCENT):
        return sure(f"'{column}' is marked as a percentage.", cv_percent=True)
    if not (len(known) and estimate and len(values := profile.known(estimate))):
        return NOTHING
    typical = float(np.median(known))
    if typical > 1:
        return sure(f"Most values of '{column}' are above 1, so it is in percent.", cv_percent=True)
    if typical * np.median(np.abs(values)) <= values.std():
        return NOTHING  # as fractions, the errors are within the spread between the areas
    return Guess(
        f"A typical value of '{column}' is {typical:.2g}. How large an error is that?",
        [
            Candidate(f"{100 * typical:.2g}% of the estimate", {"cv_percent": False}),
            Candidate(f"{typical:.2g}% of the estimate", {"cv_percent": True}),
        ],
    )


def is_percent(profile: Profile, column: str) -> bool:
    label = profile.label(column)
    if "!!" in label:  # the Census Bureau's, which may count those "below 50 percent of" a line
        return bool(re.search("(?:^|!!)Percent", label))
    return profile.is_called(column, PERCENT)


def guess_unit(profile: Profile, estimate: str) -> Guess:
    known, read = profile.known(estimate), profile.numbers(estimate)
    stated = [
        profile.table.text(column).dropna().iloc[0]
        for column in profile.called(r"\b(unit|units|uom)\b")
        if profile.distinct(column) == 1
    ]
    around = [makeup_of(profile.table).remarks] if profile.is_called(estimate, r"\brate\b") else []
    for text in (estimate, profile.label(estimate), *stated, *around):
        if found := _PER.search(text):
            return sure("", unit=f"per {int(re.sub('[^0-9]', '', found[1])):,}")
    marked = {"%", "pc", "percent", "percentage"} & set(map(str.lower, stated))
    if marked or (read and read.percent) or is_percent(profile, estimate):
        return sure("", unit="%") if len(known) and 1 < known.max() <= 100 else NOTHING
    return NOTHING


def guess_unit_of_counts(profile: Profile, events: str, size: str) -> Guess:
    """That of the table's own column with their ratio, if it has one."""
    rates = profile.values(events) / np.maximum(profile.values(size), 1)
    for column in profile.columns[:60]:
        both = (rates > 0) & (profile.values(column) > 0)
        ratios = profile.values(column)[both] / rates[both]
        for per in (100, 1000, 10_000, 100_000) if both.sum() > 2 else ():
            if np.median(np.abs(ratios / per - 1)) < _ROUNDING:
                return sure("", unit="%" if per == 100 else f"per {per:,}")
    return NOTHING
