"""What each method of uncertainty needs. It is checked before any slow work starts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._adjustment.run import Run
from .._base.declaration import Unset
from .._base.errors import InputError, listing
from .._base.options import Model, Uncertainty
from .._models.latent.effects import effects_in

_OPTION = "uncertainty.method"
_ANALYTIC = {_OPTION: None}
_PLAIN_MODEL = {"model.kind": "fay-herriot"}


@dataclass(frozen=True)
class Method:
    """A method of uncertainty, and what kind it is."""

    name: str

    @classmethod
    def usual(cls, model: Model, judge: str = "own") -> "Method":
        """That of the model whose posterior measures the errors."""
        return cls("conditional" if model.kind == "latent" or judge == "fullest" else "analytic")

    @classmethod
    def in_use(cls, model: Model, uncertainty: Uncertainty) -> "Method":
        is_unset = isinstance(uncertainty.method, Unset)
        return cls.usual(model, uncertainty.judge) if is_unset else cls(uncertainty.method)

    @property
    def is_a_formula(self) -> bool:
        """Then it draws no random numbers, and is instant."""
        return self.name in ("analytic", "conditional", "second-order")

    @property
    def has_replicates(self) -> bool:
        return not self.is_a_formula and self.name != "projected"

    @property
    def draws_a_truth(self) -> bool:
        return self.name in ("parametric", "nonparametric")


def with_default_method(uncertainty: Uncertainty, model: Model) -> Uncertainty:
    if isinstance(uncertainty.method, Unset):
        return replace(uncertainty, method=Method.usual(model, uncertainty.judge).name)
    return uncertainty


def why_no_judge(model: Model, uncertainty: Uncertainty) -> str | None:
    """What the fullest judge cannot be combined with, if either is such."""
    method = with_default_method(uncertainty, model).method
    if model.kind in ("given", "nested-error"):
        return f'the "{model.kind}" model, which is not fitted to the areas\' survey estimates'
    if method not in ("analytic", "conditional"):
        return f'{_OPTION} "{method}", which measures the errors in its own way'
    return None


def check_judge(model: Model, uncertainty: Uncertainty) -> None:
    if uncertainty.judge != "own" and (other := why_no_judge(model, uncertainty)):
        key = "uncertainty.judge"
        raise InputError(f'{key} "fullest" cannot be combined with {other}.', key, {key: None})


def check_method(run: Run, uncertainty: Uncertainty) -> None:
    method, plan = with_default_method(uncertainty, run.model).method, run.plan
    check_judge(run.model, uncertainty)
    if uncertainty.fixed_targets and not Method(method).draws_a_truth:
        raise InputError(
            f'fixed_targets is for the parametric and nonparametric bootstraps, not for "{method}".',
            "uncertainty.fixed_targets",
            {"uncertainty.fixed_targets": None},
        )
    is_nested = run.model.kind == "nested-error"
    if method == "analytic" or (method == "second-order" and is_nested):
        return  # that model's own errors are of the second order

    def refuse(other: str, remedy: dict[str, Any]) -> InputError:
        message = f'{_OPTION} "{method}" cannot be combined with {other}.'
        return InputError(message, _OPTION, remedy, _ANALYTIC)

    if method == "conditional":
        if run.model.kind == "given":
            raise refuse('the "given" model, which has no posterior', _PLAIN_MODEL)
        return
    if plan.nodes.upper is not None:
        raise refuse("two levels", {"regions.enabled": False})
    if plan.benchmark.start != "bayes":
        raise refuse('benchmark.start "triple-goal"', {"benchmark.start": None})
    resampling = plan.fit.resampling
    if is_nested and method not in ("parametric", "projected"):
        raise refuse('the "nested-error" model', {_OPTION: "parametric"})
    if method in ("second-order", "butar-lahiri"):
        _check_constant_shift(run, method)
    elif method != "projected" and "time" in plan.fit.summary.get("variances", ()):
        alone = [name for name in effects_in(plan.fit.summary) if name != "time"]
        raise refuse("borrowing across periods", {"model.effects": alone})
    elif method != "projected" and resampling is None:
        raise refuse(f'the "{run.model.kind}" model, which has no survey to resample', _PLAIN_MODEL)
    elif method == "nonparametric" and resampling and resampling.nonparametric is None:
        other = f'kind "{run.model.kind}", which has no additive effects to resample'
        raise refuse(other, {_OPTION: "parametric"})


def _check_constant_shift(run: Run, method: str) -> None:
    plan, benchmark = run.plan, run.plan.benchmark
    constant_shift = benchmark.method == "difference" or (
        benchmark.method == "optimal"
        and (run.loss == "weight" or (run.loss == "equal" and np.ptp(plan.areas.weight) == 0))
    )
    needs = {
        "the Fay–Herriot model with no transform": (
            run.model.kind == "fay-herriot" and run.model.transform == "none"
        ),
        "γ = 0": run.gamma == 0,
        'the one target "direct"': benchmark.target == "direct" and len(plan.targets) == 1,
        'a constant shift (method "difference", or loss "weight")': constant_shift,
        "no bounds or spread": not plan.restraints,
    }
    if missing := [need for need, met in needs.items() if not met]:
        cleared = (
            "target_se",
            "regions",
            "groups",
            "reconcile",
            "bounds",
            "spread",
            "spread_between",
            "spread_within",
        )
        remedy = {
            **_PLAIN_MODEL,
            "model.transform": None,
            "smoothing.gamma": 0,
            "benchmark.target": "direct",
            "benchmark.method": "difference",
            **{f"benchmark.{name}": None for name in cleared},
        }
        raise InputError(
            f'{_OPTION} "{method}" needs {listing(missing)}.', _OPTION, remedy, _ANALYTIC
        )
