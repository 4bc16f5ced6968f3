"""Tables with plain headings and rounded figures, for reading."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from smallarea import Result
from smallarea._shared import details_of

from .._run.analysis import Analysis
from .._run.suppression import published_benchmarks, published_period
from .._scenario.edits import method_of
from .._scenario.file_names import all_named_files
from .._scenario.scenario import OPTIONS, Scenario, plain, sources_of, value_of
from . import render
from .numbers import Style, about, amount, setting_factor, significant


def html_table(table: pd.DataFrame, text_columns: int) -> Markup:
    """The first few columns are text, and the rest are figures."""
    return render("table", columns=table.columns, rows=table.to_numpy(), text_columns=text_columns)


def _written(values: pd.Series, style: Style, signed: bool = False) -> list[str]:
    return [style.bare(value, signed) if math.isfinite(value) else "–" for value in values]


def result_table(table: pd.DataFrame, result: Result, style: Style) -> pd.DataFrame:
    """`table` is the result's, perhaps with figures left out."""
    details = details_of(result)
    level = details.uncertainty.level
    errors = pd.Series(details.columns["error"]).where(table.rmse.notna())
    low, high = _written(table.lower, style), _written(table.upper, style)
    columns = {
        "Area": table.name.tolist(),
        **({"Region": table.region.tolist()} if table.region.notna().all() else {}),
        style.titled("Survey"): _written(table.direct, style),
        style.titled("Model"): _written(table.bayes, style),
        style.titled("Final"): _written(table.estimate, style),
        f"{100 * level:g}% interval": [
            a if a == "–" else f"{a} to {b}" for a, b in zip(low, high, strict=True)
        ],
        "RMSE": _written(errors, style),
        "Reliability": table.reliability.tolist(),
    }
    if "count" in table:
        columns["Count"] = ["–" if math.isnan(each) else about(each) for each in table["count"]]
    if "allocation" in table:
        columns["Gets"] = ["–" if math.isnan(each) else amount(each) for each in table.allocation]
    return pd.DataFrame(columns)


def ends_table(analysis: Analysis, style: Style, count: int) -> pd.DataFrame:
    """So many of the highest areas and of the lowest, from the top."""
    figures = published_period(analysis).reset_index(drop=True)
    order = figures.estimate.dropna().sort_values(ascending=False, kind="stable").index
    table = result_table(figures, analysis.result, style).drop(
        columns=[style.titled("Model"), "RMSE"]
    )
    if len(order) <= 2 * count:
        return table.loc[order]
    gap = pd.DataFrame("", [0], table.columns).assign(Area=f"… {len(order) - 2 * count:,} more")
    return pd.concat([table.loc[order[:count]], gap, table.loc[order[-count:]]])


def benchmark_table(analysis: Analysis, style: Style) -> pd.DataFrame:
    """The overall target first, then the rest."""
    rows = published_benchmarks(analysis)
    targets = analysis.details.targets
    partial = targets.are_partial(analysis.details.rows.weight)
    if targets.has_overall:
        rows.loc[rows.index[-1], "group"] = "Overall"
    rows["group"] = rows.group.mask(partial, rows.group + " (surveyed areas)")
    if targets.has_overall:
        rows = pd.concat([rows[-1:], rows[:-1]])
    errors = {"Its error": _written(rows.se, style)} if rows.se.any() else {}
    columns = {"Group": rows.group.tolist(), "Target": _written(rows.target, style), **errors}
    return pd.DataFrame(
        columns | {"Before": _written(rows.before, style), "After": _written(rows.after, style)}
    )


def coefficient_table(result: Result) -> pd.DataFrame:
    model = details_of(result).fit_summary
    beta, errors = model.get("beta", {}), model.get("beta_se", {})
    factor = details_of(result).model_quantity.factor
    return pd.DataFrame(
        {
            "Term": list(beta),
            "Coefficient": [significant(factor * value, 4) for value in beta.values()],
            "Standard error": [significant(factor * value) for value in errors.values()],
            "Ratio": [f"{beta[term] / errors[term]:.1f}".replace("-", "−") for term in beta],
        }
    )


def fit_table(result: Result) -> pd.DataFrame:
    labels = {
        "sigma2": "Variance between areas σ²",
        "unit_variance": "Variance within areas",
        "cluster_variance": "Variance between clusters",
        "records": "Records in the fit",
        "rho": "Spatial correlation ρ",
        "xi": "Prior sample size ξ",
        "loglik": "Log-likelihood",
        "aic": "AIC",
        "bic": "BIC",
        "kic": "KIC",
        "dic": "DIC",
        "predictive_p": "Posterior predictive p-value",
        "laud_ibrahim": "Laud–Ibrahim measure",
        "rhat": "Largest R-hat",
        "ess": "Smallest effective sample size",
        "geweke": "Furthest Geweke's z",
    }
    model = details_of(result).fit_summary
    variance = details_of(result).model_variance
    rows = [
        (label, (variance if label.startswith("Variance") else significant)(model[name], 5))
        for name, label in labels.items()
        if name in model
    ]
    if "family" in model:
        family = OPTIONS["model.family"].choices[model["family"]]
        rows = [
            ("Kind of figure", f"{family}, on the {model['link']} scale"),
            ("Why", model["family_reason"]),
            ("Each sample's information from", model["information"]),
            *((f"Variance of “{name}”", variance(v)) for name, v in model["variances"].items()),
            (
                "Converged",
                f"{'yes, in' if model['converged'] else 'no, after'} {model['sweeps']} sweeps",
            ),
        ]
    if "selection" in model:
        rows.append(("Covariates dropped", ", ".join(model["selection"]["dropped"]) or "none"))
    for region, error in model.get("region_relative_error", {}).items():
        rows.append((f"Against the survey in {region}", f"{error:+.1%}"))
    return pd.DataFrame(rows, columns=["Measure", "Value"])


def movers_table(
    first: pd.DataFrame, second: pd.DataFrame, style: Style, also: int | None = None
) -> pd.DataFrame:
    """The areas whose estimates differ most between two results on the same areas, and row `also`."""
    change = second.estimate - first.estimate
    rows = change.abs().dropna().nlargest(10).index
    if also is not None and also not in rows:
        rows = rows.insert(len(rows), also)
    share = change[rows] / first.estimate[rows].abs().replace(0, np.nan)
    return pd.DataFrame(
        {
            "Area": first.name[rows].tolist(),
            style.titled("A"): _written(first.estimate[rows], style),
            style.titled("B"): _written(second.estimate[rows], style),
            style.titled("Change", gap=True): _written(change[rows], style, signed=True),
            "Relative": [
                f"{each:+.1%}".replace("-", "−") if math.isfinite(each) else "–" for each in share
            ],
        }
    )


def _in_words(value: Any, factor: float) -> str:
    """A number, a range, or either of them by name."""
    if isinstance(value, Mapping) and value.keys() == {"target", "se"}:
        return f"{_in_words(value['target'], factor)} ± {_in_words(value['se'], factor)}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_in_words(each, factor)}" for name, each in value.items())
    if isinstance(value, tuple | list):
        are_ends = all(isinstance(each, float) for each in value)
        return (" to " if are_ends else " or ").join(_in_words(each, factor) for each in value)
    return f"{factor * value:.10g}" if isinstance(value, float | int) else str(value)


def differences_table(first: Analysis, second: Analysis) -> pd.DataFrame:
    """The settings in which two results differ."""

    def setting(scenario: Scenario, key: str) -> Any:
        return method_of(scenario) if key == "uncertainty.method" else value_of(scenario, key)

    def shown(scenario: Scenario, key: str) -> str:
        value = setting(scenario, key)
        if (
            isinstance(value, Mapping)
            and key != "benchmark.periods"
            and second.scenario.export.suppress
        ):
            return "typed"  # a target could give a suppressed figure away
        if isinstance(value, float | Mapping) or (key == "benchmark.bounds" and value):
            return _in_words(value, setting_factor(second, scenario, key))
        if key == "model.effects":
            return "automatic" if value is None else ", ".join(value) or "none"
        return "none" if value in (None, ()) else OPTIONS[key].choices.get(value, str(plain(value)))

    rows = [
        (option.label, shown(first.scenario, key), shown(second.scenario, key))
        for key, option in OPTIONS.items()
        if key != "smoothing.gamma"
        and not key.startswith("export.")
        and setting(first.scenario, key) != setting(second.scenario, key)
    ]
    own, theirs = (sources_of(each.scenario).uploads for each in (first, second))
    for name in all_named_files(second.scenario):
        if name in own and name in theirs and own[name] != theirs[name]:
            rows.append((f"The file {name}", "one version", "another"))
    if first.result.gamma != second.result.gamma:
        label = OPTIONS["smoothing.gamma"].label
        rows.append((label, significant(first.result.gamma), significant(second.result.gamma)))
    return pd.DataFrame(rows, columns=["Setting", "A", "B"])


def quantile_table(
    columns: Mapping[str, pd.Series], heading: str, style: Style | None = None
) -> pd.DataFrame:
    """The six figures by which the papers summarise a quantity over areas."""
    write = style.bare if style else significant
    rows = [
        (
            name,
            *map(
                write,
                (*values.quantile([0, 0.25, 0.5]), values.mean(), *values.quantile([0.75, 1])),
            ),
        )
        for name, values in columns.items()
        if values.notna().any()
    ]
    return pd.DataFrame(
        rows,
        columns=[heading, "Least", "Lower quartile", "Median", "Mean", "Upper quartile", "Most"],
    )


def input_table(analysis: Analysis) -> pd.DataFrame:
    frame = analysis.inputs.dataset.frame.select_dtypes("number")
    return quantile_table({name: frame[name] for name in frame}, "Column")


def ranking_table(ranking: pd.DataFrame) -> pd.DataFrame:
    labels = OPTIONS["smoothing.neighbours"].choices
    return pd.DataFrame(
        {
            "Neighbours": [labels.get(kind, kind) for kind in ranking.graph],
            "Links": [f"{count:,}" for count in ranking.links],
            "Estimated error": [significant(score, 4) for score in ranking.risk],
            "at γ": [significant(gamma) for gamma in ranking.risk_gamma],
            "Cross-validation": [significant(score, 4) for score in ranking.cv],
            "at its γ": [significant(gamma) for gamma in ranking.cv_gamma],
        }
    )
