"""The mean squared error of the final estimates. Each method has one line in `_METHODS`."""

from collections.abc import Callable

import numpy as np

from .._errors import InputError
from .._run import Run
from .._types import Array, Progress
from . import bootstrap, direct_target
from .projected import projected

_Method = Callable[[Run, Progress, list[str]], Array]


def analytic(run: Run) -> Array:
    """The posterior risk v + (δ − θ)²."""
    fit = run.plan.fit
    return np.asarray(fit.mse + (run.final - fit.estimate) ** 2)


_METHODS: dict[str, _Method] = {
    "second-order": direct_target.second_order,
    "butar-lahiri": direct_target.butar_lahiri,
    "parametric": bootstrap.against_truth,
    "nonparametric": bootstrap.against_truth,
    "residual": bootstrap.against_estimate,
    "wild": bootstrap.against_estimate,
    "projected": projected,
}


def mean_squared_errors(run: Run, progress: Progress | None) -> tuple[Array, Array, list[str]]:
    """The MSE to report, the MSE for intervals and reliability, and warnings."""
    method, plan = run.uncertainty.method, run.plan
    if run.uncertainty.fixed_targets and method not in ("parametric", "nonparametric"):
        raise InputError(
            f'fixed_targets is for the parametric and nonparametric bootstraps, not for "{method}".',
            "uncertainty.fixed_targets",
        )
    if method == "analytic":
        mse = analytic(run)
        return mse, mse, []
    for present, other in (
        (plan.upper is not None, "two levels"),
        (plan.benchmark.start != "bayes", 'benchmark.start "triple-goal"'),
    ):
        if present:
            message = f'uncertainty.method "{method}" cannot be combined with {other}.'
            raise InputError(message, "uncertainty.method")

    warnings: list[str] = []
    mse = _METHODS[method](run, progress or (lambda done, total: None), warnings)
    mse = np.where(plan.areas.exact, 0.0, mse)
    plan.areas.refuse(
        ~np.isfinite(mse), f'The "{method}" method gives no finite error', "uncertainty.method"
    )
    # Smoothing narrows projected draws, and so does a target that is itself the survey's.
    narrowed = run.gamma > 0 or "direct" in plan.targets.sources
    if method in ("residual", "wild") or (method == "projected" and narrowed):
        warnings.append(
            f'The "{method}" RMSE measures how stable the estimates are, not how wrong, and is too '
            "small. Intervals, CVs and reliability come from the analytic method."
        )
        return mse, analytic(run), warnings
    return mse, mse, warnings
