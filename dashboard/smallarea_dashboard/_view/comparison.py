"""Several analyses for the same areas, side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from smallarea._shared import Array, counted, listing

from .._run.analysis import Analysis
from .._run.estimators import MEANINGS
from .._run.suppression import hidden_rows, revealing_regions, without_rows
from .board import Board, maps_board, palette_of
from .layers import Layer, gap_scale
from .numbers import Style, significant
from .tables import movers_table


def _estimates(analysis: Analysis) -> np.ndarray:
    return analysis.details.columns["estimate"]


def difference_board(
    first: Analysis, second: Analysis, names: Sequence[str], hidden: Array
) -> Board:
    palette, change = palette_of(first, hidden), _estimates(second) - _estimates(first)
    scale = gap_scale("Change", float(np.quantile(np.abs(change), 0.95)), palette.style)
    layers = {
        "a": Layer(f"A: {names[0]}", palette.value, _estimates(first)),
        "b": Layer(f"B: {names[1]}", palette.value, _estimates(second)),
        "difference": Layer("Change from A to B", scale, change),
    }
    return maps_board(second, layers).without(hidden)


def difference_sentence(first: Analysis, second: Analysis, style: Style) -> str:
    change = _estimates(second) - _estimates(first)
    noise = 1e-9 * np.abs(_estimates(first)).max()
    up, down = int(np.sum(change > noise)), int(np.sum(change < -noise))
    if not up + down:
        return "A and B give the same estimates."
    before, after = (
        style.value(float(each.details.rows.shares @ _estimates(each))) for each in (first, second)
    )
    return (
        f"From A to B the estimate rises in {counted(up, 'area')} and falls in {down:,}. The average "
        f"move is {style.gap(float(np.abs(change).mean()), signed=False)}. Overall it "
        f"{f'stays at {after}' if before == after else f'goes from {before} to {after}'}."
    )


def moves(first: Analysis, second: Analysis, hidden: Array) -> pd.DataFrame:
    """Every area under both results."""
    before, after = (without_rows(each.table, hidden) for each in (first, second))
    change = after.estimate - before.estimate
    return after[["id", "name", "region"]].assign(
        a=before.estimate, b=after.estimate, change=change
    )


def region_moves_table(
    first: Analysis, second: Analysis, style: Style, hidden: Array
) -> pd.DataFrame:
    """The regions whose weighted means differ most."""
    regions = second.table.region
    weight = pd.Series(second.details.rows.weight)
    means = [
        (weight * _estimates(each)).groupby(regions).sum() / weight.groupby(regions).sum()
        for each in (first, second)
    ]
    revealing = revealing_regions(second, hidden)
    before, after = (
        each.drop(revealing).rename_axis("name").reset_index(name="estimate") for each in means
    )
    return movers_table(before, after, style).rename(columns={"Area": "Region"})


def estimators_board(analysis: Analysis, analyses: Mapping[str, Analysis]) -> Board:
    hidden = hidden_rows(analysis, *analyses.values())
    scale = palette_of(analysis, hidden).value
    layers = {name: Layer(name, scale, _estimates(each)) for name, each in analyses.items()}
    return maps_board(analysis, layers).without(hidden)


def _deviation(analysis: Analysis) -> float:
    """Weighted, as the mean and a spread constraint are."""
    return float(np.sqrt(analysis.details.weighted_variance()))


def spread_sentence(analyses: Mapping[str, Analysis], style: Style) -> str:
    """Which estimators spread the areas more, and which less, than the benchmarked or first one."""
    base = "Benchmarked" if "Benchmarked" in analyses else next(iter(analyses))
    shown = {
        name: round(style.factor * _deviation(each), style.decimals)
        for name, each in analyses.items()
    }
    sides = {
        "Wider": [f"“{name}”" for name, value in shown.items() if value > shown[base]],
        "Narrower": [f"“{name}”" for name, value in shown.items() if value < shown[base]],
    }
    parts = [f"{side}: {listing(names, 8)}." for side, names in sides.items() if names]
    deviation = style.gap(_deviation(analyses[base]), signed=False)
    opening = f"“{base}” has a weighted standard deviation of {deviation}."
    return " ".join([opening, *parts])


def summary_table(analyses: Mapping[str, Analysis], style: Style) -> pd.DataFrame:
    rows = []
    for name, analysis in analyses.items():
        row = {
            "Estimator": name,
            "What it is": MEANINGS[name],
            "γ": significant(analysis.result.gamma),
            style.titled("Mean"): style.bare(
                float(analysis.details.rows.shares @ _estimates(analysis))
            ),
            "Standard deviation": style.bare(_deviation(analysis)),
        }
        if truth := analysis.result.summary.get("truth"):
            row["True RMSE"] = style.bare(truth["estimate"]["mse"] ** 0.5)
        rows.append(row)
    return pd.DataFrame(rows)
