"""The columns that say how large an area is: its sample, its denominator and its weight."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from .errors import SIZE_NAME, Errors
from .guess import NOTHING, Candidate, Guess, sure
from .profile import Profile, spaced

RATE_NAME = (
    r"percent|\b(pct|rate|share|mean|avg|average|median|ratio|prevalence|proportion|prop|index|per|"
    r"je|anteil|quote|tasa|taux)\b|density|dichte|\d pe$|^ep "
)
POPULATION_NAME = (
    r"^(weight|weights|wt)$|\bpop(?!ular)|tot ?pop|inhabit|einwohner|bevolkerung|poblacion|habitant|"
    r"\b(households|total household|labou?r force|births|listings|persons|people|residents|adults|"
    r"children|denominator|universe|at risk)\b"
)
DENOMINATOR_NAME = r"^summary (est|value)$|\b(denominator|denom|universe)\b"
_NO_COUNT = (
    rf"{RATE_NAME}|income|price|rent\b|cost|dollars|earnings|wage|growth|change|^b (19|20|25) ?0"
)
_CENSUS_MEDIAN = re.compile(r"B(?:1901[3-9]|19113|19301|2000[24]|20017|2505[78]|25064|25077|01002)")
_MOST_LOOKED_AT = 12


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
        if profile.is_called(column, r"^(weights?|wt|pop|population)$|\bin 1 ?000\b|thousands"):
            return True
        return bool((profile.is_whole(column) and values.max() > 100) or np.median(values) > 1000)

    named = profile.called(POPULATION_NAME, Errors(profile, taken).plain)
    named = [column for column in named if not profile.is_called(column, _NO_COUNT)]
    own = [column for column in named if not profile.is_borrowed(column)]
    for columns in (own, named):
        if found := list(filter(is_one, islice(columns, _MOST_LOOKED_AT))):
            return found
    return []


def guess_weight(profile: Profile, taken: Sequence[str], estimate: str | None) -> Guess:
    # In the Census Bureau's subject tables, the first column counts those whom a row is about.
    total = re.sub(r"^(S\w+_C)\d\d(_\d+E)$", r"\g<1>01\2", estimate or "")
    if total != estimate and total in profile.columns and profile.is_whole(total):
        return sure(f"'{total}' counts those whom the estimate is about.", weight=total)
    found = _populations(profile, taken)
    if not found:
        return NOTHING
    starts = {
        word[:5] for word in spaced(estimate or "").split() if len(word) > 4 and word.isalpha()
    }
    akin = [c for c in found if starts & {word[:5] for word in spaced(c).split()}]
    largest = [
        c for c in found if all((profile.values(c) >= profile.values(o)).all() for o in found)
    ]
    totals = profile.called(r"\b(total|tot|insgesamt)\b|totpop|^weights?$", found)
    for best in (found, largest, totals):
        if len(best) == 1 and set(akin) <= set(best):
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
    if not profile.is_whole(estimate) or profile.is_called(estimate, _NO_COUNT) or is_median:
        return NOTHING
    errors = Errors(profile, taken)
    table_total = re.sub(r"_\d{3}E$", "_001E", estimate)
    named = profile.called(f"{DENOMINATOR_NAME}|{POPULATION_NAME}|^total$", errors.plain)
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

    found = list(filter(holds_it, dict.fromkeys(named)))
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
