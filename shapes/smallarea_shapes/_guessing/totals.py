"""Rows that are totals of other rows. With boundaries they drop out, having no shape."""

import numpy as np
import pandas as pd

from .._base.messages import plural, some
from .guess import NOTHING, Candidate, Guess
from .profile import Profile

_TOTAL = r"(?i)^(?:grand )?total\b|\binsgesamt$|^united states$|^all areas$|^national$"
_FEWEST_AREAS = 6  # among fewer, one real area may well be half of all
_HALF = 0.49  # a total is half of its column, less what rounding takes
# Codes that end in zeros are totals if they are few, nearly every group has one, and groups are large.
_FEW_FILLED, _NEARLY_ALL, _PARTS_OF_EACH = 0.1, 0.95, 12


def guess_totals(
    profile: Profile, ids: pd.Index, name: str | None, weight: np.ndarray | None
) -> Guess:
    names = profile.table.text(name).fillna("").to_numpy() if name else ids.to_numpy()
    totals = pd.Series(names, dtype=str).str.contains(_TOTAL).to_numpy() | _by_their_codes(ids)
    for column in profile.called(r"parent"):
        totals |= ids.isin(profile.table.text(column).dropna())
    if weight is not None and len(ids) >= _FEWEST_AREAS:
        rest = np.nan_to_num(np.where(totals, 0, weight))
        totals |= (rest > _HALF * rest.sum()) & (rest > 3 * np.sort(rest)[-2])
    if not 0 < totals.sum() < len(ids) / 3:
        return NOTHING
    listed = some(own or id for own, id in zip(names[totals], ids[totals], strict=True))
    return Guess(
        f"These rows look like totals of others, which would then count twice: {listed}.",
        [
            Candidate(
                f"Leave out {plural(int(totals.sum()), 'row')}", {"leave_out": list(ids[totals])}
            ),
            Candidate("They are areas like the others", {}),
        ],
    )


def _by_their_codes(ids: pd.Index) -> np.ndarray:
    """A larger unit's code is the start of its parts' codes, alone or filled up with zeros."""
    lengths = ids.str.len()
    longest = ids[lengths == lengths.max()]
    found = np.zeros(len(ids), dtype=bool)
    if lengths.max() < 4 or not ids.str.contains(r"\d$").all():
        return found
    for length in np.unique(lengths[lengths < lengths.max() - 1]):
        if ids.str.startswith("0").any() or not ids.str.isdecimal().all():  # so no serial numbers
            found |= ids.isin(longest.str[:length])
    filled = ids.str.endswith("000")
    groups = ids[~filled].str[:-3].unique()
    if (
        filled.mean() < _FEW_FILLED
        and groups.isin(ids[filled].str[:-3]).mean() > _NEARLY_ALL
        and len(ids) > _PARTS_OF_EACH * len(groups)
    ):
        found |= filled
    return found
