"""Who gains and who loses between two results, and who takes up a benchmark."""

import numpy as np
import pandas as pd

from smallarea import Allocation
from smallarea._shared import Array, counted

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .numbers import Style, amount

_MOST_ROWS = 6
_FIFTHS = ("Smallest fifth", "Second", "Middle", "Fourth", "Largest fifth")


def _percent(share: float, signed: bool = False) -> str:
    return f"{share:{'+' if signed else ''}.1%}".replace("-", "−") if np.isfinite(share) else "–"


class Moves:
    """One budget, shared out by each of two results."""

    def __init__(
        self, first: Analysis, second: Analysis, wanted: Allocation, hidden: Array
    ) -> None:
        self._before, self._after = (each.details.allocation(wanted) for each in (first, second))
        self._budget, self._names = wanted.budget or 0.0, second.details.rows.names
        change = self._after - self._before
        self._change = np.where(np.abs(change) > 1e-12 * self._budget, change, 0.0)
        self._shown = np.where(hidden, 0.0, self._change)

    def sentence(self) -> str:
        gains, losses = (int(np.sum(side * self._change > 0)) for side in (1, -1))
        if not gains + losses:
            return "A and B share out the budget alike."
        moved = float(np.maximum(self._change, 0).sum())
        unlisted = (
            " Suppressed areas are not listed." if np.any(self._shown != self._change) else ""
        )
        return (
            f"From A to B, {amount(moved)} changes hands, or {_percent(moved / self._budget)} of the "
            f"budget: {counted(gains, 'area')} would gain, and {losses:,} lose.{unlisted}"
        )

    def table(self, side: int) -> pd.DataFrame:
        """The winners for 1, and the losers for −1."""
        rows = np.argsort(-side * self._shown, kind="stable")[:_MOST_ROWS]
        rows = rows[side * self._shown[rows] > 0]
        before = self._before[rows]
        return pd.DataFrame(
            {
                "Winners" if side > 0 else "Losers": self._names[rows],
                "A": list(map(amount, before)),
                "B": list(map(amount, self._after[rows])),
                "Change": [amount(each, True) for each in self._change[rows]],
                "Relative": [
                    _percent(each, True)
                    for each in self._change[rows] / np.where(before, before, np.nan)
                ],
            }
        )


def absorption_tables(analysis: Analysis, style: Style) -> list[pd.DataFrame]:
    """By size and by region: each part's share of the population, and of what the targets moved."""
    rows, columns = analysis.details.rows, analysis.details.columns
    shift = columns["estimate"] - columns["smoothed"]
    if np.abs(shift) @ rows.shares <= 1e-12 * np.abs(columns["estimate"]).max():
        return []
    parts = pd.DataFrame(
        {
            "weight": rows.shares,
            "shift": rows.shares * shift,
            "moved": rows.shares * np.abs(shift),
            "hidden": hidden_rows(analysis),
        }
    )
    groupings = {}
    if np.ptp(rows.weight) and rows.size >= 10:
        places = np.argsort(np.argsort(rows.weight, kind="stable"))
        groupings["Areas by size"] = pd.Categorical.from_codes(5 * places // rows.size, _FIFTHS)
    if rows.regions is not None:
        groupings["Region"] = rows.regions
    tables = []
    for name, groups in (groupings or {"Area": pd.Categorical(rows.names)}).items():
        sums = parts.groupby(groups).sum().query("hidden != 1 and weight > 0")
        if name != "Areas by size":
            sums = sums.nlargest(_MOST_ROWS, "moved")
        figures = {
            name: sums.index.astype(str),
            "Of the population": list(map(_percent, sums.weight)),
            "Of the move": list(map(_percent, sums.moved / parts.moved.sum())),
            style.titled("Mean move", gap=True): [
                style.finer.bare(each, signed=True) for each in sums["shift"] / sums.weight
            ],
        }
        tables.append(pd.DataFrame(figures))
    return tables
