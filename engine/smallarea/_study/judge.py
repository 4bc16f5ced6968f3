"""The model whose posterior measures the errors."""

from collections.abc import Callable
from dataclasses import replace

from .._base.errors import InputError
from .._base.options import Model, Uncertainty
from .._models import is_for_rates
from .._uncertainty.requirements import check_judge


def judge_of(
    model: Model, uncertainty: Uncertainty, fit: Callable[[Model], object]
) -> Model | None:
    """None where each model judges itself. `fit` is tried, so that a failure is laid to the judge."""
    if uncertainty.judge == "own":
        return None
    check_judge(model, uncertainty)
    judge = replace(model, effects=None)
    if model.kind != "latent":
        family = "rate" if is_for_rates(model) else "auto"
        shared = {name: getattr(model, name) for name in ("intercept", "draws", "seed")}
        judge = Model(kind="latent", family=family, **shared)
    try:
        fit(judge)
    except InputError as error:
        key = "uncertainty.judge"
        raise InputError(f'{key} "fullest" cannot be fitted. {error}', key, {key: None}) from None
    return judge
