"""From a stage and its γ to a result."""

import numpy as np

from .._adjustment.cautions import cautions
from .._adjustment.run import Run
from .._base.options import Smoothing, Uncertainty
from .._base.types import Array, Progress
from .._results.allocation import Outputs, check_outputs
from .._results.details import Details
from .._results.idle_options import idle_options
from .._results.result import Result
from .._uncertainty import analytic, errors_of
from .._uncertainty.errors import Errors
from .._uncertainty.intervals import range_of, range_warnings
from .stage import Stage
from .strength import Strength

JUDGE = "The model that judges the errors: "


def solved(
    own: Stage,
    strength: Strength,
    smoothing: Smoothing,
    uncertainty: Uncertainty,
    outputs: Outputs,
    progress: Progress | None,
    above: tuple[Stage, Strength] | None = None,
) -> Result:
    plan, size = own.plan, own.steps.areas.size
    gamma = plan.nodes.gamma(strength.gamma, above[1].gamma if above else 0.0)
    (smoothed,), (final,) = plan.apply(own.start()[None], plan.targets.values[None], gamma)

    run = strength.run(own, uncertainty, gamma, smoothed[:size], final[:size])
    about_outputs = check_outputs(run, outputs)
    errors, own_mse, about_errors = errors_of(run, progress)
    warnings = [
        *own.warnings,
        *(f"{JUDGE}{text}" for text in run.judge.warnings if text not in own.warnings),
        *strength.warnings,
        *idle_options(run, smoothing),
        *range_warnings(run, errors),
        *cautions(run),
        *about_errors,
        *about_outputs,
    ]
    upper = None
    if above:
        upper = _upper_result(
            *above, run, plan.nodes.of_regions(smoothed), plan.nodes.of_regions(final)
        )
        warnings += [f"Regions: {warning}" for warning in upper.warnings]
    return Result(Details(run, errors, own_mse, outputs=outputs), warnings, upper)


def _upper_result(
    above: Stage, strength: Strength, below: Run, smoothed: Array, final: Array
) -> Result:
    assert below.plan.nodes.upper is not None
    run = strength.run(above, below.uncertainty, strength.gamma, smoothed, final)
    estimated = np.bincount(below.plan.nodes.upper.codes, ~below.plan.areas.exact) > 0
    mse = np.where(estimated, analytic(run), 0.0)
    details = Details(run, Errors.around(final, mse), within=range_of(below))
    return Result(details, [*above.warnings, *strength.warnings])
