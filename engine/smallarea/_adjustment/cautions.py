"""Warnings about estimates that an adjustment has pushed too far."""

import numpy as np

from .._base.errors import counted, listing
from .._base.limits import far_limit
from .._base.types import Array
from .._models.overruled import reach_of
from .plan import Plan
from .redundancy import overlapping
from .run import Run

_FAR = 5  # model RMSEs
_OVERRULED = "Smoothing overrules the survey, by over three of its own standard errors,"
_MOVES = {"ratio": "factor", "difference": "amount", "logit": "shift of the logit"}


def cautions(run: Run) -> list[str]:
    plan, smoothed, final = run.plan, run.smoothed, run.final
    areas, fit = plan.areas, plan.fit
    remedy = "Set benchmark.bounds to prevent it."
    if _could_be_even(plan):
        remedy = f'Try benchmark.method "{even_method(plan)}", or benchmark.bounds.'
    if plan.benchmark.method != "optimal":
        remedy = 'To prevent it, use benchmark.method "optimal" with benchmark.bounds.'
    warnings = []

    def mention(where: Array, what: str, advice: str) -> None:
        if where.any():
            count = counted(int(where.sum()), "area")
            warnings.append(f"{what} in {count}: {areas.named(where)}. {advice}")

    known = fit.direct if np.isfinite(fit.direct).any() else fit.estimate
    if fit.is_of_a_rate(areas):
        outside = (final < 0) | (final > areas.quantity.per)
        mention(
            outside,
            f"The estimate is negative or above {areas.quantity.value(areas.quantity.per, 10)}",
            remedy,
        )
    elif not (areas.quantity.may_be_negative or np.any(known < 0)):
        mention(final < 0, "Though no input is, the estimate is negative", remedy)
    else:
        mention(final * smoothed < 0, "The benchmark changes the estimate's sign", remedy)

    if run.gamma:
        mention(
            np.abs(smoothed - fit.direct) > reach_of_smoothing(run),
            _OVERRULED,
            "Lower γ to keep their figures.",
        )
    if plan.gaps.are_far.any():
        warnings.append(f"{_distance(plan)} {_sharing(plan, run.loss, smoothed, final)}".strip())
    elif len(plan.targets):
        shifts = np.abs(final - smoothed) / np.sqrt(np.where(areas.exact, np.inf, fit.mse))
        far = f"The benchmark moves the estimate by more than {_FAR} times its model error"
        mention(shifts > _FAR, far, "Check the targets that cover them.")
    return warnings


def reach_of_smoothing(run: Run) -> Array:
    """Endless where the model has overruled the survey already, and said so."""

    def find() -> Array:
        fit, reach = run.plan.fit, reach_of(run.plan.areas, run.plan.fit)
        return np.where(np.abs(fit.estimate - fit.direct) > reach, np.inf, reach)

    return run.tuner.kept.get("reach", find)


def even_method(plan: Plan) -> str:
    """The one that shares a distant target out in proportion."""
    return "logit" if plan.fit.is_of_a_rate(plan.areas) else "ratio"


def _could_be_even(plan: Plan) -> bool:
    others = (plan.restraints, plan.nodes.upper, plan.targets.se.any())
    return plan.targets.are_set and not (any(others) or overlapping(plan.targets.members))


def _distance(plan: Plan) -> str:
    targets, z, far = plan.targets, plan.gaps.from_model, plan.gaps.are_far
    worst = int(np.argmax(np.abs(z)))
    name = targets.describe(worst)
    text = (
        f"{name[0].upper()}{name[1:]} is {abs(z[worst]):.1f} standard errors "
        f"{'above' if z[worst] > 0 else 'below'} the model's figure"
    )
    if abs(plan.gaps.from_survey[worst]) > far_limit(len(targets)):
        text += ", and far from what the survey supports"
    others = targets.labels[far & (np.arange(len(far)) != worst)]
    return f"{text}. Also far: {listing(others, 3)}." if len(others) else f"{text}."


def _sharing(plan: Plan, loss: str, smoothed: Array, final: Array) -> str:
    """Who takes the gap, in the group whose target is furthest off."""
    if plan.benchmark.method != "optimal":
        return f"The areas that it covers all move by the same {_MOVES[plan.benchmark.method]}."
    inside = plan.targets.members[[int(np.argmax(np.abs(plan.gaps.from_model)))]].indices
    inside = inside[~plan.areas.exact[inside]]
    rule = "weight × MSE" if loss == "inverse-mse" else "weight ÷ loss weight"
    text = f"The gap is shared out by {rule}"
    pull = plan.areas.weight[inside] / plan.nodes.own_system.loss[inside]
    if len(inside) < 10 or np.ptp(pull) <= 1e-9 * pull.max():
        return f"{text}."
    weight = plan.areas.weight[inside]
    by_weight = np.ptp(weight) > 0
    order = plan.orders.get(
        inside.tobytes(), lambda: inside[np.argsort(weight if by_weight else pull, kind="stable")]
    )
    most, least = order[-(len(order) // 10) :], order[: len(order) // 2]

    def move(rows: Array) -> str:
        change, before = (final - smoothed)[rows].mean(), smoothed[rows].mean()
        if before > 0:
            return f"{change / before:+.1%}"
        return plan.areas.quantity.gap(change, signed=True)

    high, low = ("largest", "smallest") if by_weight else ("least certain", "most certain")
    even = even_method(plan)
    advice = f' With benchmark.method "{even}" all move by the same {_MOVES[even]}.'
    advice = advice if _could_be_even(plan) else ""
    if len(most) == 1:
        return f"{text}: the {high} area moves by {move(most)}, and the {low} by {move(least)}.{advice}"
    return (
        f"{text}: the {len(most):,} {high} areas move by {move(most)}, and the {len(least):,} {low} "
        f"by {move(least)}.{advice}"
    )
