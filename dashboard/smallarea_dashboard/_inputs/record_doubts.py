"""What records hold that a scenario passes over, though it would change the figures."""

import re
from collections.abc import Iterator

from smallarea._shared import listing, names_of
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import Contents, RecordRoles

from .missing import codes_of
from .naming import Reading

_OF_REPLICATES = r"(?i)rep|w(?:ei)?gh?t|wt"
_FEWEST_UNASKED = 8


def record_doubts(reading: Reading, records: Table) -> Iterator[Note]:
    survey, missing = reading.survey, reading.data.missing
    areas, roles = names_of(survey.area), RecordRoles(Contents(records))
    if len(areas) == 1 and areas[0] in records:
        area = records.find(areas[0])
        if wider := roles.wider_unit(area):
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
        for stem, names in roles.numbered_families().items():
            if len(names) >= _FEWEST_UNASKED and re.search(_OF_REPLICATES, stem):
                yield Note(
                    f"'{names[0]}' to '{names[-1]}' are not used. If they are replicate weights, name "
                    "them as survey.replicates, or the errors will ignore the design.",
                    warning=True,
                )
