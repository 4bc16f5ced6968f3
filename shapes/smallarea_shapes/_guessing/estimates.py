"""The estimate and its error.

A pair is sure if their names agree and so do their sizes, or just one column is of the error's size, or
one lies between the limits. Of several such pairs it is the first rate or mean, unless that is an area's
share of the whole. An error that seems relative, or far too large, is asked about.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from .._base.messages import plural
from .._tables.table import Table
from .errors import Error, Errors, Link
from .guess import Candidate, Guess, sure
from .headings import DENOMINATOR_NAME, ESTIMATE_NAME, POPULATION_NAME, RATE_NAME, SIZE_NAME
from .levels import is_percent
from .profile import Profile, spaced

_EVENTS = r"\b(events|cases|deaths|hits|obs|observed|successes|positives?|numerator|count)\b"
_EXPECTED = r"\b(exp|expected)\b"
_MOST_CANDIDATES = 12
_FEWEST_MEANS, _ONE_SIDED_5_PERCENT = 20, 2.71
_KIND_LABELS = {
    "se": "standard error",
    "sd": "standard error",
    "moe": "margin of error",
    "variance": "variance",
    "cv": "coefficient of variation",
}
# What rounding for print leaves, as a share. Errors are printed with the fewest digits.
_ROUNDING_OF_A_SUM, _ROUNDING_OF_A_RATE, _ROUNDING_OF_AN_ERROR = 0.005, 0.02, 0.05
_MOST_TIMES_THE_SPREAD = 1.75  # errors are part of the spread, so more than 1 is chance alone


def _interest(errors: Errors, column: str) -> tuple[bool, ...]:
    """Rates and means come before counts, and the table's own columns before others."""
    profile = errors.profile
    return (
        profile.is_borrowed(column),
        profile.is_called(column, DENOMINATOR_NAME),
        not is_percent(profile, column),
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


def _is_share_of_all(profile: Profile, column: str, other: str) -> bool:
    """Whether it is an area's part of the whole table, as a cell's percent beside its row's is."""
    own, rates = profile.values(column), profile.values(other)
    parts = own[rates > 0] / rates[rates > 0]
    sums = (np.nansum(own), np.nansum(own) / 100, np.nansum(parts))
    return any(abs(each - 1) < _ROUNDING_OF_A_SUM for each in sums)


def _stands_out(errors: Errors, best: str, second: str) -> bool:
    """Any rate or mean is worth a map. The first of several counts is mostly just their total."""
    borrowed, denominator, _, _ = _interest(errors, second)
    profile = errors.profile
    years = r"(19|20)\d\d|(?<=[a-z])_?[012]\d$"
    if _is_share_of_all(profile, best, second) or re.sub(years, "", best) == re.sub(
        years, "", second
    ):
        return False
    is_rate = is_percent(profile, best) or (
        profile.is_called(best, RATE_NAME) and not profile.is_called(best, r"^estimate total")
    )
    return is_rate or denominator or (borrowed and not profile.is_borrowed(best))


def _count_pairs(errors: Errors) -> list[tuple[str, str]]:
    """Columns named as events and as those at risk, whose values can be that."""
    profile = errors.profile
    counts = [c for c in errors.plain if not profile.is_called(c, RATE_NAME)]
    events = profile.called(_EVENTS, counts)
    sizes = profile.called(SIZE_NAME, counts) or profile.called(POPULATION_NAME, counts)
    if sizes and not profile.called(SIZE_NAME, counts):  # then any other count could be the one
        own = (c for c in counts[:_MOST_CANDIDATES] if not profile.is_borrowed(c))
        sizes += [c for c in own if c not in (*sizes, *events) and profile.is_measurement(c)]
    return [
        (part, whole)
        for part in events[:_MOST_CANDIDATES]
        for whole in sizes[:_MOST_CANDIDATES]
        if _is_part_of(profile, part, whole) and not profile.is_called(part, SIZE_NAME)
    ]


def _expected_pairs(errors: Errors) -> list[tuple[str, str]]:
    """Columns named as observed and expected counts, whose totals are of one size."""
    profile = errors.profile
    expected = profile.called(_EXPECTED, errors.plain)[:_MOST_CANDIDATES]
    events = [c for c in profile.called(_EVENTS, errors.plain) if c not in expected]
    return [
        (seen, wanted)
        for wanted in expected
        for seen in events[:_MOST_CANDIDATES]
        if profile.is_whole(seen)
        and not (profile.values(seen) < 0).any()
        and not (profile.values(wanted) < 0).any()
        and 1 / 3 < profile.known(seen).sum() / (profile.known(wanted).sum() or math.inf) < 3
    ]


def _is_part_of(profile: Profile, part: str, whole: str) -> bool:
    counts, sizes = profile.values(part), profile.values(whole)
    possible = profile.is_whole(part) and profile.is_whole(whole) and (counts < sizes).any()
    return bool(possible and not ((counts < 0) | (counts > sizes)).any())


def _counts_behind(errors: Errors, link: Link) -> Guess | None:
    """An office may withhold the rates of small counts, and still give the counts."""
    profile, estimate = errors.profile, link.estimates[0]
    rates = profile.values(estimate)
    for part, whole in _count_pairs(errors) if np.isnan(rates).any() else ():
        events, sizes = profile.values(part), profile.values(whole)
        withheld, known = np.isnan(rates) & (events >= 0) & (sizes > 0), (rates > 0) & (events > 0)
        if not withheld.any() or known.sum() < 3:
            continue
        ratios = rates[known] * sizes[known] / events[known]
        per = 10 ** round(float(np.log10(np.median(ratios))))
        if np.median(np.abs(ratios / per - 1)) < _ROUNDING_OF_A_RATE:
            roles = {"events": part, "sample_size": whole, "per": per}
            if link.error.kind == "se" and (profile.values(link.error.column)[withheld] > 0).all():
                roles["se"] = link.error.column
            answers = [
                Candidate(f"{part} out of {whole}, which every area has", roles),
                Candidate(f"{estimate}, with those areas as unsampled", {"estimate": estimate}),
            ]
            text = (
                f"'{estimate}' is {part} out of {whole}, but is withheld in "
                f"{plural(int(withheld.sum()), 'row')}."
            )
            binomial = per * np.sqrt(events * (1 - events / sizes))[known] / sizes[known]
            stated = (
                np.nan if link.error.upper else errors.standard_errors(link.error, estimate)[known]
            )
            if np.median(np.abs(np.nan_to_num(stated / binomial) - 1)) < _ROUNDING_OF_AN_ERROR:
                return Guess(
                    f"{text} Its errors are those of the counts, so the counts are used.",
                    answers,
                    sure=True,
                )
            return Guess(f"{text} Which should be used?", answers)
    return None


def has_estimates(profile: Profile) -> bool:
    """Whether a table has anything with a sampling error."""
    errors = Errors(profile)
    has_errors = any(errors.link(each).estimates for each in errors.all)
    return has_errors or bool(_count_pairs(errors) or _expected_pairs(errors))


def guess_estimate(profile: Profile, ids: Sequence[str]) -> Guess:
    errors = Errors(profile, ids)
    if links := list(islice(_sure_links(errors), 2)):
        link = links[0]
        if len(links) > 1 and not _stands_out(errors, *(each.estimates[0] for each in links)):
            paired = (each.estimates[0] for each in islice(_sure_links(errors), 150))
            return Guess(
                "The table has several estimates, each with its error. Which do you want?",
                [Candidate(profile.described(c), {"estimate": c}) for c in paired],
            )
        estimate, error = link.estimates[0], _error_label(link.error)
        if counts_instead := _counts_behind(errors, link):
            return counts_instead
        others = " The table has other estimates too." if len(links) > 1 else ""
        text = f"'{estimate}' is the estimate that goes with {error}: {link.evidence}.{others}"
        return sure(text, estimate=estimate)
    for link in map(errors.link, errors.all):
        if link.estimates:
            return Guess(
                f"Which column is the estimate whose error is {_error_label(link.error)}? The "
                "names do not say.",
                [Candidate(profile.described(c), {"estimate": c}) for c in link.estimates],
            )
    pairs = _count_pairs(errors)
    counts = [
        Candidate(f"{part} out of {whole}", {"events": part, "sample_size": whole})
        for part, whole in pairs
    ]
    if ratios := [
        Candidate(
            f"{seen} over its expected count, {wanted}",
            {"events": seen, "expected": wanted, "sample_size": None},
        )
        for seen, wanted in _expected_pairs(errors)
    ]:
        if len(ratios) == 1 and not counts:
            text = f"The estimate is {ratios[0].label}, by their names and their like totals."
            return Guess(text, ratios, sure=True)
        return Guess("Which ratio of counts do you want?", [*ratios, *counts])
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


def _doubt(errors: Errors, error: Error, estimate: str) -> Guess | None:
    """An error may be relative to its estimate, or on another scale."""
    profile, column, known = errors.profile, error.column, errors.profile.known(estimate)
    if error.kind in ("lower", "cv") or not len(known):
        return None
    as_it_is = _as_candidate(error)
    in_percent = Candidate(
        f"{column} is its standard error, in percent of the estimate",
        {"cv": column, "cv_percent": True},
    )
    if profile.is_called(column, r"\b(log|ln)\b") and not profile.is_called(
        estimate, r"\b(log|ln)\b"
    ):
        of_the_log = Candidate(f"{column} is the standard error of its logarithm", {"cv": column})
        return Guess(f"On what scale is '{column}'?", [of_the_log, as_it_is])
    if is_percent(profile, column) and not is_percent(profile, estimate) and known.max() > 100:
        return Guess(
            f"'{column}' is in percent, and '{estimate}' is not. What is it?",
            [in_percent, as_it_is],
        )
    if (times := errors.times_the_spread(error, estimate)) > _MOST_TIMES_THE_SPREAD:
        return Guess(
            f"'{column}' implies errors {times:.2g} times the spread between the areas, which sampling "
            "errors cannot be. Is it in another unit, or the spread of the single answers?",
            [as_it_is, in_percent],
        )
    return None


def _spread_shown(profile: Profile, estimate: str, size: str) -> float | None:
    """The likeliest σ if the means have the variance τ² + σ²/n, where that beats one variance for all."""
    means, sizes = profile.values(estimate), profile.values(size)
    means, sizes = (each[np.isfinite(means) & (sizes > 0)] for each in (means, sizes))
    if len(means) < _FEWEST_MEANS or not means.std():
        return None
    shares = np.linspace(0, 0.99, 100)[:, None]  # of sampling, in a typical area's variance
    relative = 1 - shares + shares * np.median(sizes) / sizes
    centres = np.average(np.broadcast_to(means, relative.shape), 1, 1 / relative, keepdims=True)
    scales = np.mean((means - centres) ** 2 / relative, axis=1)
    deviances = len(means) * np.log(scales) + np.log(relative).sum(axis=1)
    best = int(np.argmin(deviances))
    spread = float(np.sqrt(scales[best] * shares[best, 0] * np.median(sizes)))
    return float(f"{spread:.2g}") if deviances[0] - deviances[best] > _ONE_SIDED_5_PERCENT else None


def _could_be_sizes(profile: Profile, column: str) -> bool:
    return (
        profile.is_measurement(column)
        and profile.is_whole(column)
        and bool(profile.known(column).min() >= 0)
    )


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
    if links and (doubt := _doubt(errors, links[0].error, estimate)):
        return doubt
    if links and (links[0].evidence or len(links) == 1):
        return Guess("", candidates, sure=True)

    if not links:
        candidates = list(map(_as_candidate, islice(errors.unnamed(estimate), _MOST_CANDIDATES)))
    known = profile.known(estimate)
    is_amount = profile.is_called(
        estimate, r"\b(rent|income|price|age|cost|wage)\b"
    ) and not is_percent(profile, estimate)
    if size and len(known) and known.min() >= 0 and known.max() <= 100 and not is_amount:
        per, what = (1, "proportion") if known.max() <= 1 else (100, "percentage")
        candidates.insert(0, Candidate(f"It is a {what} of a sample of {size}", {"per": per}))
    elif size and not links and (scatter := _spread_shown(profile, estimate, size)):
        label = (
            f"Take {scatter:g} as the spread among respondents, as small samples' scatter suggests"
        )
        candidates.insert(0, Candidate(label, {"unit_sd": scatter}))
    wholes = [size] if size else profile.called(POPULATION_NAME, errors.plain)[:3]
    for whole in wholes:
        if whole and _is_part_of(profile, estimate, whole):
            roles = {"estimate": None, "events": estimate, "sample_size": whole}
            candidates.insert(0, Candidate(f"It counts events out of {whole}", roles))
    if not size:
        counts = [
            c
            for c in errors.plain[:_MOST_CANDIDATES]
            if c != estimate and _could_be_sizes(profile, c)
        ]
        candidates += [
            Candidate(f"{c} is its sample size", {"sample_size": c}) for c in counts if not links
        ]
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


def error_rows(levels: Sequence[str | int]) -> list[str | int]:
    """Of a long table's measures, those that are errors, such as "Low 95% confidence interval"."""
    errors = Errors(
        Profile(Table("", pd.DataFrame("", [0], list(dict.fromkeys(map(str, levels))))))
    )
    named = {name for error in errors.all for name in (error.column, error.upper)} - set(
        errors.plain
    )
    return [level for level in levels if str(level) in named]


def figure_rows(levels: Sequence[str | int]) -> list[str | int]:
    """The measures that are no errors. Where some are, the rates that they belong to come first."""
    errors = error_rows(levels)
    figures = [level for level in levels if level not in errors]
    if not (errors and figures):
        return list(levels)
    return sorted(figures, key=lambda level: not re.search(RATE_NAME, spaced(str(level))))
