"""The mean squared error of the final estimates. Each method has one line in `_METHODS`."""

from collections.abc import Callable

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array, Progress
from . import bootstrap, direct_target
from .conditional import conditional
from .projected import projected
from .requirements import AGAINST_A_TRUTH, check_method

_Method = Callable[[Run, Progress, list[str]], Array]


def analytic(run: Run) -> Array:
    """The posterior risk v + (δ − θ)²."""
    fit = run.plan.fit
    return np.asarray(fit.mse + (run.final - fit.estimate) ** 2)


_METHODS: dict[str, _Method] = {
    "conditional": conditional,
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
    check_method(run, run.uncertainty)
    if method == "analytic" or (method == "second-order" and run.model.kind == "nested-error"):
        mse = analytic(run)
        return mse, mse, []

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
    trusts_targets = method == "projected" or (
        method in AGAINST_A_TRUTH and not run.uncertainty.fixed_targets
    )
    if trusts_targets and np.any(plan.gaps.are_far & (plan.targets.sources == "external")):
        warnings.append(
            f'The "{method}" errors assume that the survey and the target agree but for chance. They '
            "do not, so the errors leave out the move to the target, and are too small. Use "
            'uncertainty.method "analytic", or a bootstrap with uncertainty.fixed_targets.'
        )
    return mse, mse, warnings
