"""The methods of one run, for a reader who is no statistician."""

import numpy as np

from smallarea._shared import counted, listing, unit_covariates

from .._run.analysis import Analysis
from .gain import graded_by
from .numbers import Style
from .story import target_style, totals


def _model(analysis: Analysis) -> str:
    details, data = analysis.details, analysis.scenario.data
    if details.model.kind == "given":
        return "The estimates and their errors were made elsewhere, and taken as given."
    size, sampled = details.rows.size, int(np.sum(details.columns["sampled"] | details.rows.exact))
    named = [*unit_covariates(analysis.scenario.survey), *data.covariates, *data.categorical]
    kept = details.fit_summary.get("selection", {}).get("kept", list(dict.fromkeys(named)))
    sources = [f"areas that are alike in {listing(kept, 6)}" if kept else "the other areas"]
    sources += ["its neighbours"] * details.model_uses_graph
    sources += ["its other periods"] * ("time" in details.effects)
    text = (
        "A survey has too few answers in each area to give a good figure there. So a statistical model "
        f"blends each area's own answers with what is known from {listing(sources)}. The thinner an "
        "area's sample, the more it takes from the others."
    )
    if sampled < size:
        text += f" The model alone gives the figures of {counted(size - sampled, 'area')} with no sample."
    return text


def _adjustment(analysis: Analysis, style: Style) -> str:
    details, steps = analysis.details, []
    if details.gamma:
        steps.append(
            "Each estimate was then smoothed: drawn some way toward those of its neighbours."
        )
    if details.targets.are_set:
        whole = target_style(analysis, style).value(totals(analysis)["final"])
        count = len(details.targets)
        what = f"{count:,} target figures" if count > 1 else "a target figure"
        when = f" in {analysis.period}" if analysis.period else ""
        steps.append(
            f"The estimates were adjusted to {what}, so that all together they give {whole}{when}."
        )
    return " ".join(steps)


def _uncertainty(analysis: Analysis) -> str:
    details, limits = analysis.details, analysis.details.uncertainty
    marked = "left out" if analysis.scenario.export.suppress else "hatched"
    uneven = "They come from a fuller model, so they need not lie evenly about the estimates. "
    return (
        f"Every figure is an estimate. If the model is right, about {100 * limits.level:g} in 100 of the "
        f"intervals hold the true value. {uneven * details.has_another_judge}"
        "An area is clearly above or below the whole if all of its interval "
        "is, and a few will be so by chance. Areas whose intervals overlap may well be in the other order. "
        f"An area is {marked} as unreliable if its likely error is over {100 * limits.caution_cv:g}% of "
        f"{graded_by(details)}."
    )


def plain_methods(analysis: Analysis, style: Style) -> list[str]:
    """Paragraphs."""
    return list(
        filter(None, (_model(analysis), _adjustment(analysis, style), _uncertainty(analysis)))
    )
