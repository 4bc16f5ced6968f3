"""Direct estimates from survey records, with variances by Taylor linearisation or from replicate weights."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.options import Survey
from .._base.types import Array
from .periods import Periods
from .replicates import METHOD, SCALE, Replicates
from .survey_design import Domains, SurveyDesign
from .table_columns import as_text, column_of, ids_from, numbers_of

MOST_RECORDS = 5_000_000
_LEAST_FREEDOM = 20
_MOST_SHARED_ERROR = 1.3
POVERTY_POWERS = {"headcount": 0, "poverty-gap": 1, "poverty-severity": 2}


@dataclass(frozen=True, eq=False)
class _Sample:
    """The areas that have an answer, and those answers."""

    domains: Domains
    ids: pd.Index
    answers: Array
    chance: Array  # of each answer being in the sample
    totals: Array  # what each area counts for: what its total is divided by, if that is positive
    variance_of_totals: Array
    warnings: list[str]


def direct_estimates(
    records: pd.DataFrame, survey: Survey, period: str | None = None
) -> pd.DataFrame:
    """Each area's weighted mean, with the area treated as a domain of the whole design.

    The `survey` says which columns of the `records` hold what.

    The columns are id, estimate, variance, se, sample_size, clusters, design_effect (against simple
    random sampling with replacement) and effective_size. An area with one cluster has no variance of
    its own, and gets 0. `attrs["warnings"]` lists what was left out or assumed.

    `period` names a column. Each period is then a survey of its own, and the table has a `period`.
    """
    if period is not None:
        tables = for_each_period(records, period, lambda own: direct_estimates(own, survey))
        return tables.reset_index(drop=True)
    sample = _sample(records, survey, linearised=True)
    domains = sample.domains
    real = domains.variance > 0
    effect = domains.variance / np.where(real, domains.simple_variance, np.nan)
    table = pd.DataFrame(
        {
            "id": sample.ids,
            "estimate": domains.mean,
            "variance": domains.variance,
            "se": np.sqrt(domains.variance),
            "sample_size": domains.size,
            "clusters": domains.clusters,
            "design_effect": effect,
            "effective_size": domains.size / effect,
        }
    )
    table.attrs["warnings"] = sample.warnings
    return table


def model_input(records: pd.DataFrame, survey: Survey, *, unbiased: bool) -> pd.DataFrame:
    """What a model needs of the records, by id, with `attrs["warnings"]`.

    The variance is empty where it is unknown, and 0 where all the answers are the same. The weight
    is the sum of the design weights, or for a ratio the total that it divides by. The design effect
    is known only up to a common factor.
    """
    sample = _sample(records, survey, linearised=not unbiased)
    domains, chance, warnings = sample.domains, sample.chance, sample.warnings
    variance, effect = domains.unbiased(chance)
    if not unbiased:
        variance = np.where(domains.variance > 0, domains.variance, np.nan)
    complete = domains.all_of(chance == 1)
    freedom = int(np.sum((domains.clusters - 1)[np.isfinite(variance) & ~complete]))
    if unbiased and 0 < freedom < _LEAST_FREEDOM:
        warnings.append(
            f"Few areas have more than one cluster, so the variances rest on {freedom} degrees of "
            "freedom. The intervals do not allow for that, and may be much too narrow."
        )
    if not unbiased and (typical := float(np.median(domains.clusters))) < _LEAST_FREEDOM:
        warnings.append(
            f'With model.variance_smoothing "none", the typical area\'s variance rests on {typical:g} '
            'sampling units. It is noisy and too small, so intervals cover too little. Use "pooled".'
        )
    if domains.shared_error > _MOST_SHARED_ERROR:
        warnings.append(
            f"Clusters span areas, so the overall mean's standard error is {domains.shared_error:.1f} "
            "times what separate samples would give. The model and the checks of the targets take "
            "the areas as separate, and are too sure."
        )
    by_area = pd.Series(sample.answers).groupby(domains.area)
    table = pd.DataFrame(
        {
            "estimate": domains.mean,
            "variance": variance,
            "sample_size": domains.size.astype(float),
            "design_effect": effect,
            "clusters": domains.clusters.astype(float),
            "weight": sample.totals,
            "weight_variance": sample.variance_of_totals,
            "exact": complete,
            "lowest": by_area.min().to_numpy(),
            "highest": by_area.max().to_numpy(),
            "yes_or_no": domains.all_of(np.isin(sample.answers, (0, 1))),
        },
        sample.ids,
    )
    table.attrs["warnings"] = warnings
    return table


def for_each_period(
    records: pd.DataFrame, column: str, estimates: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    """The estimates from each period's records as one table, with `period` and all warnings."""
    periods = Periods(column_of(records, column, "data.period"), column)
    tables = periods.each(lambda k: estimates(records[periods.codes == k]))
    whole = pd.concat(tables).assign(period=periods.values.repeat(list(map(len, tables))))
    whole.attrs["warnings"] = periods.merged(table.attrs["warnings"] for table in tables)
    return whole


def _sample(records: pd.DataFrame, survey: Survey, linearised: bool) -> _Sample:
    if len(records) > MOST_RECORDS:
        raise InputError(
            f"There are {len(records):,} survey records; the limit is {MOST_RECORDS:,}."
        )
    if not len(records):
        raise InputError("There are no survey records.", "survey.value")
    if not (survey.area and survey.value):
        raise InputError("Survey records need survey.area and survey.value.", "survey.value")
    warnings: list[str] = []
    values, bottom = _values(records, survey), np.ones(len(records))
    if survey.measure == "ratio":
        bottom = numbers_of(records, survey.divide_by or "", "survey.divide_by")
        values = np.where(np.isnan(bottom), np.nan, values)
    # Replicate weights stand for the whole design.
    plain = replace(survey, strata=None, cluster=None, fpc=None)
    design = _design(records, plain if survey.replicates else survey)
    weight = 1 / design.record_fraction if design.fraction.all() else np.ones(len(records))
    if survey.weight:
        weight = numbers_of(records, survey.weight, "survey.weight")
        _refuse(records, ~(weight >= 0), f"'{survey.weight}' is negative or empty", "survey.weight")
    area, ids = pd.factorize(ids_from(records, survey.area, "survey.area"), sort=True)
    # A record with no answer stays in the design, as a member of no domain.
    used = np.isfinite(values) & (area >= 0) & (weight > 0)
    if not used.any():
        raise InputError(f"No record has an area and a value in '{survey.value}'.", "survey.value")
    if not used.all():
        warnings.append(
            f"Left out {counted(int((~used).sum()), 'record')} with no area, no value or a weight "
            f"of 0: row {listing(records.index[~used])}."
        )
    if lonely := int(np.sum((design.drawn == 1) & (design.fraction < 1))):
        warnings.append(
            f"{lonely:,} of the strata had only one cluster. Each was centred on the area's mean, "
            "which overstates the variance a little."
        )
    present, codes = np.unique(area[used], return_inverse=True)
    top, bottom = values[used], bottom[used]
    linear = (
        _linearised_ratio(codes, weight[used], top, bottom, ids[present])
        if survey.measure == "ratio"
        else top
    )
    domains = Domains(design, used, codes, weight[used], linear)
    counts = bottom if (np.bincount(codes, weight[used] * bottom) > 0).all() else np.ones(len(top))
    totals = np.bincount(codes, weight[used] * counts)
    of_totals = domains.variance_of_totals(weight[used] * counts)
    if survey.replicates:
        replicates = Replicates(records, survey, weight)
        variance = replicates.variances(used, codes, top, bottom, domains.mean)
        domains.take_variances(variance, is_unbiased=not replicates.are_like_linearising)
        of_totals = replicates.variance_of_totals(used, codes, counts, totals)
        warnings += replicates.warnings
    elif survey.replicate_method or survey.replicate_scale is not None:
        key = METHOD if survey.replicate_method else SCALE
        raise InputError(f"{key} needs survey.replicates.", key, {key: None})

    chance = first_stage = design.record_fraction[used]
    if survey.cluster and not survey.replicates:
        # A weight above 1 ÷ the cluster's chance shows a later stage.
        later = weight[used] * first_stage > 1.001
        chance = np.where(later, 1 / weight[used], first_stage)
        if linearised and np.mean(first_stage - chance) > 0.1:
            warnings.append(
                "The weights show that clusters were subsampled. With survey.fpc, linearised "
                "variances leave out much of that stage, and are too small."
            )
    answered = (
        domains.size / np.bincount(area[(area >= 0) & (weight > 0)], minlength=len(ids))[present]
    )
    answers = top * np.sign(bottom) / np.where(bottom == 0, 1, np.abs(bottom))
    return _Sample(
        domains, ids[present], answers, chance * answered[codes], totals, of_totals, warnings
    )


def _linearised_ratio(
    area: Array, weight: Array, top: Array, bottom: Array, ids: pd.Index
) -> Array:
    """Values whose weighted mean in each area is its ratio of totals, with that ratio's variance."""
    totals = np.bincount(area, weight * bottom)
    if not totals.all():
        raise InputError(
            f"The total of survey.divide_by is 0, so there is no ratio, in {listing(ids[totals == 0])}.",
            "survey.divide_by",
        )
    ratio = (np.bincount(area, weight * top) / totals)[area]
    return np.asarray(ratio + (top - ratio * bottom) * (np.bincount(area, weight) / totals)[area])


def _refuse(records: pd.DataFrame, wrong: Array, problem: str, option: str) -> None:
    if wrong.any():
        raise InputError(
            f"In the records, {problem} in row {listing(records.index[wrong])}.", option
        )


def unit_values(records: pd.DataFrame, survey: Survey) -> Array:
    """Each record's own value, before any poverty line. For a ratio of totals, its part of the top."""
    name = survey.value or ""
    if survey.measure == "ratio" and not survey.divide_by:
        raise InputError('survey.measure "ratio" needs survey.divide_by.', "survey.divide_by")
    poverty = survey.measure in POVERTY_POWERS
    if poverty != (survey.poverty_line is not None):
        raise InputError(
            "A poverty measure and a poverty_line need each other.",
            "survey.poverty_line",
            None if poverty else {"survey.measure": "headcount"},
            {"survey.poverty_line": None},
        )
    if survey.category is not None:
        if survey.measure != "proportion" or survey.divide_by:
            raise InputError(
                'survey.category needs survey.measure "proportion" and no survey.divide_by.',
                "survey.category",
                {"survey.category": None},
                {"survey.measure": "proportion", "survey.divide_by": None},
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
    if survey.divide_by and survey.measure != "ratio":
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
    return values


def _values(records: pd.DataFrame, survey: Survey) -> Array:
    values = unit_values(records, survey)
    if survey.poverty_line is None:
        return values
    gap = (1 - values / survey.poverty_line) ** POVERTY_POWERS[survey.measure]
    return np.where(np.isnan(values), np.nan, np.where(values < survey.poverty_line, gap, 0.0))


def _design(records: pd.DataFrame, survey: Survey) -> SurveyDesign:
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
        return SurveyDesign(cluster, stratum, np.zeros(len(drawn)))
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
    return SurveyDesign(cluster, stratum, fraction)
