"""Counts, and a budget shared out in proportion to them."""

from dataclasses import dataclass

import numpy as np

from .._adjustment.run import Run
from .._base.errors import InputError
from .._base.options import Allocation
from .._base.types import Array
from .._input.areas import Areas
from .populations import Populations


@dataclass(frozen=True)
class Outputs:
    """What a result's table has besides the estimates."""

    counts: bool = False
    allocation: Allocation = Allocation()  # noqa: RUF009 (it is frozen)


def check_outputs(run: Run, outputs: Outputs) -> list[str]:
    """Refuse what cannot be had, and warn of what is doubtful."""
    areas, quantity = run.plan.areas, run.plan.areas.quantity
    if outputs.counts:
        areas.require_weights("export.counts")
    warnings = _check_allocation(run, outputs.allocation)
    is_counted = outputs.counts or (run.plan.benchmark.scale == "count" and len(run.plan.targets))
    if is_counted and not areas.as_given.are_countable:
        warnings.append(
            f"Some estimates lie outside 0 to {quantity.value(quantity.count_per, 10)}, so a "
            f"count is a total of what they "
            "measure, and no number of people. If they are rates, set data.per to what they are per."
        )
    if outputs.counts or outputs.allocation.budget is not None:
        warnings += _about_populations(areas)
    return warnings


def _about_populations(areas: Areas) -> list[str]:
    if areas.weight_variance is None or not Populations.of(areas).step.any():
        return []
    text = (
        "Counts and shares of a budget take each area's population from the sum of the design "
        "weights of its records that have an answer. Their intervals allow for that sum's sampling error, "
        "but not for missing answers. Name the population as data.weight."
    )
    if (unseen := np.isnan(areas.weight_variance)).any():
        text += f" Without it, areas with no record get nothing: {areas.named(unseen)}."
    return [text]


def _check_allocation(run: Run, allocation: Allocation) -> list[str]:
    areas = run.plan.areas
    if allocation.budget is None:
        idle = allocation.above is not None
        return ["allocation.above has no effect without allocation.budget."] if idle else []
    areas.require_weights("allocation.budget")
    if not _claims(run.final, areas.weight, allocation).any():
        key = "allocation.budget" if allocation.above is None else "allocation.above"
        least = areas.quantity.value(max(allocation.above or 0, 0), 6)
        raise InputError(
            f"No area with a weight has an estimate above {least}, so the "
            f"budget cannot be shared out. The highest is {areas.quantity.value(run.final.max(), 4)}.",
            key,
            {key: None},
        )
    if (negative := run.final < 0).any():
        return [f"A negative estimate gets no share of the budget: {areas.named(negative)}."]
    return []


def _claims(estimates: Array, weight: Array, allocation: Allocation) -> Array:
    return np.where(estimates > max(allocation.above or 0, 0), weight * estimates, 0.0)


def shared_out(estimates: Array, weight: Array, allocation: Allocation) -> Array:
    """For one set of estimates, or for each row. Where no area has a claim, none gets anything."""
    claims = _claims(estimates, weight, allocation)
    total = claims.sum(axis=-1, keepdims=True)
    return np.asarray((allocation.budget or 0) * claims / np.where(total > 0, total, 1))


def allocation_interval(run: Run, truths: Array, allocation: Allocation) -> tuple[Array, Array]:
    """What each area would get if the truth were known, from draws of it."""
    areas = run.plan.areas
    people = Populations.of(areas).draws(len(truths), np.random.default_rng([run.model.seed, 3]))
    shares = shared_out(truths, people, allocation)
    tail = (1 - run.uncertainty.level) / 2
    lower, upper = np.quantile(shares, [tail, 1 - tail], axis=0)
    own = shared_out(run.final, areas.weight, allocation)
    return np.minimum(lower, own), np.maximum(upper, own)
