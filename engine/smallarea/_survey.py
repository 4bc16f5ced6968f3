"""Direct estimates from survey records, with Taylor-linearised variances."""

import numpy as np
import pandas as pd
from scipy import sparse

from ._areas import as_text, column_of, numbers_of
from ._errors import InputError, counted, listing
from ._options import Survey
from ._types import Array

MOST_RECORDS = 5_000_000
_POVERTY_POWERS = {"headcount": 0, "poverty-gap": 1, "poverty-severity": 2}


def direct_estimates(records: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    """Each area's weighted mean, with the area treated as a domain of the whole design.

    The columns are id, estimate, variance, se, sample_size, clusters, design_effect (against simple
    random sampling with replacement) and effective_size. An area with one cluster has no variance of
    its own, and gets 0. `attrs["warnings"]` lists what was left out or assumed.
    """
    if len(records) > MOST_RECORDS:
        raise InputError(
            f"There are {len(records):,} survey records; the limit is {MOST_RECORDS:,}."
        )
    if not (survey.area and survey.value):
        raise InputError("Survey records need survey.area and survey.value.", "survey.value")
    warnings: list[str] = []
    values = _values(records, survey, survey.value)
    weight = np.ones(len(records))
    if survey.weight:
        weight = numbers_of(records, survey.weight, "survey.weight")
        _refuse(records, ~(weight >= 0), f"'{survey.weight}' is negative or empty", "survey.weight")
    area, ids = pd.factorize(column_of(records, survey.area, "survey.area"), sort=True)
    # A record with no answer stays in the design, as a member of no domain.
    used = np.isfinite(values) & (area >= 0) & (weight > 0)
    if not used.any():
        raise InputError(f"No record has an area and a value in '{survey.value}'.", "survey.value")
    if not used.all():
        warnings.append(
            f"Left out {counted(int((~used).sum()), 'record')} with no area, no value or a weight "
            f"of 0: row {listing(records.index[~used])}."
        )
    cluster, stratum, fraction = _design(records, survey)
    area, cluster, values, weight = area[used], cluster[used], values[used], weight[used]

    def total(terms: Array | None) -> Array:
        return np.bincount(area, terms, len(ids))

    size, present = total(None), total(None) > 0
    weights = np.where(present, total(weight), np.nan)
    mean = total(weight * values) / weights
    deviations = values - mean[area]
    shape = (len(ids), len(stratum))
    scores = sparse.csr_array((weight * deviations / weights[area], (area, cluster)), shape)
    clusters = np.diff(scores.indptr)
    variance = _variance(scores, stratum, fraction, warnings)
    variance = np.where((clusters > 1) & (variance > (1e-10 * mean) ** 2), variance, 0.0)
    simple = total(weight * deviations**2) / weights / np.maximum(size - 1, 1)
    effect = np.where(variance > 0, variance / np.where(variance > 0, simple, 1), np.nan)
    table = pd.DataFrame(
        {
            "id": ids,
            "estimate": mean,
            "variance": variance,
            "se": np.sqrt(variance),
            "sample_size": size,
            "clusters": clusters,
            "design_effect": effect,
            "effective_size": size / effect,
        }
    )[present].reset_index(drop=True)
    table.attrs["warnings"] = warnings
    return table


def _refuse(records: pd.DataFrame, wrong: Array, problem: str, option: str) -> None:
    if wrong.any():
        raise InputError(
            f"In the records, {problem} in row {listing(records.index[wrong])}.", option
        )


def _values(records: pd.DataFrame, survey: Survey, name: str) -> Array:
    poverty = survey.measure in _POVERTY_POWERS
    if poverty != (survey.poverty_line is not None):
        raise InputError(
            "A poverty measure and a poverty_line need each other.", "survey.poverty_line"
        )
    if survey.category is not None:
        if survey.measure != "proportion" or survey.divide_by:
            raise InputError(
                'category needs measure "proportion" and no divide_by.', "survey.category"
            )
        answers = column_of(records, name, "survey.value")
        given = answers.notna().to_numpy()
        chosen = np.full(len(records), np.nan)
        chosen[given] = as_text(answers[given]) == survey.category
        if not np.nansum(chosen):
            seen = listing(answers.dropna().unique())
            raise InputError(
                f"No record answers '{survey.category}'. The answers are {seen}.", "survey.category"
            )
        return chosen
    values = numbers_of(records, name, "survey.value")
    if survey.divide_by:
        divisor = numbers_of(records, survey.divide_by, "survey.divide_by")
        _refuse(records, divisor == 0, f"'{survey.divide_by}' is 0", "survey.divide_by")
        values = values / divisor
    if survey.measure == "proportion":
        wrong = np.isfinite(values) & (values != 0) & (values != 1)
        _refuse(
            records,
            wrong,
            f"a proportion needs 0, 1 or a category, but '{name}' differs",
            "survey.value",
        )
    if survey.poverty_line is None:
        return values
    gap = (1 - values / survey.poverty_line) ** _POVERTY_POWERS[survey.measure]
    return np.where(np.isnan(values), np.nan, np.where(values < survey.poverty_line, gap, 0.0))


def _design(records: pd.DataFrame, survey: Survey) -> tuple[Array, Array, Array]:
    """Each record's cluster, each cluster's stratum, and each stratum's sampling fraction."""

    def codes(name: str | None, option: str, default: Array) -> Array:
        if name is None:
            return default
        found: Array = pd.factorize(column_of(records, name, option))[0]
        _refuse(records, found < 0, f"'{name}' is empty", option)
        return found

    count = len(records)
    strata = codes(survey.strata, "survey.strata", np.zeros(count, dtype=np.int64))
    # Clusters are nested, so a label may come again in another stratum.
    cluster, keys = pd.factorize(
        strata * count + codes(survey.cluster, "survey.cluster", np.arange(count))
    )
    stratum = keys // count
    drawn = np.bincount(stratum)
    if survey.fpc is None:
        return cluster, stratum, np.zeros(len(drawn))
    given = numbers_of(records, survey.fpc, "survey.fpc")
    size = np.empty(len(drawn))
    size[strata] = given
    _refuse(
        records,
        given != size[strata],
        f"'{survey.fpc}' is empty or varies within its stratum",
        "survey.fpc",
    )
    fraction = size if size.max() <= 1 else drawn / np.where(size > 0, size, np.nan)
    wrong = ~((fraction >= 0) & (fraction <= 1))
    _refuse(
        records,
        wrong[strata],
        f"'{survey.fpc}' is less than the number of units sampled",
        "survey.fpc",
    )
    return cluster, stratum, fraction


def _variance(
    scores: sparse.csr_array, stratum: Array, fraction: Array, warnings: list[str]
) -> Array:
    """Σ over strata of (1 − f)·n/(n − 1)·Σ(z − z̄)², for scores z[area, cluster]."""
    drawn = np.bincount(stratum)
    lonely = drawn == 1
    if (count := int(np.sum(lonely & (fraction < 1)))) > 0:
        warnings.append(
            f"{count:,} of the strata had only one cluster. Each was centred on the area's mean, "
            "which overstates the variance a little."
        )
    factor = (1 - fraction) * drawn / np.maximum(drawn - 1, 1)
    by_stratum = scores @ sparse.csr_array(
        (np.ones(len(stratum)), (np.arange(len(stratum)), stratum))
    )
    return np.asarray(
        scores.power(2) @ factor[stratum] - by_stratum.power(2) @ (factor / drawn * ~lonely)
    )
