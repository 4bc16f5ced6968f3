"""Replicate weights among the records' columns."""

import numpy as np

from smallarea._shared import as_ratios, readings_of
from smallarea_shapes._shared import NOTHING, Candidate, Guess, numbered_families

from .._inputs.joining import records_of
from .project import Project, profile_of

_FEWEST = 4
_WITHOUT = Candidate("Do without them", {})


def replicates(project: Project) -> Guess:
    """Numbered columns that scatter about the full weight, or about 1, and whose totals are alike."""
    scenario = project.scenario
    records, survey = records_of(scenario), scenario.survey
    if records is None or not survey.weight or survey.replicates:
        return NOTHING
    profile, own = profile_of(records), records.find(survey.weight)
    weight = profile.values(own)
    for stem, family in numbered_families(records).items():
        names = [name for name in family if name != own]
        if len(names) < _FEWEST:
            continue
        given = np.column_stack([profile.values(name) for name in names])[weight > 0]
        complete = np.isfinite(given).all(axis=1)
        if not complete.any():
            continue
        ratios, are_factors = as_ratios(given[complete], weight[weight > 0][complete])
        means = ratios.mean(axis=1)
        is_balanced = abs(np.median(means) - 1) < 0.05 and np.ptp(ratios.mean(axis=0)) < 1
        # Answers of 0, 1 and 2 may average 1 too, but people differ in them.
        is_by_design = not are_factors or means.std() < 1.2 * ratios.std() / np.sqrt(len(names))
        if not (is_balanced and is_by_design and (readings := readings_of(ratios))):
            continue
        is_all = all(
            name in family for name in records.columns if name.startswith(stem) and name != own
        )
        named = {"survey.replicates": [f"{stem}*"] if is_all else names}
        answers = [
            Candidate(
                each.label,
                named | {f"survey.{name}": value for name, value in each.settings.items()},
            )
            for each in readings
        ]
        found = (
            f"'{names[0]}' to '{names[-1]}' scatter about {1 if are_factors else repr(own)} "
            f"as replicate weights do"
        )
        if not complete.all():
            return Guess(
                f"{found}, but some cells are empty. Fill those in to use them.", [_WITHOUT]
            )
        if readings[0].is_sure and (not are_factors or "rep" in stem.lower()):
            return Guess(f"{found}: {answers[0].label}.", answers[:1], sure=True)
        text = f"{found}. How were they made? The survey's documentation gives the method, or its factor."
        return Guess(text, [*answers, _WITHOUT])
    return NOTHING
