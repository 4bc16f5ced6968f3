"""What areas count for when their estimates come from records, and the doubts about it."""

from collections.abc import Iterator

import pandas as pd

from smallarea._shared import counted
from smallarea_shapes import Note, Table

from .naming import Reading
from .pooling import pooled_column

_MOST_APART = 1.25  # times, between the weights' total and a ratio's denominator


def weight_notes(
    reading: Reading, records: Table, weights: pd.Series | None, has_blanks: bool
) -> Iterator[Note]:
    """What stands in for data.weight: the records' `weights`, or without them the population."""
    is_ratio, bottom = reading.survey.measure == "ratio", reading.survey.divide_by
    if weights is None:
        doubt = f" But ratios add up by their totals of '{bottom}'. Name those as data.weight."
        text = "Each area counts by its units in the population."
        yield Note(text + doubt, warning=True) if is_ratio else Note(text)
        return
    text = "Each area counts by the sum of its records' design weights."
    if is_ratio:
        text = f"Each area counts by its records' weighted total of '{bottom}'."
    if weights.hasnans:
        text += (
            f" That leaves {counted(int(weights.isna().sum()), 'area')} with no record out of every "
            "mean, target, count and budget. Name the population as data.weight to count them."
        )
    yield Note(text, warning=weights.hasnans)
    if has_blanks:
        yield Note(
            "Records with no value add nothing to their area's weight, and so to its counts and its share "
            "of a budget. If they should have answered, name the population as data.weight.",
            warning=True,
        )
    if column := pooled_column(records, reading):
        times = records.text(column).nunique()
        yield Note(
            f"The records pool {times} values of '{column}'. If each has weights for everyone, counts "
            f"are {times} times too large. Then name the population as data.weight, or divide the weights.",
            warning=True,
        )


def doubt_about_weight(reading: Reading, given: pd.Series, totals: pd.Series) -> Iterator[Note]:
    """A ratio adds up by its denominator, whose `totals` the records estimate."""
    survey = reading.survey
    if survey.measure != "ratio" or not survey.weight:
        return
    own, theirs = given[totals.notna().to_numpy()].sum(), totals.sum()
    if not theirs / _MOST_APART < own < theirs * _MOST_APART:
        yield Note(
            f"'{reading.data.weight}' sums to {own:,.0f}, but the records put '{survey.divide_by}' at "
            f"{theirs:,.0f}. Counts and means of a ratio need its denominator as data.weight.",
            warning=True,
        )
