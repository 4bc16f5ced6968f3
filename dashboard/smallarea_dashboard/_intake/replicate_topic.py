"""Replicate weights among the records' columns, and how they were made."""

import numpy as np

from smallarea._shared import Ratios, replicate_columns
from smallarea_shapes import Table
from smallarea_shapes._shared import NOTHING, Candidate, Contents, Guess, RecordRoles

from .._inputs.steps import records_of
from .project import Project, profile_of, settled

_FEWEST = 4
_WITHOUT = Candidate("Do without them", {"survey.replicates": None})


def _ratios(records: Table, names: list[str], weight: str) -> Ratios | None:
    """Of the records that have them all, if any has."""
    profile = profile_of(records)
    full, *given = (profile.values(records.find(name)) for name in (weight, *names))
    usable = np.isfinite([full, *given]).all(axis=0) & (full > 0)
    if not (names and usable.any()):
        return None
    return Ratios.of(np.column_stack(given)[usable], full[usable])


def replicates(project: Project) -> Guess:
    """Numbered columns that scatter about the full weight, or about 1, and whose totals are alike."""
    records, survey = records_of(project.scenario), project.scenario.survey
    if records is None or not survey.weight or survey.replicates:
        return NOTHING
    own = records.find(survey.weight)
    profile, fits = profile_of(records), {}
    for stem, family in RecordRoles(profile).numbered_families().items():
        if len(family) < _FEWEST:
            continue
        # Number 0 is by custom the full weight.
        names = [name for name in family if name != own and not _is_copy(profile, name, stem, own)]
        ratios = _ratios(records, names, own)
        if len(names) >= _FEWEST and ratios and ratios.look_like_replicates():
            fits[ratios.scatter] = stem, names, ratios.are_factors
    if not fits:
        return NOTHING
    stem, names, are_factors = fits[min(fits)]  # persons and households may each have their own
    is_all = all(
        name in (own, *names) for name in records.columns if name.lower().startswith(stem.lower())
    )
    named = {"survey.replicates": [f"{stem}*"] if is_all else names}
    about = "1" if are_factors else f"'{own}'"
    found = f"'{names[0]}' to '{names[-1]}' scatter about {about} as replicate weights do."
    if are_factors and "rep" not in stem.lower():
        return Guess(
            f"{found} Are they?", [Candidate("They are replicate factors", named), _WITHOUT]
        )
    return settled(found, named)


def _is_copy(profile: Contents, name: str, stem: str, weight: str) -> bool:
    is_zeroth = int(name.removeprefix(stem)) == 0
    return is_zeroth and np.array_equal(profile.values(name), profile.values(weight))


def method(project: Project) -> Guess:
    records, survey = records_of(project.scenario), project.scenario.survey
    is_known = survey.replicate_method or survey.replicate_scale
    if records is None or not (survey.weight and survey.replicates) or is_known:
        return NOTHING
    ratios = _ratios(records, replicate_columns(survey, records.columns), survey.weight)
    readings = ratios.readings() if ratios else []
    answers = [
        Candidate(each.label, {f"survey.{name}": value for name, value in each.settings.items()})
        for each in readings
    ]
    if readings and readings[0].is_sure:
        text = (
            f"They fit one method: {answers[0].label}. For a finite population, give the "
            f"survey's own factor."
        )
        return Guess(text, answers[:1], sure=True)
    return Guess(
        "How were the replicate weights made? They fit no method exactly. The survey's documentation "
        "gives the method or its factor, and is the better guide.",
        [*answers, _WITHOUT],
    )
