"""Changes to a scenario that keep its options consistent with each other."""

from typing import Any

from smallarea._shared import KINDS, Method, region_column, why_no_judge

from .scenario import OPTIONS, Scenario, value_of
from .sections import GRAPH_OPTIONS

_OF_THE_DISPLAY = ("export.suppress", "export.classes", "export.colours", "export.report_omits")
_OF_REPLICATES = ("survey.replicate_method", "survey.replicate_scale")
OF_THE_POPULATION = ("survey.population_area", "survey.population_count")


def with_model(scenario: Scenario, kind: str) -> Scenario:
    """The scenario with another model, and without the options that this one does not read."""
    names = (key.removeprefix("model.") for key in OPTIONS if key.startswith("model."))
    unused = {f"model.{name}": None for name in names if not KINDS[kind].accepts(name)}
    if kind == "spatial" and scenario.model.method != "ml":
        unused["model.method"] = None
    if (kind == "nested-error") != (scenario.model.kind == "nested-error"):
        unused["model.transform"] = None  # that of the records is not that of the areas' estimates
    return scenario.changed({**unused, "model.kind": kind})


def with_fullest_judge(scenario: Scenario) -> Scenario:
    """Where the model and the method allow it."""
    is_refused = why_no_judge(scenario.model, scenario.uncertainty)
    return scenario if is_refused else scenario.changed({"uncertainty.judge": "fullest"})


def with_latent_model(scenario: Scenario) -> Scenario:
    """With its own variances, and the nearest method of uncertainty that it takes."""
    latent = with_model(scenario, "latent").changed({"model.variance_smoothing": None})
    nearest = {
        "nonparametric": "parametric",
        "second-order": "conditional",
        "butar-lahiri": "conditional",
    }
    method = scenario.uncertainty.method
    return with_method(latent, nearest[method]) if method in nearest else latent


def graph_kind(scenario: Scenario) -> str | None:
    return scenario.smoothing.neighbours or ("queen" if scenario.data.shapes else None)


def with_graph(scenario: Scenario, kind: str | None) -> Scenario:
    """The scenario with other neighbours, and without the options that those do not read."""
    unused = {
        f"smoothing.{name}": None
        for name, kinds in GRAPH_OPTIONS.items()
        if (kind or "queen") not in kinds
    }
    return scenario.changed({"smoothing.neighbours": kind, **unused})


def method_of(scenario: Scenario) -> str:
    """The method of uncertainty, whose default depends on the model."""
    return Method.in_use(scenario.model, scenario.uncertainty).name


def with_method(scenario: Scenario, method: str) -> Scenario:
    """The scenario with other uncertainty, and without the options that this method does not read."""
    unread = [] if Method(method).draws_a_truth else ["fixed_targets"]
    if not Method(method).has_replicates:
        unread += ["replicates", "seed"]
    chosen = (
        None if method == Method.usual(scenario.model, scenario.uncertainty.judge).name else method
    )
    changes = {"uncertainty.method": chosen} | {f"uncertainty.{name}": None for name in unread}
    return scenario.changed(changes)


def without_export(scenario: Scenario) -> Scenario:
    """The settings that a result depends on."""
    return scenario.changed(dict.fromkeys(_OF_THE_DISPLAY))


def measure_alike(first: Scenario, second: Scenario) -> bool:
    """Whether two scenarios estimate the same quantity."""
    keys = (
        "unit",
        "data.estimate",
        "data.denominator",
        "data.where",
        "data.period",
        "survey.value",
        "survey.divide_by",
        "survey.measure",
        "survey.category",
    )
    counts = () if first.data.estimate else ("data.events", "data.expected")
    return all(value_of(first, key) == value_of(second, key) for key in (*keys, *counts))


def instant(scenario: Scenario) -> Scenario:
    """The scenario with the default uncertainty in place of a method that takes time."""
    if Method(scenario.uncertainty.method).is_a_formula:
        return scenario
    return with_method(scenario, Method.usual(scenario.model).name)


def has_weights(scenario: Scenario) -> bool:
    data = scenario.data
    return bool(data.weight or data.denominator or data.expected or scenario.survey.records)


def idle_reason(scenario: Scenario, key: str) -> str | None:
    """What an option needs before it can do anything, if that is lacking."""
    data, benchmark = scenario.data, scenario.benchmark
    overall = benchmark.target is not None or bool(benchmark.periods)
    grouped = bool(benchmark.regions or benchmark.groups)
    needs = {
        "benchmark.target_se": (isinstance(benchmark.target, float), "a number as the target"),
        "benchmark.reconcile": (overall and grouped, "an overall target and regional ones"),
        "benchmark.method": (overall or grouped, "a target"),
        "model.select": (data.covariates or data.categorical, "covariates"),
        "regions.enabled": (region_column(data), "a Region column, on the Data page"),
        **dict.fromkeys(
            ("export.counts", "allocation.budget"), (has_weights(scenario), "a Weight column")
        ),
        "model.shift": (scenario.model.transform == "log", "the log scale"),
        **dict.fromkeys(_OF_REPLICATES, (scenario.survey.replicates, "replicate weights")),
        "data.years_across": (data.table or scenario.survey.records, "a table of its own"),
        "survey.fay_rho": (scenario.survey.replicate_method == "fay", "Fay's method"),
        **dict.fromkeys(OF_THE_POPULATION, (scenario.survey.population, "a population")),
        "allocation.above": (scenario.allocation.budget, "a budget"),
        "data.incomplete": (data.covariates or data.categorical, "covariates"),
        "data.design_effect": (data.sample_size or scenario.survey.records, "a Sample size column"),
    }
    if data.period:
        needs["regions.enabled"] = (False, "data of one period")
    met, need = needs.get(key, (True, ""))
    return None if met else need


def tidied(scenario: Scenario) -> Scenario:
    """Without the options that an edit has left with nothing to act on, and that would be refused."""
    keys: tuple[str, ...] = ("benchmark.target_se", "benchmark.reconcile", "model.shift")
    keys += (*_OF_REPLICATES, *OF_THE_POPULATION)
    return scenario.changed({key: None for key in keys if idle_reason(scenario, key)})


def differences(before: Scenario, after: Scenario) -> dict[str, Any]:
    """The settings of `after` that `before` does not share."""
    return {
        key: value_of(after, key)
        for key in OPTIONS
        if not OPTIONS[key].are_same(value_of(after, key), value_of(before, key))
    }
