"""What records hold that a scenario passes over, though it would change the figures."""

import re
from collections.abc import Iterator

from smallarea._shared import listing, names_of
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import Profile, numbered_families, wider_unit

from .._scenario.scenario import Scenario
from .missing import codes_of

_OF_REPLICATES = r"(?i)rep|w(?:ei)?gh?t|wt"
_FEWEST_UNASKED = 8


def record_doubts(scenario: Scenario, records: Table) -> Iterator[Note]:
    survey, missing = scenario.survey, scenario.data.missing
    areas = names_of(survey.area)
    if len(areas) == 1 and areas[0] in records:
        area = records.find(areas[0])
        if wider := wider_unit(Profile(records), area):
            yield Note(
                f"Codes of '{area}' recur in several values of '{wider}', and each is taken as one area. "
                f"If they are different places, give both columns as survey.area.",
                warning=True,
            )
        spared = set(codes_of(missing, records, area)) - set(
            codes_of(missing, records, area, is_an_answer=False)
        )
        if spared and (kept := sorted(spared.intersection(records.text(area).unique()))):
            yield Note(
                f"data.missing lists {listing(kept)} for every column, but '{area}' keeps those as "
                "areas. List codes under the columns that they are for.",
                warning=True,
            )
    if not (survey.replicates or survey.cluster or survey.strata):
        for stem, names in numbered_families(records).items():
            if len(names) >= _FEWEST_UNASKED and re.search(_OF_REPLICATES, stem):
                yield Note(
                    f"'{names[0]}' to '{names[-1]}' are not used. If they are replicate weights, name "
                    "them as survey.replicates, or the errors will ignore the design.",
                    warning=True,
                )
