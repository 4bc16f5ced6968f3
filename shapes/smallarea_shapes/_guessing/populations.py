"""Whether a table lists the population that some survey records were drawn from."""

from .estimates import has_estimates
from .guess import Candidate, Guess
from .profile import ID_NAME, Profile

_MOST_CHECKED = 20_000  # rows
_FEW = 0.05
_COUNT_NAME = (
    r"^(n|freq\w*|counts?|total|weight|wgt|units|people|persons|households|pop\w*"
    r"|anzahl|personen|nombre)$"
)
_ONLY_A_COUNT = r"^(freq\w*|counts?|anzahl|nombre)$"
_RECURS = 0.7  # a column of areas has at most this many distinct values for each row
_AN_ID = 0.9  # and one with more than this names its rows
_REPEATED = 0.2  # of the rows have a twin, as respondents do and areas do not
_MOSTLY_AREAS = 0.8  # of its values. A survey and a census each miss a few of the other's


def _shared(everyone: Profile, records: Profile) -> list[str]:
    return [name for name in everyone.columns if name in records.table]


def _counts(everyone: Profile, records: Profile) -> list[str]:
    """Counts that were estimated need not be whole, but must then be named as counts."""
    return [
        name
        for name in everyone.columns
        if name not in records.table
        and everyone.table.is_numeric(name)
        and (everyone.is_whole(name) or everyone.is_called(name, _COUNT_NAME))
        and everyone.distinct(name) > 2
        and everyone.known(name).min() >= 0
        and not (everyone.is_called(name, ID_NAME) or everyone.counts_rows(name))
    ]


def _repeated_share(profile: Profile, columns: list[str]) -> float:
    own = list(dict.fromkeys(map(profile.table.find, columns)))
    return float(profile.table.cells[own][:_MOST_CHECKED].duplicated().mean())


def _has_few_values(everyone: Profile, records: Profile) -> bool:
    return all(everyone.distinct_share(name) < 0.5 for name in _shared(everyone, records))


def _is_counted(everyone: Profile, records: Profile) -> bool:
    is_distinct = _repeated_share(everyone, _shared(everyone, records)) < _FEW
    return is_distinct and _has_few_values(everyone, records) and bool(_counts(everyone, records))


def _is_tally(profile: Profile) -> bool:
    """Whether a column named as a count goes with the mixes of the other columns' few values."""
    counts = [name for name in profile.called(_COUNT_NAME) if profile.is_whole(name)]
    others = [name for name in profile.columns if name not in counts]
    return (
        len(counts) == 1
        and len(others) >= 2
        and all(profile.distinct_share(name) < 0.5 for name in others)
        and (profile.is_called(counts[0], _ONLY_A_COUNT) or not _repeated_share(profile, others))
    )


def _is_larger(everyone: Profile, records: Profile, times: int = 1) -> bool:
    return len(everyone.table.cells) > times * len(records.table.cells)


def is_population(everyone: Profile, records: Profile, are_records: bool = True) -> bool:
    """It has some of their columns, and for each area several rows: more than they have, or counted.

    Unless they are known to be records, they must repeat in those columns, as no table of areas does.
    """
    shared = _shared(everyone, records)
    if (
        not 2 <= len(shared) < len(records.columns)
        or min(map(everyone.distinct_share, shared)) > _RECURS
    ):
        return False
    if not are_records and (len(shared) < 3 or _repeated_share(records, shared) < _REPEATED):
        return False
    if _is_tally(records) and not _is_tally(everyone):
        return False  # it is the other way round
    own = [name for name in records.columns if name not in everyone.table]
    if len(own) == 1 and records.is_called(own[0], _COUNT_NAME) and _is_counted(records, everyone):
        return False  # it is the other way round
    if _is_larger(everyone, records, 2):
        return True
    is_of_areas = has_estimates(everyone) or any(
        everyone.distinct_share(name) > _AN_ID and not everyone.table.is_numeric(name)
        for name in shared
    )
    return not is_of_areas and (
        _is_larger(everyone, records) or _is_counted(everyone, records) or _is_tally(everyone)
    )


def count_columns(everyone: Profile, records: Profile) -> Guess:
    """A counted population has hardly any rows alike. With no candidate, each row is one unit."""
    counts = _counts(everyone, records)
    repeated = _repeated_share(everyone, _shared(everyone, records))
    if repeated >= _FEW:
        counts = everyone.called(_COUNT_NAME, counts) if counts else []
    # A sample of a census has weights, which the records may have too.
    shared = everyone.called(r"weight|wgt|wt\b", _shared(everyone, records))
    weights = [name for name in shared if (everyone.known(name) > 1).any()]
    if not (counts := [*counts, *weights]):
        return Guess("", [], sure=True)
    answers = [Candidate(everyone.described(name), {"count": name}) for name in counts]
    if len(counts) == 1 and _has_few_values(everyone, records) and not (repeated or weights):
        return Guess(f"No two rows are alike, and '{counts[0]}' counts them.", answers, sure=True)
    return Guess(
        f"Does a column of {everyone.table.name} count its units?",
        [*answers, Candidate("No, each row is one", {})],
    )


def columns_like(everyone: Profile, records: Profile, area: str) -> list[str]:
    """The columns that the records lack, and whose values are mostly their areas, or the reverse."""
    areas = set(records.table.text(area).dropna().str.lstrip("0"))

    def holds_them(name: str) -> bool:
        own = set(everyone.sample.text(name).dropna().str.lstrip("0"))
        return everyone.distinct_share(name) < _RECURS and len(own & areas) >= max(
            3, _MOSTLY_AREAS * min(len(own), len(areas))
        )

    return [name for name in everyone.columns if name not in records.table and holds_them(name)]
