"""Choosing covariates by an information criterion, on maximum-likelihood Fay–Herriot fits."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from .._base.types import Array
from .design import build_design, covariate_names
from .fit import Observations
from .regression import Regression, criteria
from .scales import scale_of

_MOST_EXHAUSTIVE = 7  # with more covariates the search is stepwise
_REPLICATES = 200


def select_covariates(data: Observations) -> tuple[Observations, dict[str, Any]]:
    """The observations with the best subset of covariates, and an account for the summary."""
    model, scale, names = data.model, scale_of(data), covariate_names(data.areas)

    def with_only(subset: frozenset[str]) -> Observations:
        chosen = [name for name in names if name in subset]
        return replace(data, design=build_design(data.areas, chosen, model.intercept, data.sampled))

    @cache
    def score(subset: frozenset[str]) -> float:
        if not subset and not model.intercept:
            return np.inf
        regression = Regression(with_only(subset).design.basis[:, data.sampled], scale.variance)
        if model.select == "kicb2":
            return kicb2(regression, scale.observed, "ml", _REPLICATES, model.seed)
        likelihood = float(regression.fit(scale.observed, "ml").log_likelihood()[0])
        return criteria(likelihood, len(regression.x) + 1, len(scale.observed))[model.select]

    best, exhaustive = frozenset(names), len(names) <= _MOST_EXHAUSTIVE
    if exhaustive:
        sizes = range(len(names) + 1)
        best = min((frozenset(c) for k in sizes for c in combinations(names, k)), key=score)
    else:
        while (step := min([best, *(best ^ {name} for name in names)], key=score)) != best:
            best = step
    return with_only(best), {
        "criterion": model.select,
        "value": score(best),
        "search": "exhaustive" if exhaustive else "stepwise",
        "kept": [name for name in names if name in best],
        "dropped": [name for name in names if name not in best],
    }


def kicb2(regression: Regression, y: Array, method: str, replicates: int, seed: int) -> float:
    """The bootstrap Kullback criterion of Marhuenda, Morales and Pardo.

    KICb2 = −2l + 4(l − mean l(y; θ*)) + Σ log V + mean Σ[(V* + (xᵀ(β − β*))²)/V]
            − mean Σ[log V* + (y* − xᵀβ*)²/V*], where * marks a bootstrap sample or its refit.
    """
    fitted = regression.fit(y, method)
    likelihood, variance = float(fitted.log_likelihood()[0]), 1 / fitted.weights[0]
    mean, rng = fitted.beta[0] @ regression.x, np.random.default_rng(seed)
    terms = []
    for batch in np.array_split(range(replicates), -(-replicates * len(y) // 1_000_000)):
        samples = mean + np.sqrt(variance) * rng.standard_normal((len(batch), len(y)))
        refit = regression.refit(samples, method, float(fitted.sigma2[0]))
        means = refit.beta @ regression.x
        on_observed = replace(refit, residuals=y - means).log_likelihood()
        divergence = (1 / refit.weights + (mean - means) ** 2) / variance
        own = refit.weights * refit.residuals**2 - np.log(refit.weights)
        terms.append(np.sum(divergence - own, axis=1) - 4 * on_observed)
    return float(2 * likelihood + np.log(variance).sum() + np.concatenate(terms).mean())
