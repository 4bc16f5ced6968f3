"""Regions from the first characters of the ids."""

import pandas as pd

from .._base.errors import InputError, listing
from .._base.options import Columns

PREFIX_COLUMN = "start of id"
_OPTION = "data.region_prefix"
_CENSUS_HEAD = r"^\w{7}US(?=\d)"
_CENSUS_HEAD_LENGTH = 9


def region_column(columns: Columns) -> str | None:
    """The column that holds the regions, once any prefix has been put into one."""
    return PREFIX_COLUMN if columns.region_prefix else columns.region


def regions_by_prefix(ids: pd.Index, columns: Columns) -> pd.Index:
    """Codes that have lost a leading zero get it back first, or 1001 would fall in region 10."""
    length = columns.region_prefix or 0
    if columns.region:
        raise InputError(
            "Give only one of data.region and data.region_prefix.",
            _OPTION,
            {"data.region": None},
            {_OPTION: None},
        )
    if length <= _CENSUS_HEAD_LENGTH:
        ids = ids.str.replace(_CENSUS_HEAD, "", regex=True)
    if ids.str.fullmatch(r"\d+").all():
        ids = ids.str.zfill(int(ids.str.len().max()))
    regions = ids.str[:length]
    if regions.is_unique and len(regions) > 1:
        raise InputError(
            f"With a prefix of {length}, every area is a region of its own ({listing(regions, 3)}). "
            "Take fewer characters.",
            _OPTION,
            {_OPTION: None},
        )
    return regions
