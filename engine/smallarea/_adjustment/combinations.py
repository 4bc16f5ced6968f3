"""Options that cannot be used together. They are refused by name, never ignored."""

from .._declaration import changed_options
from .._errors import InputError
from .._options import Benchmark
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
                raise InputError(message, f"benchmark.{name}")

    if "method" in chosen and overlapping(targets.members):
        raise InputError(
            f"{present['method']} cannot meet targets whose groups overlap, such as an overall "
            'target with regional ones. Keep one kind, or use "optimal".',
            "benchmark.method",
        )
    if "uncertain" in present and loss != "inverse-mse":
        raise InputError(
            f'A target with a standard error needs smoothing.loss "inverse-mse", not "{loss}".',
            "smoothing.loss",
        )
    for name in chosen.intersection(_REGIONAL_SPREADS):
        if loss != "weight":
            message = f'{present[name]} needs smoothing.loss "weight", not "{loss}".'
            raise InputError(message, "smoothing.loss")
