"""From the areas to a `Fit` of the latent model."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import counted
from ..._base.options import Model
from ..._base.types import Array, Progress
from ..._input.areas import Areas
from ..._input.graph import Graph
from ..._input.panel import Panel
from ..design import (
    INTERCEPT,
    Design,
    build_design,
    check_covariates,
    covariate_names,
    require_areas,
)
from ..fit import Fit, Posterior, Residuals
from ..mixture import Mixture, Moments
from .averaging import Average, averaged
from .breaks import with_breaks
from .effects import Effect, effects_of
from .field import Field
from .information import Information, information_of, information_over_time
from .joint import Joint
from .outliers import RowPosterior, plainly_out
from .predictive import left_out
from .propagation import MOST_SWEEPS, Mode, Prior, propagate, start
from .replicates import Replicates
from .thin_data import doubts, with_half_events
from .tilting import Samples
from .time_effects import effects_over_time

# The variance of β's prior. It is flat in effect, but a category with no event has no flat posterior.
_VAGUE_LINK, _VAGUE = 100.0, 1e6
_SLIGHT = 0.01  # a chance that an unsampled row shares a jump
_ROUGHLY = 0.25  # standard deviations, to which a fit settles before breaks are looked for
NOT_SETTLED = (
    f"The fit has not converged in {MOST_SWEEPS} sweeps, so its estimates and errors may be wrong. "
    "Look for extreme estimates or covariates, or try fewer effects."
)


def latent(areas: Areas, graph: Graph, model: Model) -> Fit:
    found = information_of(areas, model)
    return _fitted(areas, areas, model, found, effects_of(areas, graph, model, areas.size_of_place))


def latent_over_time(panel: Panel, graph: Graph, model: Model, progress: Progress) -> Fit:
    """For the periods' rows, end to end."""
    found = information_over_time(panel, model)
    effects = effects_over_time(panel, graph, model)
    return _fitted(panel.rows, panel.areas[-1], model, found, effects, progress)


def _fitted(
    areas: Areas,
    places: Areas,
    model: Model,
    found: Information,
    effects: list[Effect],
    progress: Progress | None = None,
) -> Fit:
    """`areas` are the rows, which over time hold each of the `places` several times."""
    family, scale, telling = found.family, found.scale, np.isfinite(found.n)
    sampled = telling & ~areas.exact
    require_areas(int(sampled.sum()), 3, "A model")
    warnings = [*found.warnings, *check_covariates(areas, model)]
    design = build_design(areas, covariate_names(areas), model.intercept, telling)
    level = float(np.average(found.y[sampled], weights=found.n[sampled]))
    y, n = np.where(telling, found.y, level), np.where(telling, found.n, 0.0)
    samples = Samples(family, y, n, areas.size // places.size)
    samples = with_half_events(samples, areas, warnings)
    apart = plainly_out(samples, design.basis) if model.outliers else None
    if apart is not None:
        level = float(np.average(found.y[sampled & ~apart], weights=found.n[sampled & ~apart]))
    prior, first = start(samples, design.basis, [each.name for each in effects], apart)
    field = Field(
        x=design.basis,
        effects=effects,
        sampled=telling,
        drift=family.drift(level),
        centre=design.basis[:, sampled].mean(axis=1) * family.link(np.asarray(level)),
        vagueness=_VAGUE * (1 + prior.scale**2) if family.name == "normal" else _VAGUE_LINK,
    )
    of_breaks = np.zeros(places.size)
    if model.outliers and effects[-1].name == "time":
        first = propagate(field, samples, prior, first, progress, _ROUGHLY)
        (field, first, of_breaks), progress = with_breaks(field, samples, first), None
    mode = propagate(field, samples, prior, first, progress)
    average = averaged(field, samples, prior, mode)
    alone, lasting = (average.mean_of("chance") > 0.5) & sampled, of_breaks > 0.5
    stands_out = alone | np.resize(lasting, areas.size)
    warnings += _about_outliers(areas, places, alone, lasting)
    summary = _summary(found, field, design, prior, mode, average)
    if model.outliers:
        summary["outliers"] = list(places.ids[stands_out.reshape(-1, places.size).any(axis=0)])
    estimate, variance = _moments(samples, average)
    mixture = _mixture(samples, mode, average, (estimate, variance))
    joint = Joint(field, mode.sites, family, average, (estimate, variance), scale, mixture)

    warnings += doubts(areas, samples, scale * estimate)
    cavity_mean, cavity_variance = average.moments("cavity")
    residuals, chances = left_out(
        replace(samples, n=samples.n * sampled), cavity_mean, cavity_variance
    )
    # The sampling variance at the true value, as far as that is known.
    curving = {"rate": -variance, "positive": variance}.get(family.name, 0.0)
    noise = scale**2 * (family.unit_variance(estimate) + curving) / found.n
    return Fit(
        estimate=scale * estimate,
        mse=scale**2 * variance,
        sampled=sampled,
        direct=areas.direct,
        direct_variance=noise,
        stated_variance=np.where(
            sampled & np.isfinite(areas.given_variance), areas.given_variance, noise
        ),
        summary=summary,
        warnings=(*warnings, *(() if mode.has_settled else (NOT_SETTLED,))),
        resampling=Replicates(field, samples, prior, mode, average, scale).resampling(noise),
        design=design,
        uses_graph=any(each.name == "neighbours" for each in effects),
        posterior=Posterior(
            draw=joint.draw,
            joint=lambda: joint,
            mixture=mixture,
            shape=family.shape,
            stands_out=stands_out,
        ),
        residuals=Residuals(
            standardised=residuals,
            shrinkage=average.mean_of("shrinkage")[sampled],
            noise=1 / samples.n[sampled],
            chances=chances,
        ),
    )


def _about_outliers(rows: Areas, places: Areas, alone: Array, lasting: Array) -> list[str]:
    """`alone` marks rows, and `lasting` the areas that stand out over several periods."""
    advice = "The model takes that as real, and borrows little there. Check that it is no slip in the data."
    noun, others = ("area", "areas") if rows is places else ("row", "areas and periods")
    warnings = []
    if (alone := alone & ~np.resize(lasting, len(alone))).any():
        warnings.append(
            f"The survey stands far out from what the other {others} predict in "
            f"{counted(int(alone.sum()), noun)}: {rows.named(alone)}. {advice}"
        )
    if lasting.any():
        warnings.append(
            "The survey stands out over several periods, in its level or by a lasting step, in "
            f"{counted(int(lasting.sum()), 'area')}: {places.named(lasting)}. {advice}"
        )
    return warnings


def _mixture(samples: Samples, mode: Mode, average: Average, moments: Moments) -> Mixture | None:
    if mode.outliers is None:
        return None
    chance = average.mean_of("chance")
    wide = RowPosterior(samples, average.moments("cavity"), mode.sites, mode.outliers).wide_value
    return Mixture.of(moments, wide, chance * ((samples.n > 0) | (chance >= _SLIGHT)))


def _moments(samples: Samples, average: Average) -> tuple[Array, Array]:
    mean, variance = average.moments("value")
    if samples.family.link_name == "log":
        # With no sample to hold it, exp(z) has no finite mean over the variances' tail.
        # So the points are averaged on the log scale.
        unsampled = (samples.n == 0) & (average.mean_of("chance") < _SLIGHT)
        centres, spreads = np.swapaxes([point.linked for point in average.points], 0, 1)[
            ..., unsampled
        ]
        logs = centres + spreads / 2
        centre = average.weights @ logs
        mean[unsampled] = np.exp(centre)
        spread = average.weights @ (spreads + (logs - centre) ** 2)
        variance[unsampled] = np.exp(2 * centre) * np.expm1(spread)
    return mean, variance


def _summary(
    found: Information, field: Field, design: Design, prior: Prior, mode: Mode, average: Average
) -> dict[str, Any]:
    family, beta = found.family, average.mean_of("beta")
    gaps = np.array([point.beta - beta for point in average.points])
    covariance = average.mean_of("beta_covariance") + gaps.T * average.weights @ gaps
    unit = found.scale if family.name == "normal" else 1.0
    if family.name == "positive" and INTERCEPT in design.terms:  # back to the estimates' own unit
        beta = beta + np.log(found.scale) * np.linalg.solve(design.to_raw, np.eye(len(beta))[0])
    variances = dict(
        zip((each.name for each in field.effects), average.mean_of("variances"), strict=True)
    )
    parts = {"covariates": float(np.var(beta @ field.x))} if len(beta) > 1 else {}
    for effect in field.effects:
        typical = 1.0 if effect.spread is None else effect.spread.mean()
        parts[effect.name] = float(variances[effect.name] * typical)
    return {
        "family": family.name,
        "family_reason": found.why,
        "link": family.link_name,
        "information": found.rule,
        **({"design_effect": found.design_effect} if found.design_effect else {}),
        "sigma2": unit**2 * float(variances["own"]),
        "variances": {name: unit**2 * float(value) for name, value in variances.items()},
        "variation": {name: part / sum(parts.values()) for name, part in parts.items()},
        "prior_scale": unit * prior.scale,
        **design.coefficients(unit * beta, unit**2 * covariance),
        "sweeps": mode.sweeps,
        "converged": mode.has_settled,
    }
