"""The choices that a scenario's data rule out, each with its reason, and its files by their use."""

from collections.abc import Iterable

from smallarea._shared import KINDS, AreaTable, Cache, region_column, spans_of, why_no_judge
from smallarea_shapes import Table
from smallarea_shapes._shared import Contents, FileContents

from .._scenario.edits import graph_kind, has_weights
from .._scenario.scenario import OPTIONS, Scenario, sources_of
from .columns import BAD_INPUT
from .graphs import possible_graphs
from .steps import area_table_of, contents_of, dataset_of, files_of, join_of

_MOST_LEVELS = 500
_columns = Cache(8)


def unusable_choices(scenario: Scenario, key: str) -> dict[str, str]:
    """For each choice of an option that no other setting would make usable: what it needs."""
    kind = KINDS[scenario.model.kind]
    if key == "smoothing.neighbours":
        needs = {"region": "a Region column", "covariates": "covariates"}
        lacking = OPTIONS[key].choices.keys() - set(possible_graphs(scenario))
        return {name: needs.get(name, "boundaries") for name in lacking}
    if key == "model.method" and scenario.model.kind == "spatial":
        return dict.fromkeys(OPTIONS[key].choices.keys() - {"reml", "ml"}, "the Fay–Herriot model")
    if key == "uncertainty.method" and kind.fit is None:
        return dict.fromkeys(OPTIONS[key].choices.keys() - {"analytic", "projected"}, "a survey")
    if key == "uncertainty.method" and scenario.model.kind == "nested-error":
        return dict.fromkeys(
            ("butar-lahiri", "residual", "wild", "nonparametric"), "a model of areas"
        )
    if key == "model.transform" and scenario.model.kind == "nested-error":
        return {"arcsine": "a model of areas"}
    if key == "uncertainty.method" and (kind.rates or scenario.model.kind == "latent"):
        return {"nonparametric": "a model with additive effects"}
    if key == "uncertainty.judge" and why_no_judge(scenario.model, scenario.uncertainty):
        return {"fullest": "a model of areas, and analytic or conditional errors"}
    if key == "benchmark.scale" and not has_weights(scenario):
        return {"count": "a Weight column"}
    if key not in _BY_THE_DATA:
        return {}
    try:
        table = dataset_of(scenario).table
    except BAD_INPUT:
        return {}
    return _BY_THE_DATA[key](scenario, table)


def _unless_rates(table: AreaTable, choices: Iterable[str]) -> dict[str, str]:
    if table.facts.in_rate_range:
        return {}
    return dict.fromkeys(
        choices,
        f"rates from {table.facts.quantity.range_of_a_rate} (see “Rate per” on the Data page)",
    )


def _kinds_for_regions(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    needs = _unless_rates(table, (name for name, kind in KINDS.items() if kind.rates))
    return needs if graph_kind(scenario) else needs | {"spatial": "neighbours"}


def _kinds(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    needs = _kinds_for_regions(scenario, table)
    if not scenario.survey.records:
        needs["nested-error"] = "survey records"
    if not table.facts.complete:
        needs["given"] = "an estimate and its error for every area"
    return needs


def _families(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    return _unless_rates(table, ["rate"])


def _benchmark_methods(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    return _unless_rates(table, ["logit"])


def _effects(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    data, needs = scenario.data, {}
    if not graph_kind(scenario):
        needs["neighbours"] = "neighbours"
    if not region_column(data):
        needs["regions"] = "a Region column"
    if not has_weights(scenario):
        needs["size"] = "a Weight column"
    if not data.period:
        needs["time"] = "a Period column"
    return needs


def _transforms(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    needs = _unless_rates(table, ["arcsine"])
    # An area with no variance stays out of the fit, unless one is found for it.
    smoothed = scenario.model.variance_smoothing not in (None, "none")
    all_count = smoothed or scenario.survey.records or not table.facts.has_variances
    if not (
        table.facts.all_positive if all_count else table.facts.positive_where_it_has_a_variance
    ):
        needs["log"] = "estimates above 0"
    return needs


def _variance_smoothings(scenario: Scenario, table: AreaTable) -> dict[str, str]:
    if not table.facts.has_sample_sizes:
        return dict.fromkeys(("pooled", "synthetic", "gvf"), "a Sample size column")
    needs = _unless_rates(table, ["synthetic"])
    if not table.facts.has_variances:
        needs |= dict.fromkeys(("none", "gvf"), "a column with the estimate's error")
    return needs


_BY_THE_DATA = {
    "benchmark.method": _benchmark_methods,
    "model.kind": _kinds,
    "regions.kind": _kinds_for_regions,
    "model.family": _families,
    "model.effects": _effects,
    "model.transform": _transforms,
    "model.variance_smoothing": _variance_smoothings,
}


def files_for(scenario: Scenario, *roles: str) -> list[str]:
    """The user's own files, which may be anything, and those of an example that suit a role."""
    sources = sources_of(scenario)
    return [
        name
        for name in sources.names()
        if name in sources.uploads or _role_of(scenario, name) in roles
    ]


def _role_of(scenario: Scenario, name: str) -> str:
    """The key that one of an example's files belongs under."""
    if "boundaries" in FileContents(contents_of(scenario, name)[0]).kinds():
        return "data.shapes"
    table = files_of(scenario).table(name, "data.more")
    if Contents(table).holds_targets():
        return "benchmark.regions"
    if name == scenario.survey.population:
        return "survey.population"
    is_records = _columns.get((table, "records"), Contents(table).holds_records)
    return "survey.records" if is_records else "data.table"


def offered_table(scenario: Scenario) -> Table:
    """The table whose columns can be chosen: joined, if the join can be made yet."""
    try:
        return join_of(scenario).table
    except BAD_INPUT:
        return area_table_of(scenario)


def columns_with_numbers(table: Table) -> list[str]:
    return _columns.get(
        (table, "numbers"), lambda: list(filter(Contents(table).has_numbers, table.columns))
    )


def columns_to_filter_by(table: Table) -> list[str]:
    """Those with few values, such as years and measures."""

    def has_few_values(name: str) -> bool:
        values = table.text(name)
        few = 2 <= values.nunique(dropna=False) <= min(_MOST_LEVELS, len(values) / 2)
        return bool(few and not values[:100].str.fullmatch(r"-?\d*[.,]\d+").any())

    return _columns.get((table, "filter"), lambda: list(filter(has_few_values, table.columns[:60])))


def period_columns(table: Table) -> list[str]:
    """Those with few values, which can be put in order."""
    return _columns.get(
        (table, "periods"),
        lambda: [
            name
            for name in columns_to_filter_by(table)
            if spans_of(table.text(name).dropna().unique().tolist())
        ],
    )


def positive_columns(table: Table) -> list[str]:
    def is_positive(name: str) -> bool:
        try:
            return bool((table.numbers(name).values > 0).all())
        except BAD_INPUT:
            return False

    return _columns.get(
        (table, "positive"), lambda: list(filter(is_positive, columns_with_numbers(table)))
    )
