"""From the areas to a `Fit` of the latent model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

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
from ..fit import Fit, Resampling
from .averaging import Average, averaged, point_at
from .effects import Effect, effects_of
from .field import Field, Sites
from .information import Information, information_of, information_over_time
from .joint import Joint
from .jumps import about_jumps, jump_variances
from .predictive import left_out
from .propagation import MOST_SWEEPS, Mode, Prior, propagate, start
from .thin_data import doubts, with_half_events
from .tilting import Samples
from .time_effects import effects_over_time

# The variance of β's prior. It is flat in effect, but a category with no event has no flat posterior.
_VAGUE_LINK, _VAGUE = 100.0, 1e6
_JUMP_ROUNDS = 3  # jumps inflate the variances, which hides the smaller ones at first
NOT_SETTLED = (
    f"The fit has not converged in {MOST_SWEEPS} sweeps, so its estimates and errors may be wrong. "
    "Look for extreme estimates or covariates, or try fewer effects."
)


def latent(areas: Areas, graph: Graph, model: Model) -> Fit:
    found = information_of(areas, model)
    return _fitted(areas, model, found, effects_of(areas, graph, model, areas.size_of_place))


def latent_over_time(panel: Panel, graph: Graph, model: Model, progress: Progress) -> Fit:
    """For the periods' rows, end to end."""
    found = information_over_time(panel, model)
    return _fitted(panel.rows, model, found, effects_over_time(panel, graph, model), progress)


def _fitted(
    areas: Areas,
    model: Model,
    found: Information,
    effects: list[Effect],
    progress: Progress | None = None,
) -> Fit:
    family, scale, telling = found.family, found.scale, np.isfinite(found.n)
    sampled = telling & ~areas.exact
    require_areas(int(sampled.sum()), 3, "A model")
    warnings = [*found.warnings, *check_covariates(areas, model)]
    design = build_design(areas, covariate_names(areas), model.intercept, telling)
    level = float(np.average(found.y[sampled], weights=found.n[sampled]))
    samples = Samples(family, np.where(telling, found.y, level), np.where(telling, found.n, 0.0))
    samples = with_half_events(samples, areas, warnings)
    prior, first = start(samples, design.basis, [each.name for each in effects])
    field = Field(
        x=design.basis,
        effects=effects,
        sampled=telling,
        drift=family.drift(level),
        centre=design.basis[:, sampled].mean(axis=1) * family.link(np.asarray(level)),
        vagueness=_VAGUE * (1 + prior.scale**2) if family.name == "normal" else _VAGUE_LINK,
    )
    mode = propagate(field, samples, prior, first, progress)
    for _ in range(_JUMP_ROUNDS if effects[-1].name == "time" else 0):
        if not (jumps := jump_variances(field, samples, mode)).any():
            break
        field = field.widened(jumps)
        mode = propagate(field, samples, prior, mode)
    warnings += about_jumps(areas, (field.known_spread > 0) & sampled)
    average = averaged(field, samples, prior, mode)
    estimate, variance = _moments(samples, average)
    joint = Joint(field, mode.sites, family, average, (estimate, variance), scale)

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
        draw=joint.draw,
        joint=lambda: joint,
        summary=_summary(found, field, design, prior, mode, average),
        warnings=(*warnings, *(() if mode.has_settled else (NOT_SETTLED,))),
        resampling=_Replicates(field, samples, prior, mode, average, scale).resampling(noise),
        residuals=residuals,
        chances=chances,
        shrinkage=1 / (1 + mode.sites.precision * cavity_variance)[sampled],
        noise=1 / samples.n[sampled],
        design=design,
        shape=family.shape,
        uses_graph=any(each.name == "neighbours" for each in effects),
    )


def _moments(samples: Samples, average: Average) -> tuple[Array, Array]:
    mean, variance = average.moments("value")
    if samples.family.link_name == "log":
        # With no sample to hold it, exp(z) has no finite mean over the variances' tail.
        # So the points are averaged on the log scale.
        unsampled = samples.n == 0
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


@dataclass(frozen=True, eq=False)
class _Replicates:
    """For the bootstraps. A refit starts from the real fit, and stays at its own mode."""

    field: Field
    samples: Samples
    prior: Prior
    mode: Mode
    average: Average
    scale: float

    def resampling(self, noise: Array) -> Resampling:
        sampled = self.samples.n > 0
        return Resampling(
            observed=self.scale * self.samples.y[sampled],
            variance=noise[sampled],
            parametric=self._simulate,
            nonparametric=None,
            refit=lambda rows: np.array(list(map(self._refit, rows))),
            error_size=None if self.samples.family.name == "normal" else self._error_size,
        )

    def _simulate(self, rng: np.random.Generator) -> tuple[Array, Array]:
        field, family, n = self.field, self.samples.family, self.samples.n
        variances = self.mode.variances
        spread, offset = field.spread_and_offset(variances)
        z = self.average.mean_of("beta") @ field.x + rng.normal(offset, np.sqrt(spread))
        for effect, variance in zip(field.shared, variances[len(field.independent) :], strict=True):
            assert effect.draw is not None
            z += np.sqrt(variance) * effect.draw(rng)[effect.of_row]
        truth = family.back(z)
        return self.scale * truth, self.scale * family.simulate(truth[n > 0], n[n > 0], rng)

    def _refit(self, observed: Array) -> Array:
        family, y = self.samples.family, self.samples.y.copy()
        sampled = self.samples.n > 0
        ends = {
            "normal": (None, None),
            "rate": (0, 1),
            "positive": (1e-6, None),
            "count": (0, None),
        }
        y[sampled] = np.clip(observed / self.scale, *ends[family.name])
        samples = replace(self.samples, y=y)
        mean, variance = family.pivot(y[sampled], samples.n[sampled])
        sites = Sites(y.copy(), np.zeros(len(y)))
        sites.mean[sampled], sites.precision[sampled] = mean, 1 / variance
        mode = propagate(self.field, samples, self.prior, replace(self.mode, sites=sites))
        point = point_at(self.field, samples, self.prior, mode, mode.variances)
        return np.asarray(self.scale * point.value[0])

    def _error_size(self, estimates: Array) -> Array:
        """The posterior's standard deviation near these estimates, from its curvature."""
        family, values = self.samples.family, estimates / self.scale
        slope = family.slope_of_back(values)
        information = self.samples.n * slope**2 / family.unit_variance(values)
        return np.asarray(slope / np.sqrt(information + 1 / self._cavity_variance))

    @cached_property
    def _cavity_variance(self) -> Array:
        return self.average.moments("cavity")[1]
