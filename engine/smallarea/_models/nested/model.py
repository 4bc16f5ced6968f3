"""From records and a population to a `Fit` (Battese, Harter and Fuller 1988; Molina and Rao 2010)."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import ndtr

from ..._base.errors import InputError, counted, listing
from ..._base.options import Model, Survey
from ..._base.types import Array, Progress
from ..._input.areas import Areas
from ..._input.graph import Graph
from ..._input.survey import POVERTY_POWERS
from ..._input.table_columns import numbers_of
from ..covariance import LowRank
from ..fit import Fit, Posterior, Resampling, Residuals
from ..normal import ZERO_VARIANCE
from ..variances import sampling_of
from .data import UnitData
from .measures import Measure
from .prediction import Errors, Predictor
from .reml import Regression
from .solution import Clusters, Solution

_SIGNIFICANT = 0.01
_FAR_OUT = 2.0  # times the records' range, by which a population's covariate may pass it
_FAR_SHARE = 0.25  # by which a category's share may differ between them
_ONE_CLUSTER = (
    "Hardly any area has two clusters, so the model takes what a cluster has of its own for its area's. "
    "The intervals are too narrow, unless the clusters of an area are alike."
)


def nested_error(
    areas: Areas, graph: Graph, model: Model, progress: Progress = lambda done, total: None
) -> Fit:
    units = areas.units
    if units is None:
        raise InputError(
            'The "nested-error" model needs survey.records.', "model.kind", {"model.kind": "latent"}
        )
    measure = _measure(units.survey, model)
    data = UnitData(areas, units, model.intercept, measure.is_log or measure.line is not None)
    _check_shift(data, measure, units.survey)
    y, x, size = measure.forward(data.values), data.sample.matrix(), areas.size
    count = max(size, int(data.sample.area.max(initial=0)) + 1)
    clusters = Clusters(data.sample.area, count, data.clusters)
    regression = Regression(x, data.names, clusters, model.intercept)
    fit, predictor = regression.fit(y), Predictor(data, measure)
    errors = predictor.errors(fit, progress)
    is_share = measure.line is not None or units.survey.measure == "proportion"
    scale = areas.quantity.per if is_share else 1.0
    estimate = predictor.estimate(data.values, fit)
    estimate = np.maximum(estimate, 0) if measure.line is not None else estimate
    sampled = (fit.sizes[:size] > 0) & np.isfinite(areas.direct) & ~areas.exact
    fitted = fit.beta @ x + fit.effects[data.sample.area]
    warnings = [
        *data.warnings,
        *_unlike_the_records(data, areas),
        *_about_weights(data, units.survey, x, y, fit),
        *([_ONE_CLUSTER] if clusters.are_the_areas else []),
    ]
    lowest = 0.0 if measure.line is not None else -np.inf

    def draw(number: int, rng: np.random.Generator) -> Array:
        return np.asarray(scale * np.maximum(estimate + errors.deviations(number, rng), lowest))

    def joint(own: Array) -> LowRank:
        return LowRank(scale**2 * own, scale * errors.joint.shared)

    return Fit(
        estimate=scale * estimate,
        mse=scale**2 * errors.mse,
        sampled=sampled,
        direct=areas.direct,
        direct_variance=_direct_variance(areas, scale**2 * np.var(measure.of(data.values)), fit),
        summary={
            "method": "reml",
            "sigma2": fit.area_variance,
            "unit_variance": fit.unit_variance,
            **({"cluster_variance": fit.cluster_variance} if clusters.have_an_effect else {}),
            **({"shift": measure.shift} if measure.is_log else {}),
            "records": len(y),
            "beta": dict(zip(data.names, fit.beta.tolist(), strict=True)),
            "beta_se": dict(
                zip(data.names, np.sqrt(np.diag(fit.covariance)).tolist(), strict=True)
            ),
        },
        warnings=(*warnings, *(() if fit.area_variance else (ZERO_VARIANCE,))),
        resampling=_resampling(data, measure, regression, fit, errors, sampled, scale),
        posterior=Posterior(
            draw=draw,
            joint=lambda: joint(errors.joint.own),
            fuller_joint=lambda: joint(errors.joint.own + errors.doubt),
            doubt=scale**2 * errors.doubt,
            shape=_shape(measure, is_share),
        ),
        residuals=Residuals(
            standardised=_area_scores(fit)[:size][sampled],
            shrinkage=1 - fit.own_share[:size][sampled],
            noise=1 / fit.sizes[:size][sampled],
            of_units=(y - fitted) / np.sqrt(fit.within_variance),
            units_fitted=fitted,
        ),
    )


def _measure(survey: Survey, model: Model) -> Measure:
    is_log = model.transform == "log"
    if model.transform == "arcsine" or (is_log and survey.measure == "proportion"):
        problem = f'The "nested-error" model cannot take model.transform "{model.transform}" here.'
        raise InputError(problem, "model.transform", {"model.transform": None, "model.shift": None})
    if survey.measure == "ratio":
        problem = (
            'The "nested-error" model is for means and poverty measures, not a ratio of totals.'
        )
        raise InputError(problem, "model.kind", {"model.kind": "latent"})
    if model.shift and not is_log:
        raise InputError(
            'model.shift needs model.transform "log".',
            "model.shift",
            {"model.transform": "log"},
            {"model.shift": None},
        )
    return Measure(is_log, model.shift, survey.poverty_line, POVERTY_POWERS.get(survey.measure, 0))


def _check_shift(data: UnitData, measure: Measure, survey: Survey) -> None:
    too_low = data.values <= -measure.shift
    if measure.is_log and too_low.any():
        enough = float(f"{0.1 * abs(np.median(data.values)) - 1.1 * data.values.min() or 1:.2g}")
        raise InputError(
            f"The log scale needs '{survey.value}' + model.shift to be above 0, but with a shift of "
            f"{measure.shift:g} it is not in {counted(int(too_low.sum()), 'record')}: row "
            f"{listing(data.records.index[too_low])}. The lowest value is {data.values.min():g}.",
            "model.shift",
            {"model.shift": enough},
        )
    if measure.is_log and measure.line is not None and measure.line + measure.shift <= 0:
        raise InputError("The poverty line plus model.shift must be above 0.", "model.shift")


def _shape(measure: Measure, is_share: bool) -> str:
    if is_share:
        return "beta"
    return "lognormal" if measure.is_log and not measure.shift else "normal"


def _area_scores(fit: Solution) -> Array:
    variance = fit.area_variance + fit.unit_variance / np.where(fit.sizes > 0, fit.sizes, 1)
    fitted = np.sum(fit.x_means * (fit.covariance @ fit.x_means), axis=0)
    return np.asarray(fit.residuals / np.sqrt(np.maximum(variance - fitted, 1e-12 * variance)))


def _direct_variance(areas: Areas, of_a_record: float, fit: Solution) -> Array:
    """As the area models would have it. The fit does not use it."""
    sizes = fit.clusters.records[: areas.size]
    variance = of_a_record / np.where(sizes > 0, sizes, np.nan)
    with suppress(InputError):
        pooled = sampling_of(areas, Model(), rates=False, by_size=False).variance
        variance = np.where(np.isfinite(pooled), pooled, variance)
    return np.where(np.isfinite(areas.direct), variance, np.nan)


def _unlike_the_records(data: UnitData, areas: Areas) -> Iterator[str]:
    """Another unit, another coding or a code for "missing" in one of the files shows so."""
    count = data.population.count
    for own, theirs in zip(data.sample.terms, data.population.terms, strict=True):
        if own.of_areas or not (width := np.ptp(own.values)):
            continue
        advice = "Check that both measure it alike."
        if own.levels is not None:
            seen = np.bincount(own.values) / len(own.values)
            shares = np.bincount(theirs.values, count, len(seen)) / count.sum()
            if abs(seen - shares)[level := np.argmax(abs(seen - shares))] > _FAR_SHARE:
                yield (
                    f"'{own.name}' is '{own.levels[level]}' in {seen[level]:.0%} of the records, but in "
                    f"{shares[level]:.0%} of the population. {advice}"
                )
            continue
        low, high, mean = own.values.min(), own.values.max(), own.values.mean()
        is_far = np.abs(theirs.values - (low + high) / 2) > (_FAR_OUT + 0.5) * width
        if is_far.any():
            yield (
                f"'{own.name}' runs from {low:.4g} to {high:.4g} in the records, but is as far out as "
                f"{theirs.values[is_far][0]:.4g} in the population of "
                f"{areas.named(np.unique(data.population.area[is_far]))}. {advice}"
            )
        elif (
            abs((other := np.average(theirs.values, weights=count)) - mean) > 1.5 * own.values.std()
        ):
            yield (
                f"'{own.name}' has a mean of {mean:.4g} in the records, but of {other:.4g} in the "
                f"population. {advice}"
            )


def _about_weights(data: UnitData, survey: Survey, x: Array, y: Array, fit: Solution) -> list[str]:
    """The score test for the log of the design weight as one more covariate."""
    if not survey.weight:
        return []
    weight = numbers_of(data.records, survey.weight, "survey.weight")
    logs = np.log(np.where(weight > 0, weight, weight[weight > 0].min()))
    whitened = fit.whitened(logs)
    information = whitened @ logs - (x @ whitened) @ fit.covariance @ (x @ whitened)
    if not information > 1e-9 * (whitened @ logs) or not np.ptp(logs):
        return []
    score = whitened @ (y - fit.beta @ x) / np.sqrt(information)
    if 2 * ndtr(-abs(score)) >= _SIGNIFICANT:
        return []
    side = "higher" if score > 0 else "lower"
    return [
        f"The model ignores design weights, but records with larger ones have {side} values than it "
        f"predicts ({abs(score):.1f} standard errors), so its estimates are likely biased. Add what the "
        "sample was drawn by as a covariate, or use a model of areas, which takes the weights in."
    ]


def _resampling(
    data: UnitData,
    measure: Measure,
    regression: Regression,
    fit: Solution,
    errors: Errors,
    sampled: Array,
    scale: float,
) -> Resampling:
    """A replicate's records could fill the memory, so its data are its direct estimates, then its model's."""
    predictor, area, count = Predictor(data, measure), data.sample.area, len(fit.sizes)
    fixed, kept, clusters = data.sample.times(fit.beta), np.flatnonzero(sampled), fit.clusters

    def simulate(rng: np.random.Generator) -> tuple[Array, Array]:
        effects = rng.normal(0, np.sqrt(fit.area_variance), count)
        y = rng.normal(fixed + effects[area], np.sqrt(fit.unit_variance))
        if clusters.have_an_effect:
            y += rng.normal(0, np.sqrt(fit.cluster_variance), len(clusters.sizes))[
                clusters.of_record
            ]
        values = measure.back(y)
        truth = predictor.expected(values, fit.beta, effects, np.full(count, fit.within_variance))
        truth += rng.normal(0, np.sqrt(errors.of_units))
        direct = np.bincount(area, measure.of(values), count)[kept] / clusters.records[kept]
        return scale * truth, scale * np.r_[direct, predictor.estimate(values, regression.fit(y))]

    return Resampling(
        observed=np.empty(0),
        variance=np.empty(0),
        parametric=simulate,
        nonparametric=None,
        refit=lambda rows: rows[:, len(kept) :],
        back=lambda rows: rows[:, : len(kept)],
    )
