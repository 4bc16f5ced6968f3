"""What each column of a workbook means."""

from collections.abc import Mapping

import pandas as pd

from .._run.analysis import Analysis
from .._view.gain import graded_by

_MEANINGS = {
    "id": "The area's id",
    "name": "Its name, or its id where it has none",
    "region": "The larger unit that it lies in",
    "period": "The period",
    "sampled": "Whether the area's survey estimate went into the model",
    "direct": "The survey's estimate alone{unit}",
    "direct_se": "The standard error of the survey's estimate",
    "bayes": "The model's estimate, before smoothing and targets{unit}",
    "bayes_rmse": "The likely error of the model's estimate",
    "smoothed": "The estimate after smoothing, before the targets{unit}",
    "estimate": "The final estimate, which is the one to publish{unit}",
    "rmse": "The likely error: the root of the mean squared error",
    "lower": "The lower end of the {level} interval",
    "upper": "The upper end of the {level} interval",
    "cv": "The likely error as a share of {graded}",
    "reliability": "Reliable up to a cv of {reliable}, caution up to {caution}, and unreliable above",
    "exceeds": "The chance that the true value is above {threshold}",
    "rank": "The estimate's place, where 1 is the lowest. The dashboard counts from the highest",
    "rank_lower": "The lowest plausible place, at {level}",
    "rank_upper": "The highest plausible place, at {level}",
    "count": "The estimate as a number: the area's weight times its rate",
    "count_lower": "The lower end of the count's {level} interval",
    "count_upper": "The upper end of the count's {level} interval",
    "allocation": "The area's share of the budget",
    "allocation_lower": "The lower end of the {level} interval for what its true value would bring it",
    "allocation_upper": "The upper end of that interval",
    "from": "The earlier period",
    "to": "The later period",
    "change": "The later final estimate less the earlier. It is clear if its interval leaves out 0",
    "chance_of_rise": "The chance that the true value rose",
    "group": "The areas that a target is for",
    "target": "The official figure",
    "se": "Its standard error; 0 for one that is met exactly",
    "before": "The group's figure by the model",
    "after": "The group's final figure",
}


def key_to(sheets: Mapping[str, pd.DataFrame | None], analysis: Analysis) -> pd.DataFrame:
    scenario, settings = analysis.scenario, analysis.scenario.uncertainty
    quantity = analysis.details.quantity
    unit = quantity.unit  # files keep the data's own
    if quantity.show_per and not unit:
        per = quantity.count_per
        unit = "a fraction" if per == 1 else f"per {per:,.10g}"
    words = {
        "unit": f" ({unit})" if unit else "",
        "level": f"{100 * settings.level:g}%",
        "graded": graded_by(analysis.details),
        "reliable": f"{100 * settings.reliable_cv:g}%",
        "caution": f"{100 * settings.caution_cv:g}%",
        "threshold": settings.threshold,
    }
    rows = [
        (sheet, column, _MEANINGS[column].format(**words))
        for sheet, table in sheets.items()
        if table is not None and len(table) and sheet != "Settings"
        for column in table
    ]
    if scenario.export.suppress:
        rows.append(
            (
                "Estimates",
                "(empty cells)",
                "Suppressed: the estimate is unreliable, or would reveal one that is",
            )
        )
    return pd.DataFrame(rows, columns=["sheet", "column", "meaning"])
