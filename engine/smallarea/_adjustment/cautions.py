"""Warnings about estimates that an adjustment has pushed too far."""

import numpy as np

from .._errors import counted
from .._types import Array
from .plan import Plan

_FAR = 5  # model RMSEs


def cautions(plan: Plan, smoothed: Array, final: Array) -> list[str]:
    areas, fit = plan.areas, plan.fit
    remedy = 'Try benchmark.method = "ratio", or bounds.'
    if plan.benchmark.method == "ratio" or not len(plan.targets):
        remedy = "Bounds would prevent it."
    warnings = []

    def mention(where: Array, what: str, advice: str) -> None:
        if where.any():
            count = counted(int(where.sum()), "area")
            warnings.append(f"{what} in {count}: {areas.named(where)}. {advice}")

    known = fit.direct if np.isfinite(fit.direct).any() else fit.estimate
    if areas.is_rate:
        outside = (final < 0) | (final > areas.per)
        mention(outside, f"The estimate is negative or above {areas.per:g}", remedy)
    elif not np.any(known < 0):
        mention(final < 0, "Though no input is, the estimate is negative", remedy)
    else:
        mention(final * smoothed < 0, "The benchmark changes the estimate's sign", remedy)

    if len(plan.targets):
        shifts = np.abs(final - smoothed) / np.sqrt(np.where(areas.exact, np.inf, fit.mse))
        if np.mean(shifts[~areas.exact] > 1) > 0.5:
            warnings.append(
                f"The target is far from what the survey supports: the typical area moves "
                f"{np.median(shifts[~areas.exact]):.1f} times its model error."
                + f" The least certain areas take most of the gap. {remedy}"
                * (plan.benchmark.method == "optimal")
            )
        else:
            far = f"The benchmark moves the estimate by more than {_FAR} times its model error"
            mention(shifts > _FAR, far, "Check the targets that cover them.")
    return warnings
