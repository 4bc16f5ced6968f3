"""Replicate weights: their columns, whether they suit their method, and the variances from them."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from .._base.declaration import options_of
from .._base.errors import InputError, listing
from .._base.options import Survey
from .._base.types import Array
from .table_columns import numbers_of
from .units import unit_covariates

OPTION, METHOD = "survey.replicates", "survey.replicate_method"
_SUITABLE = (0.6, 1.5)  # a lone record's variance by the replicates, over its true one
_CLOSE = (0.8, 1.25)
_MOST_CHECKED = 5000  # records


def replicate_columns(survey: Survey, columns: Iterable[str]) -> list[str]:
    """A pattern never takes in the full weight, or a column that has another use."""
    taken = {survey.weight, survey.value, survey.area, survey.divide_by, *unit_covariates(survey)}
    free, names = [str(name) for name in columns if name not in taken], []
    for wanted in survey.replicates:
        is_pattern = wanted not in free and any(mark in wanted for mark in "*?[")
        found = [name for name in free if fnmatchcase(name.casefold(), wanted.casefold())]
        if is_pattern and not found:
            raise InputError(f"No column of the records matches '{wanted}'.", OPTION)
        names += found if is_pattern else [wanted]
    return list(dict.fromkeys(names))


def _factor(method: str, count: int, rho: float) -> float:
    return {
        "jackknife": (count - 1) / count,
        "brr": 1 / count,
        "fay": 1 / (count * (1 - rho) ** 2),
        "successive-difference": 4 / count,
        "bootstrap": 1 / (count - 1),
    }[method]


def suited_methods(ratios: Array) -> list[dict[str, Any]]:
    """The settings that replicate weights look like, from their ratios to the full weight.

    Each row is a record. Whatever the method, its factor times a row's Σ(ratio − 1)² is about 1.
    """
    count, squares = ratios.shape[1], float(np.median(np.sum((ratios - 1) ** 2, axis=1)))
    if not squares > 0 or abs(np.median(ratios.mean(axis=1)) - 1) > 0.3:
        return []

    def suits(method: str) -> bool:
        return _CLOSE[0] <= _factor(method, count, 0.5) * squares <= _CLOSE[1]

    distances = np.abs(ratios - 1)
    typical = np.sqrt(squares / count)
    has_two_values = np.mean(np.abs(distances - typical) < 0.35 * typical) > 0.8
    if suits("jackknife") and not has_two_values:
        return [{"replicate_method": "jackknife"}]
    if has_two_values and typical < 0.9:
        return [{"replicate_method": "fay", "fay_rho": round(float(1 - typical), 1)}]
    methods = ["brr"] if has_two_values else ["successive-difference", "bootstrap"]
    return [{"replicate_method": method} for method in methods if suits(method)]


class Replicates:
    def __init__(self, records: pd.DataFrame, survey: Survey, weight: Array) -> None:
        self._records, self._names = records, replicate_columns(survey, records.columns)
        self.warnings: list[str] = []
        if not survey.weight:
            raise InputError(
                "Replicate weights need the full one as survey.weight.", "survey.weight"
            )
        if len(self._names) < 2:
            raise InputError(f"{OPTION} needs two columns or more.", OPTION)
        rows = np.flatnonzero(weight > 0)
        rows = np.random.default_rng(0).permutation(rows)[:_MOST_CHECKED]
        ratios = np.column_stack([self._weights(name)[rows] for name in self._names])
        self._check_totals(ratios.sum(axis=0) / weight[rows].sum())
        self.factor = self._checked_factor(survey, ratios / weight[rows, None])
        # These move every record a little, and so lose a degree of freedom as linearising does.
        self.are_like_linearising = survey.replicate_method in ("fay", "successive-difference")
        for name in ("strata", "cluster", "fpc"):
            if getattr(survey, name):
                self.warnings.append(
                    f"survey.{name} has no effect on the variances from replicate weights."
                )

    def _weights(self, name: str) -> Array:
        weights = numbers_of(self._records, name, OPTION)
        if np.isnan(weights).any():
            rows = listing(self._records.index[np.isnan(weights)])
            raise InputError(f"In the records, '{name}' is empty in row {rows}.", OPTION)
        return weights

    def _check_totals(self, totals: Array) -> None:
        odd = (totals < np.median(totals) / 5) | (totals > 5 * np.median(totals))
        if odd.any():
            names = listing(f"'{name}'" for name in np.array(self._names)[odd])
            raise InputError(
                f"{names} cannot be among the replicate weights: its total is far from the others'.",
                OPTION,
            )

    def _checked_factor(self, survey: Survey, ratios: Array) -> float:
        if not 0.7 < (mean := float(np.median(ratios.mean(axis=1)))) < 1.3:
            raise InputError(
                f"The replicate weights are typically {mean:.3g} times '{survey.weight}'. They must be "
                "whole weights, not factors to multiply it by.",
                OPTION,
            )
        suited = suited_methods(ratios)
        remedies = [{f"survey.{name}": value for name, value in each.items()} for each in suited]
        labels = options_of(Survey)["replicate_method"].choices
        hint = "They fit none of the methods, as with a stratified jackknife, whose factors differ."
        if suited:
            rho = f", with ρ = {suited[0]['fay_rho']:g}" if "fay_rho" in suited[0] else ""
            hint = f"They look like those of: {labels[suited[0]['replicate_method']]}{rho}."
        if survey.replicate_method is None:
            raise InputError(f"Replicate weights need {METHOD}. {hint}", METHOD, *remedies)
        factor = _factor(survey.replicate_method, ratios.shape[1], survey.fay_rho)
        each = factor * np.sum((ratios - 1) ** 2, axis=1)
        times = float(np.median(each))
        doubt = (
            f'The replicate weights do not suit {METHOD} "{survey.replicate_method}": it would make '
            f"variances about {times:.2g} times what they are. {hint}"
        )
        if not _SUITABLE[0] <= times <= _SUITABLE[1]:
            raise InputError(doubt, METHOD, *remedies)
        if not _CLOSE[0] <= times <= _CLOSE[1]:
            self.warnings.append(doubt)
        if (unmoved := np.mean(each < 0.2)) > 0.02:
            self.warnings.append(
                f"No replicate moves {unmoved:.0%} of the records much. Unless those were sure to be "
                "sampled, some replicate weights are missing, and the variances are too small."
            )
        return factor

    def variances(self, used: Array, area: Array, top: Array, bottom: Array, full: Array) -> Array:
        """Of each area's Σw·top ÷ Σw·bottom, about `full`. A replicate that has none of it is left out."""
        squares, counts = np.zeros((2, len(full)))
        for name in self._names:
            weights = self._weights(name)[used]
            whole = np.bincount(area, weights * bottom)
            has_it = whole != 0
            squares[has_it] += (
                np.bincount(area, weights * top)[has_it] / whole[has_it] - full[has_it]
            ) ** 2
            counts += has_it
        return np.asarray(self.factor * squares * len(self._names) / np.maximum(counts, 1))

    def variance_of_totals(self, used: Array, area: Array, values: Array, full: Array) -> Array:
        """Of each area's Σw·value, about `full`."""
        totals = (np.bincount(area, self._weights(name)[used] * values) for name in self._names)
        return np.asarray(self.factor * sum((each - full) ** 2 for each in totals))
