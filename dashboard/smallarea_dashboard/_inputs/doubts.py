"""Warnings about a table that can be read, but may not mean what the scenario says."""

from collections.abc import Iterator

import pandas as pd

from smallarea import Columns
from smallarea._shared import listing
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import folded, stated_level

from .._scenario.scenario import Scenario
from .._scenario.units import per_of, share_per
from .joining import periods_left_out


def repeats_the_unit(scenario: Scenario) -> bool:
    """Then the unit may be that of the pages, and not of the data."""
    return bool(scenario.show_per and scenario.show_per == per_of(scenario.unit))


def doubts_of(
    scenario: Scenario, table: Table, frame: pd.DataFrame, columns: Columns, are_fractions: bool
) -> Iterator[Note]:
    """Warnings about totals among the areas, and about levels and units that look wrong."""
    data = scenario.data
    for lost, name in periods_left_out(scenario):
        yield Note(
            f"data.where keeps no row of {lost.name}, whose '{name}' has other values.", True
        )
    if not data.shapes:
        names = pd.Series(frame[data.name] if data.name else frame.index, frame.index).astype(str)
        totals = names.str.contains(r"(?i)\b(?:total|insgesamt|united states)\b")
        if data.weight and len(frame) > 5:
            weight = frame[data.weight]
            whole = (
                weight.groupby(frame[columns.period].to_numpy()).transform("sum")
                if columns.period
                else weight.sum()
            )
            totals |= (2 * weight / whole - 1).abs() < 1e-3
        if totals.any():
            listed = listing(names[totals].unique())
            yield Note(
                f"These rows look like totals, but count as areas until data.leave_out lists them: {listed}.",
                True,
            )
        for name in ("shapes_id", "layer", "matches"):
            if getattr(data, name):
                yield Note(f"data.{name} has no effect without data.shapes.", warning=True)
    for column, key, what in (
        (data.moe, "moe_level", "margin"),
        (data.lower, "limits_level", "limit"),
    ):
        level = getattr(data, key)
        if column and stated_level(table, table.find(column)) not in (None, level):
            yield Note(f"'{column}' was read as a {100 * level:g}% {what}. Check data.{key}.", True)
    for role in ("se", "moe", "variance"):
        if (
            (error := getattr(data, role))
            and data.estimate
            and (owner := _namesake(table, error, data.estimate))
        ):
            yield Note(
                f"By its name, '{error}' is the error of '{owner}', not of '{data.estimate}'.", True
            )
    unscaled = (data.estimate and not data.denominator) or (
        scenario.survey.records and scenario.survey.measure == "mean"
    )
    is_rate = per_of(scenario.unit) if scenario.survey.records else share_per(scenario.unit) == 100
    if is_rate and data.per is None and unscaled and are_fractions:
        unit = "%" if share_per(scenario.unit) == 100 else scenario.unit
        yield Note(
            f"The unit is {unit}, but no value of '{data.estimate or scenario.survey.value}' is above 1. "
            "If they are fractions, as spreadsheets store percentages, remove the unit and set "
            "show_per = 100.",
            warning=True,
        )
    elif repeats_the_unit(scenario) and columns.per is None and are_fractions:
        yield Note(
            f"No value of '{data.estimate}' is above 1, so they are taken as fractions that show_per "
            f"scales. If they are {scenario.unit} already, set data.per = {scenario.show_per:g}.",
            warning=True,
        )
    if (implied := per_of(scenario.unit)) and data.per not in (None, implied):
        yield Note(
            f"The unit means a rate per {implied:,g}, but data.per is {data.per:,g}, so figures are "
            "shown with the wrong unit. Change one of them.",
            warning=True,
        )


def _namesake(table: Table, error: str, estimate: str) -> str | None:
    """Another column whose whole name starts that of the error, as the estimate's does not."""
    own = folded(table.find(error))
    if folded(table.find(estimate)) in own:
        return None
    others = (
        name
        for name in table.columns
        if len(name) > 3 and own.startswith(folded(name)) and folded(name) != own
    )
    return next(others, None)
