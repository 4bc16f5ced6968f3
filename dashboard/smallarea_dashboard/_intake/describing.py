"""The title and the unit: proposed from the files, and confirmed once by the user."""

from dataclasses import replace

import numpy as np

from smallarea._shared import Array
from smallarea_shapes._shared import NOTHING, Column, Contents, Guess

from .._inputs.naming import main_file
from .._inputs.steps import join_of, records_of
from .._scenario.scenario import Scenario, other_indicators
from .._scenario.units import share_per
from .project import ASKED, Project, profile_of, settled, title_of

DESCRIPTION = ("title", "source")
_NO_SHARE = r"index|gini|ratio|score|price|income|cost|million|billion|mean|average|\bavg|\blog\b"
_SHOWN_PER = ((0.01, 100), (0.001, 1000), (0, 100_000))  # by the least typical rate that each suits


def _figure(scenario: Scenario) -> tuple[Contents, str | None]:
    records, data = records_of(scenario), scenario.data
    profile = profile_of(records or join_of(scenario).table)
    name = scenario.survey.value if records else data.estimate or data.events
    return profile, profile.table.find(name) if name else None


def title(project: Project) -> Guess:
    scenario = project.scenario
    profile, column = _figure(scenario)
    proposed = Column(profile.table, column).title(scenario.survey.category) if column else None
    taken = [other["title"] for other in other_indicators(scenario)]
    chosen = ", ".join(str(each) for each in (scenario.data.where or {}).values() if each != "")
    proposed = (
        proposed or title_of(main_file(scenario)[0] or scenario.data.shapes or "") or "Estimates"
    )
    ways = [
        proposed,
        f"{proposed}, {chosen or column}",
        *(f"{proposed} ({k})" for k in range(2, len(taken) + 3)),
    ]
    return settled("", {"title": next(each for each in ways if each not in taken)})


def _fractions(scenario: Scenario) -> Array | None:
    """The figures, or the answers behind them, if they lie between 0 and 1 as shares do."""
    profile, column = _figure(scenario)
    data, survey = scenario.data, scenario.survey
    if column is None or data.per not in (None, 1) or data.expected:
        return None
    values = profile.values(column)
    if survey.records:
        is_share = survey.measure not in ("mean", "ratio") or set(profile.known(column)) == {0, 1}
        return (
            np.array([0.5])
            if is_share and not (survey.divide_by and survey.measure == "mean")
            else None
        )
    if whole := data.denominator or (None if data.estimate else data.sample_size):
        values = values / np.maximum(profile.values(profile.table.find(whole)), 1)
    values = values[np.isfinite(values)]
    return values if len(values) and values.min() >= 0 and values.max() <= 1 else None


def shown_per(project: Project) -> Guess:
    """Only the pages and the report follow it, so a wrong proposal changes no figure in a file."""
    scenario = project.scenario
    if scenario.unit or scenario.show_per or (fractions := _fractions(scenario)) is None:
        return NOTHING
    profile, column = _figure(scenario)
    if scenario.data.estimate and column and profile.is_called(column, _NO_SHARE):
        return NOTHING
    typical = float(np.mean(fractions))
    return settled("", {"show_per": next(per for least, per in _SHOWN_PER if typical >= least)})


def scale(project: Project) -> Guess:
    """New data may be percentages where the old were fractions, or the reverse."""
    scenario, data = project.scenario, project.scenario.data
    if not data.estimate or data.denominator:
        return NOTHING
    unscaled = scenario.changed({"data.per": None})
    were_fractions = data.per == 1 or (scenario.show_per and not (scenario.unit or data.per))
    were_percentages = share_per(scenario.unit) and not scenario.show_per
    if not (were_fractions if _fractions(unscaled) is None else were_percentages):
        return NOTHING
    text = f"'{data.estimate}' is on another scale than in the earlier data, so its unit was proposed afresh."
    return settled(text, dict.fromkeys(("unit", "show_per", "data.per")))


def with_unit(scenario: Scenario, unit: str | None) -> Scenario:
    """Whoever types "%" beside a column of fractions wants to see them as percentages."""
    per, data = share_per(unit or ""), scenario.data
    is_as_given = data.estimate and not data.denominator
    if per and is_as_given and _fractions(scenario) is not None:
        return scenario.changed({"unit": None, "show_per": per})
    return scenario.changed({"unit": unit} | ({"show_per": None} if unit else {}))


def to_describe(project: Project, *keys: str) -> Project:
    """With these settings set aside, and the title proposed afresh."""
    scenario = project.scenario
    earlier = {key: getattr(scenario, key) for key in keys if getattr(scenario, key)}
    return replace(
        project,
        scenario=scenario.changed(dict.fromkeys(set(keys) - {"title"})),
        open=project.open | {"title"},
        earlier={**earlier, **project.earlier},
        is_described=False,
    )


def earlier_description(project: Project) -> dict[str, str]:
    own = {key: project.earlier[key] for key in DESCRIPTION if key in project.earlier}
    return {key: text for key, text in own.items() if text != getattr(project.scenario, key)}


def described(project: Project) -> Project:
    """Fractions that the user has seen and accepted as percentages are known to be shares."""
    scenario = project.scenario
    is_confirmed = not project.is_described and scenario.show_per and scenario.data.estimate
    settings = (
        {"data.per": 1}
        if is_confirmed and not scenario.unit and _fractions(scenario) is not None
        else {}
    )
    return replace(project.with_settings({**settings, ASKED: DESCRIPTION}), is_described=True)
