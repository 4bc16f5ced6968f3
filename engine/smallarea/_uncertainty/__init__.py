"""The mean squared error of the final estimates. Each further method has one line in `_METHODS`."""

from collections.abc import Callable

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array, Progress
from . import bootstrap, direct_target
from .conditional import posterior_of
from .errors import Errors
from .projected import projected
from .requirements import Method, check_method

_Method = Callable[[Run, Progress, list[str]], Array]


def analytic(run: Run) -> Array:
    """The posterior risk v + (δ − θ)²."""
    fit = run.judge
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


def errors_of(run: Run, progress: Progress | None) -> tuple[Errors, Array | None, list[str]]:
    """Those for intervals and grades, the method's own MSE if it is no use for them, and warnings."""
    method, plan = run.uncertainty.method, run.plan
    check_method(run, run.uncertainty)
    if method == "analytic" or (method == "second-order" and run.model.kind == "nested-error"):
        return Errors.around(run.final, analytic(run)), None, []
    if method == "conditional":
        return _conditional(run)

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
        return Errors.around(run.final, analytic(run)), mse, warnings
    trusts_targets = method == "projected" or (
        Method(method).draws_a_truth and not run.uncertainty.fixed_targets
    )
    if trusts_targets and np.any(plan.gaps.are_far & (plan.targets.sources == "external")):
        warnings.append(
            f'The "{method}" errors assume that the survey and the target agree but for chance. They '
            "do not, so the errors leave out the move to the target, and are too small. Use "
            'uncertainty.method "analytic", or a bootstrap with uncertainty.fixed_targets.'
        )
    return Errors.around(run.final, mse), None, warnings


def _conditional(run: Run) -> tuple[Errors, None, list[str]]:
    if given := posterior_of(run):
        mean = np.where(run.plan.areas.exact, run.final, given.mean)
        return Errors(run.final, mean, given.variance), None, []
    count = int(np.sum(run.plan.targets.sources == "external"))
    warning = (
        f"{count:,} targets are too many to condition on, so the errors are the analytic ones."
    )
    return Errors.around(run.final, analytic(run)), None, [warning]
