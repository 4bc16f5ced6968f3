"""The benchmark's targets, with those in files read, and groups spelled as in the table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from smallarea import Benchmark, InputError
from smallarea._shared import Cache, listing, region_column
from smallarea_shapes import Note, Table
from smallarea_shapes._shared import Heading, respelled

from .._scenario.sections import BenchmarkSection, engine_part
from .columns import blamed_on
from .dataset import Dataset
from .files import Files

_benchmarks = Cache(6)


def benchmark_of(
    section: BenchmarkSection, dataset: Dataset, files: Files, period: str | None
) -> tuple[Benchmark, list[Note]]:
    wanted = [(region_column(dataset.table.columns), section.regions, "benchmark.regions")]
    wanted += [
        (column, each, "benchmark.groups") for column, each in (section.groups or {}).items()
    ]
    tables = tuple(
        files.table(each, key) if isinstance(each, str) and each != "direct" else None
        for _, each, key in wanted
    )

    def resolve() -> tuple[Benchmark, list[Note]]:
        notes: list[Note] = []
        resolved = []
        for (column, each, key), table in zip(wanted, tables, strict=True):
            with blamed_on(key):
                targets = _read(table, column or "region", period, key, notes) if table else each
            if isinstance(targets, Mapping) and column:
                labels = pd.Series(list(targets), dtype=str)
                known = dataset.table.labels(column)
                targets = pd.Series(list(targets.values()), respelled(labels, known), dtype=object)
            resolved.append(targets)
        groups = dict(zip(section.groups or (), resolved[1:], strict=True)) or None
        return engine_part(section, Benchmark, regions=resolved[0], groups=groups), notes

    return _benchmarks.get((dataset, section, tables), resolve)


def _read(
    table: Table, column: str, period: str | None, key: str, notes: list[Note]
) -> dict[str, Any]:
    names = {Heading(name).folded: name for name in table.columns}
    when = names.get(Heading(period or "period").folded) or names.get("period")
    rest = [name for name in table.columns if name != when]
    if when and not period and table.text(when).nunique() == 1:
        when = None
    label = names.get(Heading(column).folded) or names.get("region") or (rest or table.columns)[0]
    labels = table.text(label)
    rest = [name for name in rest if name != label]
    alike = [name for name in rest if Heading(name).folded.startswith("target")] or rest
    for other in names.keys() & {"moe", "variance", "cv", "sd"}:
        raise InputError(
            f"{table.name} has the column '{other}'. Give a target's error as se.", key
        )
    targets = table.numbers(alike[0] if len(alike) == 1 else "target")
    errors = table.numbers("se") if "se" in names else None
    notes += [*table.notes, *targets.notes, *(errors.notes if errors else ())]
    given = targets.values.notna()
    if (nameless := given & labels.isna()).any():
        raise InputError(
            f"{table.name} has a target with no name in row {listing(labels.index[nameless])}.", key
        )
    if not given.all():
        notes.append(
            Note(f"{table.name} gives no target for {listing(labels[~given].dropna())}.", True)
        )
    labels = rows = labels[given]
    if when:
        periods = table.text(when)[given]
        if periods.hasnans:
            empty = listing(periods.index[periods.isna()])
            raise InputError(f"{table.name} has a target with no period in row {empty}.", key)
        rows = labels + " in " + periods
    if rows.duplicated().any():
        raise InputError(
            f"{table.name} gives two targets for {listing(rows[rows.duplicated()])}.", key
        )
    se = errors.values.fillna(0) if errors else pd.Series(0.0, given.index)
    found: dict[str, Any] = {}
    for row, name in labels.items():
        target = {"target": targets.values[row], "se": se[row]} if se[row] else targets.values[row]
        found[name] = {**found.get(name, {}), periods[row]: target} if when else target
    return found
