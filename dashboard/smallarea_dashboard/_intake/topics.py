"""All that has to be found out about a project's files, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from smallarea_shapes._shared import Guess, RecordRoles

from .._inputs.columns import ERROR_ROLES
from . import (
    carrying,
    code_topic,
    describing,
    doubts,
    earlier,
    file_topics,
    join_topics,
    period_topics,
    record_topics,
    replicate_topic,
    spare_topics,
)
from . import column_topics as columns
from .project import Project


@dataclass(frozen=True)
class Topic:
    guess: Callable[[Project], Guess]
    keys: tuple[str, ...]  # the first is what it asks for; setting any by hand settles it
    after: tuple[str, ...] = ()  # the topics that must be settled first
    needed: bool = False  # whether the scenario cannot run while it is open
    repeats: bool = False  # whether it stays open until it finds nothing more


_FILES = ("table", "shapes", "encoding")
_JOIN = (*_FILES, "ids", "rows", "area")
_JOINED = (*_JOIN, "more", "decimal", "lost")
_MEASURED = (*_JOINED, "estimate", "error", "denominator")
_REPLICATES = ("replicates", "replicate method")
_ERROR_KEYS = tuple(f"data.{role}" for role in ("se", *ERROR_ROLES))


def _of_records(role: str, guess: Callable[[RecordRoles], Guess], *after: str) -> Topic:
    return Topic(
        columns.of_records(role, guess), (f"survey.{role}",), (*_JOINED, *after), role == "value"
    )


TOPICS = {
    "table": Topic(file_topics.table, ("data.table", "survey.records"), needed=True),
    "shapes": Topic(file_topics.shapes, ("data.shapes",), ("table",), needed=True),
    "encoding": Topic(file_topics.encoding, ("data.encoding",), _FILES[:2], needed=True),
    "years": Topic(file_topics.years, ("data.years_across",), _FILES),
    "ids": Topic(
        join_topics.ids,
        ("data.id", "data.number_rows", "data.shapes_id"),
        (*_FILES, "years"),
        needed=True,
    ),
    "rows": Topic(
        join_topics.rows, ("data.where", "data.period"), _JOIN[:4], needed=True, repeats=True
    ),
    "periods of records": Topic(
        join_topics.periods_of_records, ("data.where", "data.period"), _JOIN[:5]
    ),
    "area": Topic(join_topics.area, ("survey.area",), _JOIN[:5], needed=True),
    "population": Topic(record_topics.population, ("survey.population",), _JOIN),
    "population area": Topic(
        record_topics.population_area,
        ("survey.population_area",),
        (*_JOIN, "population"),
        needed=True,
    ),
    "population count": Topic(
        record_topics.population_count,
        ("survey.population_count",),
        (*_JOIN, "population", "population area"),
    ),
    "periods of population": Topic(
        join_topics.periods_of_population, ("data.where",), ("population", "periods of records")
    ),
    "more": Topic(
        spare_topics.more, ("data.more",), (*_JOIN, "population"), needed=True, repeats=True
    ),
    "decimal": Topic(doubts.decimal, ("data.decimal",), (*_JOIN, "more"), needed=True),
    "lost": Topic(
        carrying.lost_columns, ("data.estimate",), _JOINED[:-1], needed=True, repeats=True
    ),
    "errors in rows": Topic(spare_topics.errors_in_rows, ("data.more",), _JOINED),
    "design weight": _of_records("weight", RecordRoles.design_weight),
    "replicates": Topic(
        replicate_topic.replicates, ("survey.replicates",), (*_JOINED, "design weight")
    ),
    "replicate method": Topic(
        replicate_topic.method,
        ("survey.replicate_scale", "survey.replicate_method"),
        (*_JOINED, "replicates"),
        needed=True,
    ),
    "strata": _of_records("strata", RecordRoles.strata, *_REPLICATES),
    "cluster": _of_records("cluster", RecordRoles.cluster, *_REPLICATES),
    "value": _of_records("value", RecordRoles.value),
    "unnamed weight": _of_records("weight", RecordRoles.unnamed_weight, "design weight", "value"),
    "unit covariates": Topic(
        record_topics.unit_covariates,
        ("survey.covariates",),
        (*_JOINED, "value", "unnamed weight", "population area"),
    ),
    "sample size": Topic(columns.sample_size, ("data.sample_size",), _JOINED),
    "estimate": Topic(
        columns.estimate, ("data.estimate", "data.events"), (*_JOINED, "sample size"), needed=True
    ),
    "error": Topic(
        columns.error, (*_ERROR_KEYS, "data.per", "data.events"), _MEASURED[:-2], needed=True
    ),
    "level": Topic(
        columns.level, ("data.moe_level", "data.limits_level", "data.cv_percent"), _MEASURED[:-1]
    ),
    "denominator": Topic(columns.denominator, ("data.denominator",), _MEASURED[:-1]),
    "scale": Topic(describing.scale, ("data.per",), _MEASURED),
    "unit": Topic(columns.unit, ("unit",), _MEASURED),
    "shown per": Topic(describing.shown_per, ("show_per", "unit"), (*_MEASURED, "value", "unit")),
    "title": Topic(describing.title, ("title",), (*_MEASURED[:-2], "value")),
    "weight": Topic(columns.weight, ("data.weight",), _MEASURED),
    "name": Topic(columns.name, ("data.name",), _JOINED),
    "targets": Topic(spare_topics.targets, ("benchmark.regions",), _JOINED),
    "region": Topic(columns.region, ("data.region", "data.region_prefix"), (*_JOINED, "targets")),
    "neighbours": Topic(spare_topics.neighbours, ("smoothing.neighbours",), _JOINED),
    "totals": Topic(doubts.totals, ("data.leave_out",), (*_JOINED, "weight")),
    "shared ids": Topic(doubts.shared_ids, ("data.shapes_id",), _JOIN),
    "matches": Topic(doubts.matches, ("data.matches",), _JOIN, repeats=True),
    "codes": Topic(code_topic.codes, ("data.missing",), (*_MEASURED, "value"), repeats=True),
    "lacking columns": Topic(
        period_topics.lacking_columns, ("data.period_tables",), _JOIN, needed=True, repeats=True
    ),
    "units of periods": Topic(
        period_topics.units, ("data.estimate",), (*_MEASURED, "lacking columns")
    ),
    "earlier targets": Topic(
        earlier.targets, ("benchmark.target", "benchmark.regions"), (*_MEASURED, "value")
    ),
}
ABOUT_THE_JOIN = frozenset(("ids", "rows", "area", "shared ids", "matches"))
ABOUT_THE_POPULATION = (
    "population area",
    "population count",
    "periods of population",
    "unit covariates",
)


@cache
def premises_of(name: str) -> frozenset[str]:
    """The topics that it rests on, directly or through others."""
    after = TOPICS[name].after
    return frozenset(after).union(*map(premises_of, after))
