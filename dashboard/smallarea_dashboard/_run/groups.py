"""Groups of areas by a column, as they may be published."""

import numpy as np
import pandas as pd

from smallarea._shared import counted, listing

from .._inputs.columns import Converter
from .analysis import Analysis
from .suppression import hidden_groups, without_rows


def _labels(analysis: Analysis, column: str) -> pd.Series:
    """By id. An area that lacks the period on screen has the label of its first row."""
    join, regions = analysis.inputs.join, analysis.details.rows.regions
    table = join.every_row
    if column == "region" and column not in table and regions is not None:
        return pd.Series(np.asarray(regions), join.ids)
    converter = Converter(table, analysis.scenario.data.missing)
    converter.labels(column, "--groups-by")
    labels = converter.columns[column].set_axis(join.ids_by_row)
    if join.period and analysis.timeline:
        periods = table.text(join.period)
        places = {text: analysis.timeline.periods.find(text) for text in periods.unique()}
        labels = labels.iloc[
            np.argsort((periods.map(places) != analysis.shown).array, kind="stable")
        ]
    return labels[~labels.index.duplicated()].reindex(join.ids)


def groups_caveat(analysis: Analysis, column: str) -> str | None:
    labels = _labels(analysis, column)
    if not labels.hasnans:
        return None
    lacking = labels.index[labels.isna()]
    return f"'{column}' is empty in {counted(len(lacking), 'area')}, which no group has: {listing(lacking)}."


def published_groups(analysis: Analysis, column: str) -> pd.DataFrame:
    tables = []
    for each in analysis.each_period:
        labels = _labels(each, column)
        table = each.result.groups(labels)
        if analysis.scenario.export.suppress:
            members = labels.groupby(labels.to_numpy()).indices
            table = without_rows(
                table, hidden_groups(each, [members[name] for name in table.group])
            )
        tables.append(table)
    return analysis.timeline.stacked(tables, 1) if analysis.timeline else tables[0]
