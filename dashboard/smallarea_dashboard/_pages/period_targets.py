"""The overall targets of all periods, in one table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._run.period_targets import period_targets, with_period_targets
from .._view.story import totals
from .controls import in_shown_unit
from .problems import problem
from .state.session import Session
from .targets import editor, typed_targets
from .text import caption

KEY = "benchmark.periods"


def period_table(state: Session) -> None:
    analysis = state.analysis
    assert analysis is not None
    targets, rows = period_targets(state.scenario, analysis), []
    for each in analysis.each_period:
        target, whole = targets.get(each.period or ""), totals(each)
        pair = (target["target"], target["se"]) if isinstance(target, Mapping) else (target, None)
        rows.append(
            (each.period, whole["model"], *((whole["final"], None) if target == "direct" else pair))
        )
    table = pd.DataFrame(rows, columns=["Period", "Model", "Target", "Error"])
    table = table.astype({"Target": float, "Error": float})

    def take(edited: pd.DataFrame) -> None:
        before = typed_targets(table)
        typed: dict[str, Any] = {
            period: targets[period] if before.get(period) == target else target
            for period, target in typed_targets(edited).items()
        }
        state.draft.edit(KEY, lambda scenario: with_period_targets(scenario, typed))

    caption("For all areas together. A target with an error is approached, not met.")
    editor(KEY, table, ["Target", "Error"], take, in_shown_unit(state, "benchmark.target", 1.0))
    problem(state, KEY)
