"""Each period's own benchmark, out of the one that is given for all."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._base.declaration import is_by_period
from .._base.errors import InputError, listing
from .._base.options import Benchmark
from .._base.quantity import Quantity
from .._input.periods import Periods

_KEY = "benchmark.periods"


def _families(benchmark: Benchmark) -> list[tuple[str, Any]]:
    groups = (benchmark.groups or {}).values()
    return [("benchmark.regions", benchmark.regions), *(("benchmark.groups", g) for g in groups)]


def refuse_without_periods(benchmark: Benchmark) -> None:
    if benchmark.periods:
        raise InputError(f"{_KEY} needs data.period.", _KEY, {_KEY: None})
    for key, family in _families(benchmark):
        if isinstance(family, Mapping) and any(map(is_by_period, family.values())):
            raise InputError(
                f"{key} has targets by period, which need data.period.", key, {key: None}
            )


def _by_position(wanted: Mapping[str, Any], periods: Periods, key: str) -> dict[int, Any]:
    found = {periods.find(label, key): item for label, item in wanted.items()}
    if len(found) < len(wanted):
        raise InputError(f"{key} names one period twice, among {listing(wanted, 12)}.", key)
    return found


def _spread_over(family: Any, periods: Periods, key: str) -> list[Any]:
    if not isinstance(family, Mapping) or not any(map(is_by_period, family.values())):
        return [family] * len(periods)
    each: list[dict[str, Any]] = [{} for _ in periods.labels]
    for group, item in family.items():
        everywhere = dict.fromkeys(range(len(periods)), item)
        own = _by_position(item, periods, key) if is_by_period(item) else everywhere
        for period, target in own.items():
            each[period][group] = target
    return each


def by_period(
    benchmark: Benchmark, periods: Periods, quantity: Quantity
) -> tuple[list[Benchmark], list[str]]:
    """With warnings about targets that decide the changes."""
    wanted = benchmark.periods or {}
    try:
        overall = _by_position(wanted, periods, _KEY)
    except InputError as error:
        known = {label: target for label, target in wanted.items() if label in periods}
        raise InputError(str(error), _KEY, {_KEY: known if known != wanted else None}) from None
    regions, *groups = (_spread_over(family, periods, key) for key, family in _families(benchmark))
    each = []
    for k in range(len(periods)):
        target, se = overall.get(k, benchmark.target), None if k in overall else benchmark.target_se
        if isinstance(target, Mapping):
            target, se = target["target"], target["se"] or None
        own = {
            column: family[k] for column, family in zip(benchmark.groups or (), groups, strict=True)
        }
        each.append(
            replace(
                benchmark,
                periods=None,
                target=target,
                target_se=se,
                regions=regions[k] or None,
                groups=own or None,
            )
        )
    if any(map(_has_both, each)):
        each = [replace(own, reconcile=own.reconcile and _has_both(own)) for own in each]
    return each, _doubts(benchmark, each, periods, len(overall), quantity)


def _has_groups(benchmark: Benchmark) -> bool:
    return any(family for _, family in _families(benchmark))


def _has_both(benchmark: Benchmark) -> bool:
    return benchmark.target is not None and _has_groups(benchmark)


def _doubts(
    benchmark: Benchmark, each: list[Benchmark], periods: Periods, named: int, quantity: Quantity
) -> list[str]:
    warnings, others = [], len(periods) - named
    for name in ("target", "target_se"):
        if getattr(benchmark, name) is not None and not others:
            warnings.append(f"benchmark.{name} has no effect: {_KEY} names every period.")
    if isinstance(benchmark.target, float) and others > 1:
        target = quantity.of_targets(benchmark.scale).value(benchmark.target, 10)
        warnings.append(
            f"The one target, {target}, serves {others} periods, which forces their "
            f"overall figures to agree. Give each its own in {_KEY}."
        )
    for key, family in _families(benchmark) if len(periods) > 1 else ():
        if isinstance(family, Mapping) and (
            fixed := [group for group, item in family.items() if not is_by_period(item)]
        ):
            warnings.append(
                f"{key} gives {listing(fixed, 3)} the same target in every period, which forbids "
                "any change there. Give targets by period."
            )
    has_one = [own.target is not None or _has_groups(own) for own in each]
    if any(has_one) and not all(has_one):
        lacking = listing(
            label for label, has in zip(periods.labels, has_one, strict=True) if not has
        )
        warnings.append(
            f"There is no target for {lacking}, so a change from or to another period includes that "
            "one's move to its target."
        )
    else:
        warnings += _holes(each, periods)
    return warnings


def _holes(each: list[Benchmark], periods: Periods) -> list[str]:
    """About groups that have a target in some periods only."""
    named = [
        {group for _, family in _families(own) if isinstance(family, Mapping) for group in family}
        for own in each
    ]
    holes = [
        f"{group} in {label}"
        for label, own in zip(periods.labels, named, strict=True)
        for group in sorted(set().union(*named) - own)
    ]
    text = f"There is no target for {listing(holes)}, so changes there include a move to a target."
    return [text] if holes else []
