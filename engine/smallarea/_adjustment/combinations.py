"""Options that cannot be used together. They are refused by name, never ignored."""

from typing import Any

import numpy as np

from .._base.declaration import changed_options
from .._base.errors import InputError
from .._base.options import Benchmark
from .._input.areas import Areas
from .redundancy import overlapping
from .targets import Targets

_REGIONAL_SPREADS = ("spread_between", "spread_within")


def check_combination(
    benchmark: Benchmark, targets: Targets, loss: str, *, two_levels: bool, any_exact: bool
) -> None:
    chosen = set(changed_options(benchmark))
    present = {name: f"benchmark.{name}" for name in chosen}
    if "method" in chosen:
        present["method"] = f'benchmark.method "{benchmark.method}"'
    if targets.se.any():
        present["uncertain"] = "a target with a standard error"
    if two_levels:
        present["levels"] = "two levels"
    if any_exact:
        present["exact"] = "exact areas"

    excluded = {
        "method": ("bounds", "spread", *_REGIONAL_SPREADS, "uncertain", "levels"),
        "spread": (*_REGIONAL_SPREADS, "uncertain"),
        **dict.fromkeys(
            _REGIONAL_SPREADS, ("regions", "groups", "bounds", "uncertain", "levels", "exact")
        ),
    }
    for name, others in excluded.items():
        for other in others:
            if name in present and other in present:
                message = f"{present[name]} cannot be combined with {present[other]}."
                remedies = (_without(each, benchmark) for each in (other, name))
                raise InputError(message, f"benchmark.{name}", *remedies)

    if "method" in chosen and overlapping(targets.members):
        raise InputError(
            f"{present['method']} cannot meet targets whose groups overlap, such as an overall "
            'target with regional ones. Keep one kind, or use "optimal".',
            "benchmark.method",
            {"benchmark.method": None},
            {"benchmark.target": None, "benchmark.groups": None, "benchmark.reconcile": None},
            {"benchmark.regions": None, "benchmark.groups": None, "benchmark.reconcile": None},
        )
    if "uncertain" in present and loss != "inverse-mse":
        raise InputError(
            f'A target with a standard error needs smoothing.loss "inverse-mse", not "{loss}".',
            "smoothing.loss",
            {"smoothing.loss": None},
            _without("uncertain", benchmark),
        )
    for name in chosen.intersection(_REGIONAL_SPREADS):
        if loss != "weight":
            message = f'{present[name]} needs smoothing.loss "weight", not "{loss}".'
            raise InputError(
                message, "smoothing.loss", {"smoothing.loss": None}, _without(name, benchmark)
            )


def not_a_rate(areas: Areas) -> InputError:
    fitting = [per for per in (1, 100) if not np.any((areas.direct < 0) | (areas.direct > per))]
    return InputError(
        'benchmark.method "logit" is for rates, which lie between 0 and data.per. Set that, or use '
        '"ratio".',
        "benchmark.method",
        {"data.per": fitting[0]} if fitting and not areas.columns.expected else None,
        {"benchmark.method": "ratio"},
    )


def _without(name: str, benchmark: Benchmark) -> dict[str, Any] | None:
    """The settings that remove one side of a conflict, if settings can."""
    if name == "levels":
        return {"regions.enabled": False}
    if name == "uncertain":
        return {"benchmark.target_se": None} if benchmark.target_se else None
    return None if name == "exact" else {f"benchmark.{name}": None}
