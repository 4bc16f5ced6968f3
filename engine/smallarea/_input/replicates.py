"""Replicate weights: their columns, whether they suit their method, and the variances from them.

Under the right method, the factor times a record's Σ(replicate ÷ weight − 1)² is about 1. A median
outside 0.6 to 1.5 is refused, and one outside 0.8 to 1.25 warns, as does a jackknife's above 1.1. A given
`replicate_scale` is never refused.

That rule also gives a jackknife its strata: a replicate's factor is 1 over that sum for the records that
it drops, which is (n − 1)/n among n clusters, and 1 where one replicate serves a pair. These factors are
used if they fit nine records in ten to 2%.

A replicate that has none of an area is left out, and the others are scaled up.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from .._base.errors import InputError, listing
from .._base.options import Survey
from .._base.types import Array
from .replicate_methods import CLOSE, Ratios, jackknife_factors, method_factor, readings_of
from .table_columns import names_of, numbers_of, unit_covariates

OPTION, METHOD, SCALE = "survey.replicates", "survey.replicate_method", "survey.replicate_scale"
_SUITABLE = (0.6, 1.5)  # a lone record's variance by the replicates, over its true one
_CLOSE_FOR_A_JACKKNIFE = 1.1  # above it, it probably has strata
_MOST_CHECKED = 5000  # records


def replicate_columns(survey: Survey, columns: Iterable[str]) -> list[str]:
    """A pattern never takes in the full weight, or a column that has another use."""
    taken = {
        survey.weight,
        survey.value,
        survey.divide_by,
        *names_of(survey.area),
        *unit_covariates(survey),
    }
    free, names = [str(name) for name in columns if name not in taken], []
    for wanted in survey.replicates:
        is_pattern = wanted not in free and any(mark in wanted for mark in "*?[")
        found = [name for name in free if fnmatchcase(name.casefold(), wanted.casefold())]
        if is_pattern and not found:
            raise InputError(f"No column of the records matches '{wanted}'.", OPTION)
        names += found if is_pattern else [wanted]
    return list(dict.fromkeys(names))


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
        self._multiplier: Array | float = 1.0
        rows = self._checked_rows(weight)
        given = np.column_stack([self._weights(name)[rows] for name in self._names])
        self._check_totals(given.sum(axis=0))
        found = Ratios.of(given, weight[rows])
        ratios, are_factors = found.values, found.are_factors
        self._multiplier = weight if are_factors else 1.0
        self._factors = self._checked_factors(survey, ratios)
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
        return weights * self._multiplier

    def _checked_rows(self, weight: Array) -> Array:
        """A sample, with some of the records that each replicate drops."""
        rows = np.random.default_rng(0).permutation(np.flatnonzero(weight > 0))
        if len(rows) <= _MOST_CHECKED:
            return rows
        dropped = (rows[self._weights(name)[rows] == 0][:3] for name in self._names)
        return np.unique(np.concatenate([rows[:_MOST_CHECKED], *dropped]))

    def _check_totals(self, totals: Array) -> None:
        odd = (totals < np.median(totals) / 5) | (totals > 5 * np.median(totals))
        if odd.any():
            names = listing(f"'{name}'" for name in np.array(self._names)[odd])
            raise InputError(
                f"{names} cannot be among the replicate weights: its total is far from the others'.",
                OPTION,
            )

    def _checked_factors(self, survey: Survey, ratios: Array) -> Array:
        if not 0.7 < (mean := float(np.median(ratios.mean(axis=1)))) < 1.3:
            raise InputError(
                f"The replicate weights are typically {mean:.3g} times '{survey.weight}'. They must be "
                "whole weights like it, or factors about 1 to multiply it by.",
                OPTION,
            )
        readings = readings_of(ratios)
        cleared = {METHOD: None, SCALE: None}
        remedies = [
            cleared | {f"survey.{name}": value for name, value in each.settings.items()}
            for each in readings
        ]
        hint = f"They look like those of: {readings[0].label}." if readings else "They do not vary."
        if survey.replicate_method is None and survey.replicate_scale is None:
            raise InputError(
                f"Replicate weights need {METHOD} or {SCALE}. {hint}", METHOD, *remedies
            )
        factors = _factors(survey, ratios)
        each = (ratios - 1) ** 2 @ factors
        times, is_stated = float(np.median(each)), survey.replicate_scale is not None
        setting = SCALE if is_stated else f'{METHOD} "{survey.replicate_method}"'
        doubt = (
            f"The replicate weights do not suit {setting}: it would make variances about "
            f"{times:.2g} times what they "
            f"are{', unless the population is small' if times < 1 else ''}. {hint}"
        )
        if not (is_stated or _SUITABLE[0] <= times <= _SUITABLE[1]):
            raise InputError(doubt, METHOD, *remedies)
        is_jackknife = survey.replicate_method == "jackknife" and not is_stated
        if not CLOSE[0] <= times <= (_CLOSE_FOR_A_JACKKNIFE if is_jackknife else CLOSE[1]):
            self.warnings.append(doubt)
        if (unmoved := np.mean(each < 0.2 * min(times, 1))) > 0.02:
            self.warnings.append(
                f"No replicate moves {unmoved:.0%} of the records much. Unless those were sure to be "
                "sampled, some replicate weights are missing, and the variances are too small."
            )
        return factors

    def variances(self, used: Array, area: Array, top: Array, bottom: Array, full: Array) -> Array:
        """Of each area's Σw·top ÷ Σw·bottom, about `full`. A replicate that has none of it is left out."""
        squares, counts = np.zeros((2, len(full)))
        for name, factor in zip(self._names, self._factors, strict=True):
            weights = self._weights(name)[used]
            whole = np.bincount(area, weights * bottom)
            has_it = whole != 0
            means = np.bincount(area, weights * top)[has_it] / whole[has_it]
            squares[has_it] += factor * (means - full[has_it]) ** 2
            counts += has_it
        return np.asarray(squares * len(self._names) / np.maximum(counts, 1))

    def variance_of_totals(self, used: Array, area: Array, values: Array, full: Array) -> Array:
        """Of each area's Σw·value, about `full`."""
        totals = [np.bincount(area, self._weights(name)[used] * values) for name in self._names]
        return np.asarray(self._factors @ (np.array(totals) - full) ** 2)


def _factors(survey: Survey, ratios: Array) -> Array:
    count, scale = ratios.shape[1], survey.replicate_scale
    if isinstance(scale, tuple) and len(scale) != count:
        raise InputError(
            f"{SCALE} has {len(scale)} factors for {count} replicate weights. Give one, or one for each.",
            SCALE,
        )
    if scale is not None:
        return np.broadcast_to(np.asarray(scale, float), count)
    plain = np.full(count, method_factor(survey.replicate_method or "", count, survey.fay_rho))
    shown = jackknife_factors(ratios) if survey.replicate_method == "jackknife" else None
    return shown[0] if shown and shown[1] and not np.allclose(shown[0], plain, rtol=0.01) else plain
