"""What the regions are called on a map and in a finding."""

import pandas as pd

from .._run.analysis import Analysis


def region_names(analysis: Analysis) -> list[str]:
    """By their codes. A bare number would pass for a figure, so it gets any name that its areas share.

    That is the end of names such as "Lake County, Ohio".
    """
    rows = analysis.at(None).details.rows
    if rows.regions is None:
        return []
    labels = list(rows.regions.categories)
    if not any(label.isdigit() for label in labels):
        return labels
    endings = (
        pd.Series(rows.names).str.extract(r", ([^,]+)$")[0].fillna("").groupby(rows.regions.codes)
    )
    shared = endings.first().where(endings.nunique() == 1, "")

    def named(code: int, label: str) -> str:
        return f"{shared[code]} ({label})" if shared.get(code) else f"Region {label}"

    return [named(code, label) if label.isdigit() else label for code, label in enumerate(labels)]
