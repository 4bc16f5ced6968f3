"""Whether a table lists the population that some survey records were drawn from."""

from .estimates import has_estimates
from .guess import Candidate, Guess
from .profile import ID_NAME, Profile

_MOST_CHECKED = 20_000  # rows


def _shared(everyone: Profile, records: Profile) -> list[str]:
    return [name for name in everyone.columns if name in records.table]


def _counts(everyone: Profile, records: Profile) -> list[str]:
    return [
        name
        for name in everyone.columns
        if name not in records.table
        and everyone.table.is_numeric(name)
        and everyone.is_whole(name)
        and everyone.known(name).min() >= 0
        and everyone.distinct(name) > 2
        and not (everyone.is_called(name, ID_NAME) or everyone.counts_rows(name))
    ]


def _are_distinct(everyone: Profile, columns: list[str]) -> bool:
    return not everyone.table.cells[columns][:_MOST_CHECKED].duplicated().any()


def is_population(everyone: Profile, records: Profile) -> bool:
    """It has some of their columns, and for each area several rows: more than they have, or counted."""
    shared = _shared(everyone, records)
    if not 2 <= len(shared) < len(records.columns) or has_estimates(everyone):
        return False
    if any(
        everyone.distinct_share(name) > 0.9 and not everyone.table.is_numeric(name)
        for name in shared
    ):
        return False  # a table of areas, with the covariates' means
    counts, rows = _counts(everyone, records), len(everyone.table.cells)
    repeats = everyone.distinct_share(shared[0]) < 0.7
    return repeats and (
        rows > len(records.table.cells) or bool(counts and _are_distinct(everyone, shared))
    )


def count_columns(everyone: Profile, records: Profile) -> Guess:
    """A counted population has no two rows alike. With no candidate, each row is one unit."""
    counts = _counts(everyone, records)
    if not counts or not _are_distinct(everyone, _shared(everyone, records)):
        return Guess("", [], sure=True)
    answers = [Candidate(everyone.described(name), {"count": name}) for name in counts]
    has_few_values = all(everyone.distinct_share(name) < 0.5 for name in _shared(everyone, records))
    if len(counts) == 1 and has_few_values:
        return Guess(f"No two rows are alike, and '{counts[0]}' counts them.", answers, sure=True)
    return Guess("Does a column count its units?", [*answers, Candidate("No, each row is one", {})])
