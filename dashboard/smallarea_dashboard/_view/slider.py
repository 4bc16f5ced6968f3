"""What the γ slider must know of an analysis, on the page and in the report."""

import math
from typing import Any

import numpy as np

from .._run.analysis import Analysis
from .numbers import Style


def slider_facts(analysis: Analysis) -> dict[str, Any]:
    """`curve` has pairs of a γ and the share that it is estimated to add to the typical error."""
    details = analysis.details
    recommended = details.best_gamma("risk") if details.model.kind != "given" else 0.0
    # Stein's estimate is noisy, and can show a gain where the model has used the neighbours already.
    least = -1 if recommended else 0
    return {
        "recommended": recommended,
        "range": details.gamma_range,
        "linked": details.link_count > 0,
        "hasBorrowed": details.model_uses_graph,
        "curve": [
            (gamma, math.sqrt(1 + max(change, least)) - 1)
            for gamma, change in details.gamma_outline()
            if math.isfinite(change)
        ],
    }


def moves_in_words(analysis: Analysis, style: Style) -> str:
    """How far smoothing takes the areas from the model's estimates."""
    details = analysis.details
    if not details.gamma and details.benchmark.start == "bayes":
        return "No area moves."
    moves = np.abs(details.columns["smoothed"] - details.columns["bayes"])
    mean, most = (style.gap(each, signed=False) for each in (moves.mean(), moves.max()))
    return f"Areas move {mean} on average, and {most} at most."
