"""What the γ slider must know of an analysis, on the page and in the report."""

from typing import Any

from .._run.analysis import Analysis


def slider_facts(analysis: Analysis) -> dict[str, Any]:
    details = analysis.details
    return {
        "recommended": details.best_gamma("risk") if details.model.kind != "given" else 0.0,
        "range": details.gamma_range,
        "linked": details.link_count > 0,
    }
