"""What is said beside the finding: concerns, which should stop publication, and notes."""

from dataclasses import dataclass

from smallarea._shared import Details, unit_covariates

from .._run.analysis import Analysis
from .._run.concerns import impossible, is_grave
from .._run.suppression import published_warnings
from .labels import with_labels
from .numbers import Style

NO_COVARIATES = (
    "The model has no covariates, so it cannot tell why areas differ. Figures that are known for every "
    "area, as from a census, usually give the largest gain."
)


@dataclass(frozen=True)
class Notice:
    text: str
    is_concern: bool = False
    topic: str = ""  # the name of its check, if it has one


def lacks_covariates(analysis: Analysis) -> bool:
    data, survey = analysis.scenario.data, analysis.scenario.survey
    named = data.covariates or data.categorical or unit_covariates(survey)
    return analysis.details.has_survey and not named


def of_the_checks(details: Details) -> list[Notice]:
    """Those that find anything."""
    pattern = details.pattern
    return [
        Notice(with_labels(check.verdict), is_grave(check), check.name)
        for check in details.checks()
        if check.concern or check == pattern
    ]


def out_of_range(details: Details, style: Style) -> list[Notice]:
    high = details.possible[1]
    where = f"below 0 or above {style.value(high)}" if high < float("inf") else "below 0"
    count = impossible(details)
    text = f"The estimate is impossible, {where}, in {count:,} of the areas."
    return [Notice(text, True, "range")] if count else []


def notices_of(analysis: Analysis, style: Style) -> list[Notice]:
    """The latest steps' warnings come first: they follow from what the user has just done."""
    details = analysis.details
    return [
        *out_of_range(details, style),
        *of_the_checks(details),
        *(Notice(with_labels(text)) for text in reversed(published_warnings(analysis))),
    ]
