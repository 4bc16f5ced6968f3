"""What changed between two periods, in words and tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from smallarea._shared import Array, Change, counted, listing

from .._run.analysis import Analysis
from .._run.suppression import hidden_changes
from .numbers import Style

# A model's change is partly the common trend. It is only inferred, unless the area's own surveys show it.
VERDICTS = ("Surveyed fall", "Inferred fall", "Cannot tell", "Inferred rise", "Surveyed rise")
_ON_A_CARD = (
    "a fall that its own surveys show",
    "a fall inferred from other areas",
    "cannot tell",
    "a rise inferred from other areas",
    "a rise that its own surveys show",
)


@dataclass(frozen=True, eq=False)
class Step:
    """From an earlier period to a later one, by their positions."""

    analysis: Analysis
    first: int
    second: int

    @classmethod
    def on_screen(cls, analysis: Analysis, other: str | None = None) -> "Step | None":
        """Between the period shown and another; by default the one before, or for the first the next."""
        periods, shown = analysis.periods, analysis.shown
        if len(periods) < 2:
            return None
        chosen = periods.index(other) if other in periods else shown
        if chosen == shown:
            chosen = shown - 1 if shown else 1
        return cls(analysis, *sorted((shown, chosen)))

    @property
    def other(self) -> int:
        return self.first + self.second - self.analysis.shown

    @property
    def name(self) -> str:
        return f"{self.analysis.periods[self.first]} to {self.analysis.periods[self.second]}"

    @cached_property
    def found(self) -> Change:
        assert self.analysis.timeline is not None
        return self.analysis.timeline.change(self.first, self.second)

    @cached_property
    def hidden(self) -> Array:
        return hidden_changes(self.analysis, self.first, self.second)

    def shown(self, values: Array) -> Array:
        return np.where(self.hidden, np.nan, values)

    @cached_property
    def verdicts(self) -> Array:
        """Positions in VERDICTS."""
        return np.asarray(2 + self.found.direction * (1 + self.found.is_surveyed))

    @property
    def counts(self) -> list[int]:
        """Of the areas that are shown, in the order of VERDICTS."""
        return list(np.bincount(self.verdicts[~self.hidden], minlength=len(VERDICTS)).tolist())

    def sentence(self) -> str:
        falls, inferred_falls, unclear, inferred_rises, rises = self.counts
        text = f"Confirmed by their own surveys: a fall in {counted(falls, 'area')}, and a rise in {rises:,}."
        inferred = {"fall": inferred_falls, "rise": inferred_rises}
        if parts := [f"a {name} in {count:,}" for name, count in inferred.items() if count]:
            text += f" Inferred from other areas: {listing(parts)}."
        return f"{text} Cannot tell in {unclear:,}."

    def of_area(self, row: int, style: Style) -> dict[str, str] | None:
        if self.hidden[row]:
            return None
        low, high = (style.bare(ends[row], signed=True) for ends in self.found.interval)
        return {
            "name": self.name,
            "verdict": _ON_A_CARD[self.verdicts[row]],
            "figures": f"{style.gap(self.found.change[row])} ({low} to {high})",
        }

    def table(self, style: Style) -> pd.DataFrame:
        found, details = self.found, self.analysis.details

        def written(values: Array) -> pd.Series:
            return pd.Series([style.bare(value, signed=True) for value in values])

        lower, upper = map(written, found.interval)
        figures = {
            "Verdict": np.take(VERDICTS, self.verdicts),
            style.titled("Change", gap=True): written(found.change),
            f"{100 * found.level:g}% interval": lower + " to " + upper,
            "Chance of a rise": [f"{chance:.0%}" for chance in found.chance_of_rise],
        }
        table = pd.DataFrame(figures).mask(pd.Series(self.hidden), "–", axis=0)
        table.insert(0, "Area", details.rows.names)
        return table


def all_steps(analysis: Analysis) -> list[Step]:
    return [Step(analysis, *pair) for pair in analysis.timeline.steps] if analysis.timeline else []


def steps_table(steps: list[Step], style: Style) -> pd.DataFrame:
    """How the overall figure moved, and how many areas did."""
    rows = []
    for step in steps:
        each = step.analysis.each_period
        before, after = (
            float(details.rows.shares @ details.columns["estimate"])
            for details in (each[step.first].details, each[step.second].details)
        )
        overall = f"{style.bare(before)} → {style.bare(after)}"
        rows.append((step.name, overall, *(f"{count:,}" for count in step.counts)))
    return pd.DataFrame(rows, columns=["Periods", style.titled("All areas together"), *VERDICTS])
