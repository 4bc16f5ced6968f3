"""Whether a table has its years across its columns, and whether tables are of one kind."""

from dataclasses import replace

from .._tables.stacking import heading_key, period_in, years_across, years_as_rows
from .._tables.table import Table
from .errors import Errors
from .estimates import has_estimates
from .profile import Profile

_ALIKE = 0.6  # of two tables' headings


def has_years_across(profile: Profile) -> bool:
    """Years of a covariate are none: the figures themselves must be in those columns, with any errors."""
    table, across = profile.table, years_across(profile.table)
    if not across:
        return False
    rest = Profile(replace(table, cells=table.cells.drop(columns=list(across))))
    if has_estimates(rest) or any(period_in(error.column) for error in Errors(rest).all):
        return False
    if has_estimates(profile):  # but that may be an error that stands for one year only
        return (
            has_estimates(Profile(years_as_rows(profile.sample, "(period)")))
            and not Errors(rest).all
        )
    return any(map(profile.is_measurement, across))


def are_alike(first: Table, second: Table) -> bool:
    """As two years' tables would be."""
    own, theirs = (set(map(heading_key, each.columns)) for each in (first, second))
    return len(own & theirs) >= _ALIKE * max(len(own), len(theirs))
