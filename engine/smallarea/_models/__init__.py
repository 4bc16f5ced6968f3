"""Models. Each is a function from the areas to a `Fit`, and has one line in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from .._base.declaration import changed_options
from .._base.errors import InputError, listing
from .._base.options import Model
from .._base.types import Progress
from .._input.areas import Areas
from .._input.graph import Graph
from .._input.panel import Panel
from .beta_binomial import beta_binomial
from .design import build_design, check_covariates, covariate_names, require_areas
from .fay_herriot import fay_herriot
from .fit import Fit, Observations
from .given import given
from .hierarchical import hierarchical_bayes
from .latent.model import latent, latent_over_time
from .nested.model import nested_error
from .normal_logistic import normal_logistic
from .over_time import FitOverTime
from .overruled import about_overruled
from .selection import select_covariates
from .spatial import spatial
from .variances import sampling_of


@dataclass(frozen=True)
class Kind:
    fit: Callable[[Areas, Graph, Model], Fit] | None  # None where there is no survey to fit
    options: tuple[str, ...] = ()  # those of `Model` that it reads, besides draws and seed
    bayesian: bool = False  # whether its draws are from a full posterior
    uses_graph: bool = False  # whether it may
    rates: bool = False
    by_size: bool = False  # whether it reads sample sizes instead of variances

    def accepts(self, option: str) -> bool:
        return option in ("kind", "draws", "seed", *self.options)


def _observing(fit: Callable[[Observations], Fit]) -> Callable[[Areas, Graph, Model], Fit]:
    """For the models that take each area's sampling variance, or size, as known."""

    def fitted(areas: Areas, graph: Graph, model: Model) -> Fit:
        sampling = sampling_of(areas, model, rates=is_for_rates(model), by_size=reads_sizes(model))
        warnings, sampled = sampling.warnings, np.isfinite(sampling.variance)
        if warnings and not sampled.any():
            raise InputError(
                f"No area has a usable variance. {warnings[0]}", "model.variance_smoothing"
            )
        require_areas(int(sampled.sum()), 3, "A model")
        warnings += check_covariates(areas, model)
        design = build_design(areas, covariate_names(areas), model.intercept, sampled)
        data = Observations(
            areas=areas,
            graph=graph,
            model=model,
            sampled=sampled,
            variance=sampling.variance,
            size=sampling.size,
            design=design,
        )
        summary: dict[str, object] = {}
        if sampling.smoothing != "none":
            summary["variance_smoothing"] = sampling.smoothing
        if sampling.design_effect is not None:
            summary["design_effect"] = sampling.design_effect
        if model.select != "none":
            data, summary["selection"] = select_covariates(data)
        found = fit(data)
        plain = "lognormal" if model.transform == "log" else "normal"
        return replace(
            found,
            summary=summary | found.summary,
            warnings=(*warnings, *found.warnings),
            posterior=replace(found.posterior, shape="beta" if is_for_rates(model) else plain),
            uses_graph=KINDS[model.kind].uses_graph,
        )

    return fitted


_NORMAL = ("intercept", "variance_smoothing", "transform", "select")
_LOGISTIC = ("intercept", "variance_smoothing")
KINDS = {
    "fay-herriot": Kind(_observing(fay_herriot), (*_NORMAL, "method")),
    "hierarchical-bayes": Kind(_observing(hierarchical_bayes), (*_NORMAL, "prior"), bayesian=True),
    "spatial": Kind(_observing(spatial), (*_NORMAL, "method"), uses_graph=True),
    "normal-logistic": Kind(_observing(normal_logistic), _LOGISTIC, bayesian=True, rates=True),
    "normal-logistic-rs": Kind(
        _observing(normal_logistic), _LOGISTIC, bayesian=True, rates=True, by_size=True
    ),
    "beta-binomial": Kind(
        _observing(beta_binomial), (*_LOGISTIC, "rounding"), bayesian=True, rates=True, by_size=True
    ),
    "latent": Kind(
        latent, (*_LOGISTIC, "family", "effects", "outliers"), bayesian=True, uses_graph=True
    ),
    "nested-error": Kind(nested_error, ("intercept", "transform", "shift")),
    "given": Kind(None),
}


def is_for_rates(model: Model) -> bool:
    return KINDS[model.kind].rates or model.transform == "arcsine"


def may_use_graph(model: Model) -> bool:
    return KINDS[model.kind].uses_graph and (model.effects is None or "neighbours" in model.effects)


def reads_sizes(model: Model) -> bool:
    """Whether it weighs areas by their sample sizes instead of their variances."""
    return KINDS[model.kind].by_size or model.transform == "arcsine"


def fit_model(areas: Areas, graph: Graph, model: Model, progress: Progress | None = None) -> Fit:
    """Only a population takes long enough to report progress."""
    fit = KINDS[model.kind].fit
    if fit is nested_error and progress:
        fit = partial(nested_error, progress=progress)
    _refuse_unused(model)
    if fit is None:
        return replace(given(areas), summary={"kind": model.kind})
    return _checked(areas, model, lambda: fit(areas, graph, model))


def fit_over_time(panel: Panel, graph: Graph, model: Model, progress: Progress) -> FitOverTime:
    _refuse_unused(model)
    whole = _checked(panel.rows, model, lambda: latent_over_time(panel, graph, model, progress))
    return FitOverTime(whole, len(panel.periods), model)


def _refuse_unused(model: Model) -> None:
    kind = KINDS[model.kind]
    unused = [f"model.{name}" for name in changed_options(model) if not kind.accepts(name)]
    if unused:
        message = f'{listing(unused)} cannot be used with kind "{model.kind}".'
        raise InputError(message, unused[0], dict.fromkeys(unused))


def _checked(areas: Areas, model: Model, fitted: Callable[[], Fit]) -> Fit:
    if areas.exact.all():
        raise InputError(
            "Every area is exact, or counted in full, so there is nothing to estimate."
        )
    with np.errstate(over="ignore", invalid="ignore"):  # the check below names the areas
        fit = fitted()
    areas.refuse(
        ~areas.exact & ~(np.isfinite(fit.estimate + fit.mse) & (fit.mse > 0)),
        "The model gives no finite estimate with a positive error",
        "model.kind",
        "Look for extreme covariates or variances there.",
    )
    return replace(
        fit,
        estimate=np.where(areas.exact, areas.direct, fit.estimate),
        mse=np.where(areas.exact, 0.0, fit.mse),
        posterior=replace(fit.posterior, joint=cache(fit.posterior.joint)),
        warnings=(*fit.warnings, *about_overruled(areas, fit)),
        summary={"kind": model.kind, "transform": model.transform} | fit.summary,
    )
