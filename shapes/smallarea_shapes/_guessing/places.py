"""The columns that name areas, and the larger units that they lie in."""

import re
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from .guess import NOTHING, Guess, sure
from .profile import ID_NAME, Profile

REGION_NAME = (
    r"^(?!.*\b(compar\w*|vs|versus|relative|than|rank\w*|share|percent|differ\w*)\b)"
    r".*(region|\bstate(fi?ps?|code)?\b|^st$|borough|district|provinc|\bland\b|division|bezirk|postal code|"
    r"department|canton|major area|\b(adm|admin|name|nuts) ?1\b|parent|^uf$)"
)
_NAME = r"name|\bnm\b|\bnom(bre|e)?\b|label|^gen$"
_TOGETHER = 0.6  # the excess over chance with which an area is in its nearest neighbour's region
_FEWEST_AREAS = 6  # with fewer, every area is near every other


def name_columns(profile: Profile) -> list[str]:
    """Words that most areas have for themselves; the likeliest first."""
    found = [
        c
        for c in profile.columns[:60] + profile.called(_NAME, profile.columns[60:])
        if profile.is_names(c) and profile.distinct_share(c) > 0.5
    ]
    return sorted(found, key=lambda column: not profile.is_called(column, _NAME))


def guess_name(profile: Profile, ids: Sequence[str]) -> Guess:
    found = name_columns(profile)
    if len(ids) == 1 and ids[0] in found:
        return NOTHING
    return sure("", name=found[0]) if found else NOTHING


def guess_region(
    profile: Profile, taken: Sequence[str], ids: pd.Index, geometry: gpd.GeoSeries | None
) -> Guess:
    """A region has several areas, and either is named as one or has them lying together."""
    table, size = profile.table, len(ids)
    nearest = None if geometry is None or size < _FEWEST_AREAS else _nearest(geometry)
    borrowed = list(filter(profile.is_borrowed, profile.columns))
    scores = {}
    for column in dict.fromkeys([*profile.columns[:60], *borrowed[:60]]):
        if column in taken or not 2 <= profile.distinct(column) <= size / 3:
            continue
        labels = table.text(column)
        named = profile.is_called(column, REGION_NAME)
        is_label = not table.is_numeric(column) or profile.is_called(column, ID_NAME)
        if labels.isna().any() or not (is_label or (named and profile.is_whole(column))):
            continue
        together = 0.0 if nearest is None else _togetherness(labels, nearest)
        if named or together > _TOGETHER:
            scores[column] = (named, not table.is_numeric(column), round(together, 1))
    if scores:
        best = max(scores, key=scores.__getitem__)
        why = "its name says so" if scores[best][0] else "areas with one value lie together"
        return sure(f"'{best}' gives the regions: {why}.", region=best)
    return NOTHING if nearest is None else _guess_prefix(ids, nearest)


def _guess_prefix(ids: pd.Index, nearest: np.ndarray) -> Guess:
    codes = ids.str.replace(r"^\w{7}US", "", regex=True)
    width = len(codes[0])
    if (
        width < 4
        or not codes.str.fullmatch(r"[A-Z]{0,3}\d+").all()
        or (codes.str.len() != width).any()
    ):
        return NOTHING
    numbers = codes.str.replace(r"\D", "", regex=True).astype(float)
    if np.ptp(numbers) < 3 * len(codes):  # serial numbers have no parts
        return NOTHING
    for length in range(len(re.sub(r"\d", "", codes[0])) + 2, width - 1):
        starts = pd.Series(codes.str[:length])
        if 3 <= starts.nunique() <= len(ids) / 3 and _togetherness(starts, nearest) > _TOGETHER:
            text = (
                f"Areas whose ids start with the same {length} characters lie together, as regions."
            )
            return sure(text, region_prefix=length)
    return NOTHING


def _nearest(geometry: gpd.GeoSeries) -> np.ndarray:
    centres = shapely.bounds(geometry.to_numpy()).reshape(-1, 2, 2).mean(axis=1)
    return np.asarray(KDTree(centres).query(centres, 2)[1][:, 1])


def _togetherness(labels: pd.Series, nearest: np.ndarray) -> float:
    """Cohen's κ between each area's label and its nearest neighbour's."""
    codes = pd.factorize(labels)[0]
    chance = float(np.sum((np.bincount(codes) / len(codes)) ** 2))
    return float((np.mean(codes == codes[nearest]) - chance) / (1 - chance))
