"""Several outcomes for the same areas, side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from smallarea._errors import counted

from .._estimators import MEANINGS
from .._export import published
from .._pipeline import Outcome
from .board import Board, maps_board, palette_of
from .layers import Layer, gap_scale
from .numbers import Style, significant
from .story import target_style, totals
from .tables import movers_table


def _estimates(outcome: Outcome) -> np.ndarray:
    return outcome.result._numbers["estimate"]


def difference_board(first: Outcome, second: Outcome, names: Sequence[str]) -> Board:
    palette, change = palette_of(first), _estimates(second) - _estimates(first)
    scale = gap_scale("Change", float(np.quantile(np.abs(change), 0.95)), palette.style)
    layers = {
        "a": Layer(f"A: {names[0]}", palette.value, _estimates(first)),
        "b": Layer(f"B: {names[1]}", palette.value, _estimates(second)),
        "difference": Layer("Change from A to B", scale, change),
    }
    return maps_board(second, layers)


def difference_sentence(first: Outcome, second: Outcome, style: Style) -> str:
    change = _estimates(second) - _estimates(first)
    noise = 1e-9 * np.abs(_estimates(first)).max()
    up, down = int(np.sum(change > noise)), int(np.sum(change < -noise))
    if not up + down:
        return "A and B give the same estimates."
    before, after = (
        target_style(each, style).value(totals(each)["final"]) for each in (first, second)
    )
    return (
        f"From A to B the estimate rises in {counted(up, 'area')} and falls in {down:,}. The average "
        f"move is {style.gap(float(np.abs(change).mean()), signed=False)}. Overall it "
        f"{f'stays at {after}' if before == after else f'goes from {before} to {after}'}."
    )


def moves(first: Outcome, second: Outcome) -> pd.DataFrame:
    """Every area under both results, with the suppression that the second asks for."""
    before, after = (published(second, each.result) for each in (first, second))
    change = after.estimate - before.estimate
    return after[["id", "name", "region"]].assign(
        a=before.estimate, b=after.estimate, change=change
    )


def region_moves_table(first: Outcome, second: Outcome, style: Style) -> pd.DataFrame:
    """The regions whose weighted means differ most."""
    areas, regions = second.result._areas, second.table.region
    weight = pd.Series(areas.weight[areas.restore])
    means = [
        (weight * _estimates(each)).groupby(regions).sum() / weight.groupby(regions).sum()
        for each in (first, second)
    ]
    before, after = (each.rename_axis("name").reset_index(name="estimate") for each in means)
    return movers_table(before, after, style).rename(columns={"Area": "Region"})


def estimators_board(outcome: Outcome, outcomes: Mapping[str, Outcome]) -> Board:
    scale = palette_of(outcome).value
    return maps_board(
        outcome, {name: Layer(name, scale, _estimates(each)) for name, each in outcomes.items()}
    )


def summary_table(outcomes: Mapping[str, Outcome], style: Style) -> pd.DataFrame:
    rows = []
    for name, outcome in outcomes.items():
        run = outcome.result._run
        row = {
            "Estimator": name,
            "What it is": MEANINGS[name],
            "γ": significant(run.gamma),
            style.titled("Mean"): style.bare(float(run.plan.shares @ run.final)),
            "Standard deviation": style.bare(float(run.final.std())),
        }
        if truth := outcome.result.summary.get("truth"):
            row["True RMSE"] = style.bare(truth["estimate"]["mse"] ** 0.5)
        rows.append(row)
    return pd.DataFrame(rows)
