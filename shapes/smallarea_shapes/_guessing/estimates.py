"""The estimate, its error, and how both are scaled."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from .._tables.table import Table
from .errors import ESTIMATE_NAME, SIZE_NAME, Error, Errors, Link
from .guess import NOTHING, Candidate, Guess, sure
from .profile import Profile
from .sizes import DENOMINATOR_NAME, POPULATION_NAME, RATE_NAME

_PERCENT = r"(?<!\b\d\d )(?<!\b99 8 )\b(percent\w*|pct|prozent|porcentaje)\b|\d pe$|^ep "
_EVENTS = r"\b(events|cases|deaths|hits|obs|observed|successes|positives?|numerator|count)\b"
_MOST_CANDIDATES = 12
_KIND_LABELS = {
    "se": "standard error",
    "sd": "standard error",
    "moe": "margin of error",
    "variance": "variance",
    "cv": "coefficient of variation",
}
_LEVEL = r"(?<![\d.])(80|90|95|99(?:[.,]\d)?)(?:[.,]0)?"
_STATED_LEVEL = re.compile(
    rf"(?i)(?:moe|margin|ci|cl|conf[a-z]*|l[bl]?|u[bl]?|lower|upper|low|high)[^a-z\d]*{_LEVEL}(?!\d)"
    rf"|{_LEVEL}[ _]?(?:%|pct|percent|ci|cl|conf|moe)"
)
_CENSUS_NAME = r"^(geo ?id|geo id \d|gisjoin)$|^hc \d+ moe|^margin of error (total|percent)"


def stated_level(table: Table, column: str) -> float | None:
    """The confidence level in a column's name or label, as in moe95 or "Lower CI (90%)"."""
    for text in (column, table.labels.get(column, "")):
        if found := _STATED_LEVEL.search(text):
            return round(float((found[1] or found[2]).replace(",", ".")) / 100, 4)
    return 0.9 if re.fullmatch(r"(?i)[pq]_?(0?5|95)", column) else None


def _is_percent(profile: Profile, column: str) -> bool:
    if "!!" in (
        label := profile.label(column)
    ):  # which may count those "below 50 percent of" a line
        return bool(re.search("(?:^|!!)Percent", label))
    return profile.is_called(column, _PERCENT)


def _interest(errors: Errors, column: str) -> tuple[bool, ...]:
    """Rates and means come before counts, and the table's own columns before others."""
    profile = errors.profile
    return (
        profile.is_borrowed(column),
        profile.is_called(column, DENOMINATOR_NAME),
        not _is_percent(profile, column),
        not profile.is_called(column, RATE_NAME),
    )


def _sure_links(errors: Errors) -> Iterator[Link]:
    """Lazily, since the Census Bureau's tables have hundreds."""

    def first_look(error: Error) -> tuple[bool, ...]:
        estimates = errors.namesakes(error) or errors.link(error).estimates
        return _interest(errors, estimates[0]) if estimates else (True,) * 4

    seen = set()
    for link in map(errors.link, sorted(errors.all, key=first_look)):
        if link.evidence and link.estimates[0] not in seen:
            seen.add(link.estimates[0])
            yield link


def _count_pairs(errors: Errors) -> list[tuple[str, str]]:
    """Columns named as events and as those at risk, whose values can be that."""
    profile = errors.profile
    counts = [c for c in errors.plain if not profile.is_called(c, RATE_NAME)]
    events = profile.called(_EVENTS, counts)
    sizes = profile.called(SIZE_NAME, counts) or profile.called(POPULATION_NAME, counts)
    return [
        (part, whole)
        for part in events[:_MOST_CANDIDATES]
        for whole in sizes[:_MOST_CANDIDATES]
        if _is_part_of(profile, part, whole) and not profile.is_called(part, SIZE_NAME)
    ]


def _is_part_of(profile: Profile, part: str, whole: str) -> bool:
    counts, sizes = profile.values(part), profile.values(whole)
    possible = profile.is_whole(part) and profile.is_whole(whole) and (counts < sizes).any()
    return bool(possible and not ((counts < 0) | (counts > sizes)).any())


def has_estimates(profile: Profile) -> bool:
    """Whether a table has anything with a sampling error."""
    errors = Errors(profile)
    return any(errors.link(each).estimates for each in errors.all) or bool(_count_pairs(errors))


def guess_estimate(profile: Profile, ids: Sequence[str]) -> Guess:
    errors = Errors(profile, ids)
    if links := list(islice(_sure_links(errors), 2)):
        link = links[0]
        estimate, error = link.estimates[0], _error_label(link.error)
        others = " The table has other estimates too." if len(links) > 1 else ""
        text = f"'{estimate}' is the estimate that goes with {error}: {link.evidence}.{others}"
        return sure(text, estimate=estimate)
    for link in map(errors.link, errors.all):
        if link.estimates:
            return Guess(
                f"Which column is the estimate whose error is {_error_label(link.error)}? Several "
                "are of the right size.",
                [Candidate(profile.described(c), {"estimate": c}) for c in link.estimates],
            )
    pairs = _count_pairs(errors)
    counts = [
        Candidate(f"{part} out of {whole}", {"events": part, "sample_size": whole})
        for part, whole in pairs
    ]
    if len(pairs) == 1:
        text = f"There is no column of errors, but {counts[0].label} are whole counts."
        return Guess(text, counts, sure=True)
    columns = list(islice(filter(profile.is_measurement, errors.plain), 200))
    columns.sort(key=lambda column: not profile.is_called(column, f"{ESTIMATE_NAME}|{RATE_NAME}"))
    sizes = profile.called(SIZE_NAME, columns)
    if len(columns := [column for column in columns if column not in sizes]) == 1 and not counts:
        return sure(
            f"'{columns[0]}' is the only column that could be the estimate.", estimate=columns[0]
        )
    if not columns:
        return Guess(
            f"{profile.table.name} has no column of estimates. Add the table that has them."
        )
    return Guess(
        "Which column holds the estimates? None comes with a column that is named as its error.",
        [*counts, *(Candidate(profile.described(c), {"estimate": c}) for c in columns)],
    )


def _error_label(error: Error) -> str:
    return (
        f"the limits '{error.column}' and '{error.upper}'" if error.upper else f"'{error.column}'"
    )


def _as_candidate(error: Error) -> Candidate:
    if error.upper:
        label = f"Its limits are {error.column} and {error.upper}"
        return Candidate(label, {"lower": error.column, "upper": error.upper})
    role = "se" if error.kind == "sd" else error.kind
    return Candidate(f"{error.column} is its {_KIND_LABELS[error.kind]}", {role: error.column})


def guess_error(profile: Profile, ids: Sequence[str], estimate: str, size: str | None) -> Guess:
    """`size` is the column of sample sizes, if there is one."""
    errors = Errors(profile, ids)
    links = errors.of(estimate)
    candidates = [_as_candidate(link.error) for link in links]
    if links and links[0].error.kind == "sd" and size:
        column = links[0].error.column
        spread = Candidate(f"{column} is the spread among respondents", {"unit_sd": column})
        text = f"Is '{column}' the error of the estimate, or the spread of the single answers?"
        return Guess(text, [candidates[0], spread])
    if links and (links[0].evidence or len(links) == 1):
        return Guess("", candidates, sure=True)

    if not links:
        candidates = list(map(_as_candidate, islice(errors.unnamed(estimate), _MOST_CANDIDATES)))
    known = profile.known(estimate)
    if size and len(known) and known.min() >= 0 and known.max() <= 100:
        per, what = (1, "proportion") if known.max() <= 1 else (100, "percentage")
        candidates.insert(0, Candidate(f"It is a {what} of a sample of {size}", {"per": per}))
    wholes = [size] if size else profile.called(POPULATION_NAME, errors.plain)[:3]
    for whole in wholes:
        if _is_part_of(profile, estimate, whole):
            roles = {"estimate": None, "events": estimate, "sample_size": whole}
            candidates.insert(0, Candidate(f"It counts events out of {whole}", roles))
    needed = (
        "A model needs its standard error, variance, margin of error, CV or confidence limits, to "
        "know how far to trust each area."
    )
    if size:
        needed += " For a mean, data.unit_sd can give the spread among respondents instead."
    ask = (
        f"What gives the error of '{estimate}'?"
        if candidates
        else f"No column gives the error of '{estimate}'."
    )
    return Guess(f"{ask} {needed}", candidates)


def guess_level(profile: Profile, role: str, column: str) -> Guess:
    """The level of a margin or of limits, or the unit of a CV."""
    if role == "cv":
        return _cv_unit(profile, column)
    key = "moe_level" if role == "moe" else "limits_level"
    if level := stated_level(profile.table, column):
        return sure(f"The heading of '{column}' gives its level, {100 * level:g}%.", **{key: level})
    if role == "lower":
        return sure("The limits state no level, and were taken as the usual 95%.", **{key: 0.95})
    if column in Errors(profile).twins or profile.called(_CENSUS_NAME):
        return sure(
            "The columns are named as the US Census Bureau's, whose margins are at 90%.",
            **{key: 0.9},
        )
    return Guess(
        f"At what confidence level is the margin '{column}'? Its heading does not say.",
        [
            Candidate("95%, as most offices give it", {key: 0.95}),
            Candidate("90%, as the US Census Bureau gives it", {key: 0.9}),
        ],
    )


def _cv_unit(profile: Profile, column: str) -> Guess:
    read, known = profile.numbers(column), profile.known(column)
    if (read and read.percent) or profile.is_called(column, _PERCENT):
        return sure(f"'{column}' is marked as a percentage.", cv_percent=True)
    if len(known) and np.median(known) > 1:
        return sure(f"Most values of '{column}' are above 1, so it is in percent.", cv_percent=True)
    return NOTHING


def guess_unit(profile: Profile, estimate: str) -> Guess:
    known, read = profile.known(estimate), profile.numbers(estimate)
    texts = [f"{estimate} {profile.label(estimate)}"]
    for column in profile.called(r"\b(unit|units|uom)\b"):
        if profile.distinct(column) == 1:
            texts.append(profile.table.text(column).dropna().iloc[0])
    for text in texts:
        if found := re.search(r"(?i)\bper[ _](1(?:,?0)+|1[ .]?000|100[ .]?000)\b", text):
            return sure("", unit=f"per {int(re.sub(r'[^0-9]', '', found[1])):,}")
    stated = any(text.lower() in ("%", "pc", "percent", "percentage") for text in texts[1:])
    marked = stated or (read and read.percent) or _is_percent(profile, estimate)
    return sure("", unit="%") if marked and len(known) and 1 < known.max() <= 100 else NOTHING
