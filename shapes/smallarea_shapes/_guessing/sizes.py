"""The columns that say how large an area is: its sample, its denominator and its weight.

A weight is sure if a count times the estimate gives another count, or if one column is named as a whole
population and is a count. Of several, it is the one that holds the others. A denominator is sure if a
column is named as one, and holds the count.
"""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from .errors import Errors
from .guess import NOTHING, Candidate, Guess, sure
from .headings import DENOMINATOR_NAME, POPULATION_NAME, RATE_NAME, SIZE_NAME
from .profile import Profile, spaced

_NO_COUNT = rf"{RATE_NAME}|income|price|rent\b|cost|dollars|earnings|wage|growth|change"
_CENSUS_MEDIAN = re.compile(r"B(?:1901[3-9]|19113|19301|2000[24]|20017|2505[78]|25064|25077|01002)")
_SUBGROUP = (
    r"\b(in|with|without|under|over|below|above|aged?|plus|\d\d?|(fe)?males?|(wo)?men|white|black|"
    r"hispanic|rural|urban|foreign|poor|poverty)\b(?! 1 ?000| thousands)"
)
_MOST_LOOKED_AT = 12
_SMALL_POPULATION = 1000  # below it, an area's N could as well be its sample
_ABOVE_ANY_RATE = 1000  # that is usually published with fractions
_ABOVE_ANY_MEASURE = 5000  # that is called a weight, such as a baby's in grams
_ROUNDING = 0.005  # what rounding for print leaves, as a share or in powers of ten
_FEWEST_AREAS = 6  # with fewer, a product can fit by chance
_FOLLOWS = 0.6  # the rank correlation of counts with the size of their areas


def guess_sample_size(profile: Profile, taken: Sequence[str]) -> Guess:
    found = [
        column
        for column in profile.called(SIZE_NAME)
        if column not in taken
        and not profile.is_called(column, RATE_NAME)
        and profile.is_whole(column)
        and profile.known(column).min() >= 0
        and profile.own_name(column) != "N"  # by custom, the population's size
    ]
    return sure("", sample_size=found[0]) if len(found) == 1 else NOTHING


def _populations(profile: Profile, taken: Sequence[str]) -> list[str]:
    """A weight is not a rate: it is a whole number or a large one, and every area has it."""

    def is_one(column: str) -> bool:
        values = profile.values(column)
        if not ((values >= 0).all() and values.any()):
            return False
        if profile.is_called(
            column, r"^(weights?|wt|pop|population)$|sum (of )?w|\bin 1 ?000\b|thousands"
        ):
            return True
        return bool(
            (profile.is_whole(column) and values.max() > 100) or np.median(values) > _ABOVE_ANY_RATE
        )

    named = profile.called(POPULATION_NAME, Errors(profile, taken).plain)
    named = [column for column in named if not profile.is_called(column, _NO_COUNT)]
    named += [column for column in profile.columns if column == "N" and column not in taken]
    own = [column for column in named if not profile.is_borrowed(column)]
    for columns in (own, named):
        if found := list(filter(is_one, islice(columns, _MOST_LOOKED_AT))):
            return found
    return []


def _may_be_measured(profile: Profile, column: str) -> bool:
    """Fractions that are called a weight could be one in kilograms, unless they are shares."""
    total = profile.known(column).sum()
    are_shares = min(abs(total - 1), abs(total / 100 - 1)) < _ROUNDING
    return profile.is_called(column, r"^(weights?|wt)$") and not (
        are_shares
        or profile.is_whole(column)
        or np.median(profile.known(column)) > _ABOVE_ANY_MEASURE
    )


def _counts(profile: Profile, taken: Sequence[str]) -> list[str]:
    """The table's own first columns of whole numbers that are no labels, errors or rates."""
    columns = [c for c in Errors(profile, taken).plain[:40] if not profile.is_borrowed(c)]
    named = [column for column in columns if not profile.is_called(column, _NO_COUNT)]
    return [c for c in named if profile.is_measurement(c) and profile.is_whole(c)][:_MOST_LOOKED_AT]


def _base_of(profile: Profile, taken: Sequence[str], estimate: str) -> str | None:
    """The count that gives another count when it is multiplied by the estimate."""
    rates, counts = profile.values(estimate), _counts(profile, taken)
    for whole in counts:
        sizes = profile.values(whole)
        if profile.is_called(whole, SIZE_NAME) or not (sizes >= 0).all():
            continue
        for part in counts:
            usable = (rates * sizes > 0) & (profile.values(part) > 0)
            per = (rates * sizes)[usable] / profile.values(part)[usable]
            if (
                part != whole
                and len(per) >= _FEWEST_AREAS
                and np.median(np.abs(np.log10(per) - np.log10(per).round())) < _ROUNDING
            ):
                return whole
    return None


def guess_weight(profile: Profile, taken: Sequence[str], estimate: str | None) -> Guess:
    # In the Census Bureau's subject tables, the first column counts those whom a row is about.
    total = re.sub(r"^(S\w+_C)\d\d(_\d+E)$", r"\g<1>01\2", estimate or "")
    if total != estimate and total in profile.columns and profile.is_whole(total):
        return sure(f"'{total}' counts those whom the estimate is about.", weight=total)
    if estimate and estimate in profile.columns and (base := _base_of(profile, taken, estimate)):
        return sure(
            f"'{estimate}' is a rate out of '{base}', as the table's counts show.", weight=base
        )
    found = _populations(profile, taken)
    if not found:
        return NOTHING
    has_sample = profile.called(SIZE_NAME, set(taken) & set(profile.columns))
    if found == ["N"] and not has_sample and np.median(profile.known("N")) < _SMALL_POPULATION:
        return Guess(
            "What does 'N' count? A population weights the areas in a total or a target.",
            [
                Candidate("The area's sample", {"sample_size": "N"}),
                Candidate("The area's population", {"weight": "N"}),
            ],
        )
    starts = {
        word[:5] for word in spaced(estimate or "").split() if len(word) > 4 and word.isalpha()
    }
    akin = [c for c in found if starts & {word[:5] for word in spaced(c).split()}]
    if re.search("unemploy|jobless", spaced(estimate or "")):
        akin += profile.called("labou?r force", found)
    largest = [
        c for c in found if all((profile.values(c) >= profile.values(o)).all() for o in found)
    ]
    totals = profile.called(r"\b(total|tot|insgesamt)\b|totpop|^weights?$", found)
    for best in (found, largest, totals):
        is_whole_area = not any(
            re.search(_SUBGROUP, spaced(profile.label(c) or c)) for c in best if c not in akin
        )
        is_count = not any(_may_be_measured(profile, c) for c in best)
        if len(best) == 1 and set(akin) <= set(best) and is_whole_area and is_count:
            text = f"'{best[0]}' is a count of the whole area, so it weights the areas in a target."
            return sure(text, weight=best[0])
    return Guess(
        "Whom is the estimate about? That count weights the areas in a total or a target.",
        [
            *(
                Candidate(profile.described(c), {"weight": c})
                for c in dict.fromkeys([*akin, *found])
            ),
            Candidate("Count the areas equally", {}),
        ],
    )


def guess_denominator(profile: Profile, taken: Sequence[str], estimate: str) -> Guess:
    """Counts mostly follow an area's size, so a model would pull them all toward one size."""
    counts = profile.values(estimate)
    variables = [profile.sample.text(c).iloc[0] for c in profile.called("^variable$")]
    is_median = any(_CENSUS_MEDIAN.match(str(name)) for name in (estimate, *variables))
    is_total = profile.label(estimate).startswith("Estimate!!Total:")  # even of incomes
    is_no_count = is_median or (profile.is_called(estimate, _NO_COUNT) and not is_total)
    if is_no_count or not profile.is_whole(estimate):
        return NOTHING
    errors = Errors(profile, taken)
    table_total = re.sub(r"_\d{3}E$", "_001E", estimate)
    named = profile.called(
        rf"{DENOMINATOR_NAME}|{POPULATION_NAME}|^total$|^[bc] \d+ \w? ?001$", errors.plain
    )
    named = [c for c in [table_total, *named[:_MOST_LOOKED_AT]] if c in errors.plain]

    def holds_it(column: str) -> bool:
        wholes = profile.values(column)
        possible = (counts < wholes).any() and not ((counts > wholes) | (counts < 0)).any()
        return bool(possible and not profile.is_called(column, _NO_COUNT))

    def roles(column: str) -> dict[str, str]:
        margins = [
            link.error.column
            for link in errors.of(column)
            if link.evidence and link.error.kind == "moe"
        ]
        return {"denominator": column} | ({"denominator_moe": margins[0]} if margins else {})

    def follows(column: str) -> bool:
        return bool(
            pd.Series(counts).rank().corr(pd.Series(profile.values(column)).rank()) > _FOLLOWS
        )

    unnamed = [
        c
        for c in _counts(profile, taken)
        if profile.is_measurement(estimate) and holds_it(c) and follows(c)
    ]
    found = list(filter(holds_it, dict.fromkeys([*named, *unnamed])))
    if stated := profile.called(DENOMINATOR_NAME, found):
        if np.nanmax(counts) > 100 or not profile.called(r"^(numerator|count)$"):
            return sure(
                f"'{estimate}' is a count out of '{stated[0]}', so their ratio is estimated.",
                **roles(stated[0]),
            )
        return NOTHING  # a whole percentage beside its counts
    if not found:
        return NOTHING
    row = int(np.argmax(np.isfinite(counts)))
    return Guess(
        f"Is '{estimate}' a count? Counts follow the size of an area, so a model should be given "
        "their rate.",
        [
            *(
                Candidate(
                    f"Estimate its rate out of {column} (first area: "
                    f"{counts[row] / max(profile.values(column)[row], 1):.1%})",
                    {**roles(column), "per": 100},
                )
                for column in found[:5]
            ),
            Candidate("Use it as it is", {}),
        ],
    )
