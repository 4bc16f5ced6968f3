"""Whether a table holds survey records, and which of its columns give the design and the answer.

The area, the weight, the strata and the clusters are each sure if just one column is named so. Codes of
areas that recur in several states or regions are asked about, with the two columns together on offer.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from .._matching.ids import ids_of
from .._matching.repeats import dimensions
from .._tables.numbers import is_missing
from .._tables.table import Table
from .estimates import has_estimates
from .guess import NOTHING, Candidate, Guess, sure
from .places import REGION_NAME
from .profile import AREA_NAME, ID_NAME, Profile

_WEIGHT = (
    r"weight|wei?ght|\b(w|pw|fexp|factor|peso|pond\w*|gewicht|hv 005|v 005|mv 005)\b"
    r"|wgt|wt\b|^wt|pwgtp"
)
_NO_WEIGHT = r"birth ?w|body|\b(kg|lbs?|grams?|pounds)\b|bmx|unweighted|(over|under)weight"
_STRATA = r"strat|ststr|sdmvstra|estrato|schicht|\b[hm]?v 02[23]\b"
_CLUSTER = r"clust|psu|\b(upm|ea|[hm]?v 0[02]1)\b|conglom|grappe"
_CODES = {*range(10), 77, 88, 97, 98, 99}
_NO_ANSWER = (
    r"(?i)^(don.?t know|do not know|dk\b|refus|not (stated|sure|asked)|no answer|missing|unknown)"
)
_MOST_ANSWERS, _MOST_REGIONS = 60, 200
_STRAY = 0.02  # of an area's records. Fewer in another region are slips
_NEARLY_ALL = 0.9  # of the rows
# Distinct values for each row. Ids that another file has confirmed need less evidence.
_AREAS_RECUR, _IDS_RECUR = 0.6, 0.7
_MOST_WEIGHTS = 50  # distinct ones. With more, they were adjusted and no longer show the strata
_MOST_ANSWERS = 8  # distinct ones, of which each is offered as a share


def _weights(profile: Profile) -> list[str]:
    def is_one(column: str) -> bool:
        known = profile.known(column)
        return bool(
            len(known) > _NEARLY_ALL * len(profile.sample.cells)
            and known.min() >= 0
            and known.any()
        )

    named = [c for c in profile.called(_WEIGHT) if not profile.is_called(c, _NO_WEIGHT)]
    return [c for c in named[:200] if is_one(c) and not profile.is_called(c, _STRATA)]


def _groupings(profile: Profile, pattern: str) -> list[str]:
    named = [
        c for c in profile.called(pattern) if not profile.is_called(c, r"weight|wgt|wt\b|size")
    ]
    return [column for column in named if 1 < profile.distinct(column) <= len(profile.table.cells)]


def area_columns(profile: Profile) -> list[str]:
    """Those whose values recur, and that are named as areas or hold names."""
    columns = [*profile.called(AREA_NAME), *filter(profile.is_names, profile.columns[:30])]
    columns = columns or [c for c in profile.columns[:30] if not profile.table.is_numeric(c)]
    design = profile.called(f"{_STRATA}|{_CLUSTER}")
    return [
        column
        for column in dict.fromkeys([*columns, *profile.columns[:1]])
        if column not in design
        and profile.distinct(column) > 1
        and profile.distinct_share(column) < _AREAS_RECUR
        and (not profile.table.is_numeric(column) or profile.is_whole(column))
    ]


def holds_records(profile: Profile, ids: pd.Series | None = None) -> bool:
    """Records repeat their area, and no column such as a year explains why.

    `ids` are the rows' areas, if another file has shown which column gives them.
    """
    table = profile.table
    design = bool(_weights(profile) and _groupings(profile, f"{_STRATA}|{_CLUSTER}"))
    if design != has_estimates(profile):
        return design
    if ids is None:
        keys = profile.called(rf"{AREA_NAME}|name$")
        if design and any(profile.distinct_share(c) == 1 for c in profile.called(AREA_NAME)):
            return False  # a table of areas, with their errors and their numbers of clusters
        areas = area_columns(profile)
        weighted = design or any(profile.distinct_share(c) < 0.5 for c in _weights(profile))
        if not areas or (
            not weighted and any(profile.distinct_share(c) > _NEARLY_ALL for c in keys)
        ):
            return False
        ids = table.text(max(profile.called(AREA_NAME, areas) or areas[:1], key=profile.distinct))
    ids = ids.dropna()
    if ids.nunique() > _IDS_RECUR * len(ids):
        return False
    columns = [table.text(column)[ids.index] for column in dimensions(table, ids)[:3]]
    return design or bool(pd.concat([ids, *columns], axis=1).duplicated().any())


def guess_area(profile: Profile) -> Guess:
    """With no table of areas to say which it is."""
    areas = area_columns(profile)
    named = profile.called(AREA_NAME, areas)
    if len(best := named or areas) == 1 and not wider_unit(profile, best[0]):
        return sure(f"'{best[0]}' gives each record's area.", area=best[0])
    candidates = []
    for column in dict.fromkeys(
        [*sorted(named, key=profile.distinct, reverse=True), *areas]
        or profile.columns[:_MOST_ANSWERS]
    ):
        if wider := wider_unit(profile, column):
            count = ids_of(profile.table, (wider, column)).nunique()
            label = f"{column} within {wider} ({count:,} areas)"
            candidates.append(Candidate(label, {"area": (wider, column)}))
        label = f"{profile.described(column)} ({profile.distinct(column):,} areas)"
        candidates.append(Candidate(label, {"area": column}))
    return Guess("For which areas do you want estimates?", candidates)


def wider_unit(profile: Profile, area: str) -> str | None:
    """A column such as the state, in several of whose values one code of the area recurs."""
    table = profile.table
    for column in profile.called(REGION_NAME):
        if column == area or not 1 < profile.distinct(column) <= _MOST_REGIONS:
            continue
        counts = pd.DataFrame({"own": table.text(area), "wider": table.text(column)}).value_counts()
        counts = counts[counts >= np.maximum(_STRAY * counts.groupby("own").transform("sum"), 2)]
        recurs = counts.index.get_level_values("own").has_duplicates
        lies_inside = (counts.groupby("wider").size() == 1).mean() > 0.5
        if recurs and not lies_inside:
            return column
    return None


def numbered_families(table: Table) -> dict[str, list[str]]:
    """Columns such as rep1, rep2 and so on, by their stem; the largest family first."""
    families: dict[str, list[str]] = {}
    for name in table.columns:
        if found := re.fullmatch(r"(.*\D)\d+", name):
            families.setdefault(found[1], []).append(name)
    return dict(sorted(families.items(), key=lambda each: -len(each[1])))


def guess_design_weight(profile: Profile, taken: Sequence[str]) -> Guess:
    found = [column for column in _weights(profile) if column not in taken]
    whole = [column for column in found if not profile.is_called(column, r"\d$")] or found
    is_bodily = profile.called(r"height|\bbmi\b") and profile.called(r"^weight( \d)?$", whole)
    if len(whole) == 1 and not is_bodily:
        return sure(
            f"'{whole[0]}' is named as a design weight, and is never negative.", weight=whole[0]
        )
    return _which_weight(profile, whole) if whole else NOTHING


def guess_unnamed_weight(profile: Profile, taken: Sequence[str]) -> Guess:
    """Weights are computed, so they have more decimals than answers do."""

    def is_one(column: str) -> bool:
        values = profile.values(column)
        digits = 0 if profile.is_called(column, r"^[a-z]{1,3} \d+$") else 2  # a code tells nothing
        return bool((values > 0).all() and np.mean(values != values.round(digits)) > 0.5)

    if columns := [c for c in profile.columns[:_MOST_ANSWERS] if c not in taken and is_one(c)]:
        return _which_weight(profile, columns)
    return sure(
        "No column is named as a design weight or looks like one, so all records count equally."
    )


def _which_weight(profile: Profile, columns: Sequence[str]) -> Guess:
    return Guess(
        "Which column is the design weight? Without one, all records count equally.",
        [
            *(Candidate(profile.described(c), {"weight": c}) for c in columns[:_MOST_ANSWERS]),
            Candidate("The records have no weights", {}),
        ],
    )


def _with_one_weight_each(profile: Profile, weights: Sequence[str]) -> list[str]:
    """Strata are sampled at their own rates, so the weight is often the same throughout each."""
    if not weights or not 1 < profile.distinct(weights[0]) <= _MOST_WEIGHTS:
        return []
    weight = profile.table.text(weights[0])
    return [
        column
        for column in profile.columns[:_MOST_ANSWERS]
        if profile.distinct(column) == weight.nunique()
        and column not in weights
        and not profile.is_called(column, "^fpc")
        and (weight.groupby(profile.table.text(column)).nunique() == 1).all()
    ]


def guess_grouping(profile: Profile, role: str, taken: Sequence[str]) -> Guess:
    """`role` is "strata" or "cluster"."""
    found = [
        c for c in _groupings(profile, _STRATA if role == "strata" else _CLUSTER) if c not in taken
    ]
    what = "strata" if role == "strata" else "clusters"
    if len(found) == 1:
        return sure(f"'{found[0]}' gives the {what}.", **{role: found[0]})
    if not found and role == "strata":
        found = _with_one_weight_each(profile, taken)
    if not found:
        return sure(f"No column is named as the survey's {what}. If it had any, choose theirs.")
    candidates = [Candidate(profile.described(column), {role: column}) for column in found]
    return Guess(f"Which column gives the {what}?", [*candidates, Candidate("None of these", {})])


def guess_value(profile: Profile, taken: Sequence[str]) -> Guess:
    columns = [
        column
        for column in profile.columns[:300]
        if column not in taken
        and not profile.is_called(column, f"{ID_NAME}|{_STRATA}|{_CLUSTER}|^fpc|^rep ?\\d")
        and not profile.counts_rows(column)
        and not profile.sample.text(column).str.fullmatch(r"\d{10,}").all()
    ]
    weights = _weights(profile)
    candidates = [
        each
        for c in columns
        if c not in weights or not profile.is_called(c, r"\d$")
        for each in _readings(profile, c)
    ]
    if len(candidates) == 1:
        return Guess(f"{candidates[0].label} is all that the records offer.", candidates, sure=True)
    if not candidates:
        return Guess("The records have no column of answers. Choose one as survey.value.")
    return Guess("What do you want to estimate for each area?", candidates[:200])


def no_answers_among(answers: Iterable[str]) -> list[str]:
    return [each for each in answers if re.search(_NO_ANSWER, each)]


def _readings(profile: Profile, column: str) -> list[Candidate]:
    name, known = profile.described(column), set(profile.known(column))
    share = {"value": column, "measure": "proportion"}
    if known == {0, 1}:
        return [Candidate(f"The share with {name} = 1", share)]
    mean = [Candidate(f"The mean of {name}", {"value": column})] if len(known) > 1 else []
    if known and not known <= _CODES:
        return mean
    answers = profile.sample.text(column).dropna()
    levels = (
        answers[~is_missing(answers) | (answers.str.len() == 1) & answers.str.isalpha()]
        .value_counts()
        .index
    )
    if not 2 <= len(levels) <= _MOST_ANSWERS:
        return mean
    no_answers = no_answers_among(levels)
    return [
        *(
            Candidate(f"The share with {name} = {each}", {**share, "category": each})
            for each in sorted(set(levels) - set(no_answers))
        ),
        *mean,
    ]
