"""A paragraph that states the methods of one run."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from smallarea._shared import counted, listing, unit_covariates

from .._run.analysis import Analysis
from .._scenario.edits import graph_kind
from .._scenario.scenario import OPTIONS
from .gain import graded_by
from .numbers import Style, significant
from .story import surveyed_part, target_style, totals

_MODELS = {
    "fay-herriot": "a Fay–Herriot model",
    "hierarchical-bayes": "a hierarchical Bayes Fay–Herriot model",
    "spatial": "a spatial Fay–Herriot model with autoregressive area effects",
    "normal-logistic": "a normal-logistic model",
    "normal-logistic-rs": "a normal-logistic model with random sampling variances",
    "beta-binomial": "a beta-binomial model",
    "nested-error": "a nested-error model of the records",
    "latent": "a latent Gaussian model",
}
_LIKELIHOODS = {"rate": "binomial", "positive": "gamma", "count": "Poisson", "normal": "normal"}
_EFFECTS = {
    "own": "each area",
    "size": "small places",
    "neighbours": "neighbours",
    "regions": "regions",
    "lasting": "each area in all periods",
    "trend": "a common random walk",
    "regional trends": "each region's random walk",
    "time": "each area's random walk",
}
_GRAPHS = {
    "queen": "areas that touch",
    "rook": "areas that share a border",
    "nearest": "the {k} nearest areas",
    "distance": "nearby areas, with weights that fade with distance",
    "region": "areas of the same region",
    "covariates": "areas in the same one of {clusters} diffusion-map clusters of the covariates",
}
_RULES = {
    "risk": ", chosen to minimise an estimate of the error",
    "cv": ", chosen by cross-validation",
}
_SHARING = {
    "optimal": "with the least loss",
    "ratio": "by a common factor",
    "difference": "by a common shift",
    "logit": "by a common shift of the logits",
}
_OPTIMAL_SHARES = {"inverse-mse": "weight × MSE", "equal": "weight"}
_SMOOTHED_VARIANCES = {
    "pooled": "pooled over areas",
    "synthetic": "taken from a logistic regression of the rates",
    "gvf": "smoothed by a function of the sample size",
}
_ERRORS = {
    "analytic": "the posterior risk, which counts every adjustment as error",
    "conditional": "the posterior risk given the targets, which allows for a bias in the survey",
    "second-order": "a second-order approximation that includes the cost of benchmarking",
    "projected": "the spread of posterior draws that were each adjusted in the same way",
}


def methods_paragraph(analysis: Analysis) -> str:
    def by_period(describe: Callable[[Analysis], str]) -> list[str]:
        texts = [[describe(each)] for each in analysis.each_period]
        return analysis.timeline.periods.merged(texts) if analysis.timeline else texts[0]

    parts = [
        _survey(analysis),
        _periods(analysis),
        *by_period(_model),
        _smoothing(analysis),
        *by_period(_benchmark),
        _uncertainty(analysis),
        _allocation(analysis),
    ]
    return " ".join(filter(None, parts))


def _periods(analysis: Analysis) -> str:
    if analysis.timeline is None or len(analysis.periods) < 2:
        return ""
    fitted, errors = "each alone", "take the periods as independent"
    if analysis.timeline.is_one_fit:
        fitted = "in one model"
    if analysis.timeline.has_joint_errors:
        errors = "come from the joint posterior"
    return (
        f"The periods {listing(analysis.periods, 12)} were fitted {fitted}, and adjusted one by one "
        f"with the same γ. The errors of changes {errors}, and a change is clear if its normal "
        "interval leaves out 0. It counts as surveyed if the area's own two direct estimates differ clearly "
        "in the same direction, and otherwise as inferred from the other areas."
    )


def _label(key: str, value: str) -> str:
    return OPTIONS[key].choices[value]


def _survey(analysis: Analysis) -> str:
    survey = analysis.scenario.survey
    if not survey.records:
        return ""
    value = f"{survey.value} per {survey.divide_by}" if survey.divide_by else survey.value
    variances = "linearised variances"
    if survey.replicate_method:
        method = _label("survey.replicate_method", survey.replicate_method)
        variances = f"variances from replicate weights ({method})"
    weighted = "weighted" if survey.weight or survey.fpc else "unweighted"
    return (
        f"Direct estimates are the {weighted} {_label('survey.measure', survey.measure).lower()} of {value} "
        f"in the survey records, with {variances}."
    )


def _model(analysis: Analysis) -> str:
    scenario, details = analysis.scenario, analysis.details
    fit, model, size = details.fit_summary, details.model, details.rows.size
    start = " Triple-goal estimates replaced them." if scenario.benchmark.start != "bayes" else ""
    if model.kind == "given":
        return f"Estimates and their errors for {size:,} areas were taken as given.{start}"
    selection, variance = fit.get("selection"), details.model_variance
    names = (
        selection["kept"]
        if selection
        else dict.fromkeys(
            [
                *(unit_covariates(scenario.survey) if "unit_variance" in fit else ()),
                *scenario.data.covariates,
                *scenario.data.categorical,
            ]
        )
    )
    text = f"Estimates for {size:,} areas, of which {details.columns['sampled'].sum():,} were sampled, "
    if analysis.timeline and analysis.timeline.is_one_fit:
        count = sum(each.details.columns["sampled"].sum() for each in analysis.each_period)
        text = f"Estimates for {size:,} areas, with {count:,} samples in all, "
    text += f"come from {_MODELS[model.kind]}"
    if model.transform != "none":
        text += f" on the {model.transform} scale"
    if names:
        text += f" with the {'covariates' if len(names) > 1 else 'covariate'} {listing(names, 20)}"
    else:
        text += " with no covariates"
    if selection:
        text += f" (selected by {_label('model.select', model.select)})"
    if not model.intercept:
        text += " and no intercept"
    if "method" in fit:
        method = _label("model.method", model.method)
        text += f", fitted by {method.replace('Max', 'max').replace('Adj', 'adj')}"
    if "prior" in fit:
        text += f", with a flat prior on {'σ²' if model.prior == 'variance' else 'σ'}"
    if "rhat" in fit:
        text += f", sampled in {fit['chains']} chains (largest R-hat {fit['rhat']:.3f})"
    if "family" in fit:
        text += _latent(fit, variance) + _standing_out(analysis)
    else:
        text += f". The variance between areas is {variance(fit['sigma2'])}"
    if model.kind.startswith("normal-logistic"):
        text += " on the logit scale"
    elif model.transform != "none":
        text += f" on the {model.transform} scale"
    if "unit_variance" in fit:
        shift = (
            f", after adding {significant(model.shift, 10)} to each value" if model.shift else ""
        )
        text += f", and that within them {variance(fit['unit_variance'])}{shift}"
        if "cluster_variance" in fit:
            text += f". That between an area's clusters is {variance(fit['cluster_variance'])}"
        text += ". The fit ignores design weights"
    if "rho" in fit:
        text += f", before the spatial autoregression, whose ρ is {fit['rho']:.2f}"
    if "variance_smoothing" in fit and not details.reads_sizes:
        text += f". Sampling variances were {_SMOOTHED_VARIANCES[fit['variance_smoothing']]}"
    if "design_effect" in fit:
        effect = significant(fit["design_effect"], 2)
        text += f". The design effect was taken from the survey's variances, and averages {effect}"
    if exact := int(details.rows.exact.sum()):
        text += f". The estimate is exact, and was kept, in {counted(exact, 'area')}"
    return f"{text}.{start}"


def _latent(fit: Mapping[str, Any], variance: Callable[[float], str]) -> str:
    effects = (f"{_EFFECTS[name]} ({variance(each)})" for name, each in fit["variances"].items())
    return (
        f", fitted by expectation propagation. The likelihood is {_LIKELIHOODS[fit['family']]}, since "
        f"{fit['family_reason']}, with each sample's information taken from {fit['information']}. "
        f"It has effects for {listing(effects)}, with those variances on the {fit['link']} scale"
    )


def _standing_out(analysis: Analysis) -> str:
    ids = analysis.details.fit_summary.get("outliers")
    if ids is None:
        return ""
    names = analysis.details.rows.names[analysis.rows_of(ids)]
    found = f"which {listing(names, 20)} probably {'does' if len(ids) == 1 else 'do'}"
    return (
        f". An area may stand out from the others, {found if ids else 'though none probably does'}"
    )


def _smoothing(analysis: Analysis) -> str:
    details, smoothing = analysis.details, analysis.scenario.smoothing
    if not details.gamma:
        if details.gamma_rule != "risk":
            return "They were not smoothed."
        if details.model_uses_graph:
            return "They were not smoothed further, since the model uses the neighbours already."
        return "They were not smoothed, since that was not estimated to help."
    kind = graph_kind(analysis.scenario) or ""
    graph = (
        _GRAPHS[kind].format(k=smoothing.k, clusters=smoothing.clusters)
        if kind in _GRAPHS
        else f"the links in {kind}"
    )
    chosen = _RULES.get(details.gamma_rule or "", "")
    return (
        f"They were smoothed over {graph} ({details.link_count:,} links) with strength "
        f"γ = {significant(details.gamma)}{chosen}, under {details.loss} loss weights."
    )


def _overall_target(analysis: Analysis) -> str:
    """Where the estimates ended is taken from the estimates, not from the settings."""
    benchmark = analysis.details.benchmark
    targets, weight = analysis.details.targets, analysis.details.rows.weight
    style = target_style(analysis, Style.of(analysis))
    target = style.value(targets.values[-1])
    final = style.value(totals(analysis)["final"])
    figure = f"{'weighted' if np.ptp(weight) else 'unweighted'} {benchmark.scale}"
    figure = "count" if benchmark.scale == "count" else figure
    if targets.se[-1]:
        error = style.quantity.gap(targets.se[-1])
        wanted = f"a target of {target} with a standard error of {error}"
        return f"an overall {figure} that ended at {final}, for {wanted}"
    if targets.are_partial(weight)[-1]:
        whole = f"which makes {final} in all areas"
        return f"the survey's own {figure}{surveyed_part(analysis)}, {target}, {whole}"
    whose = "the survey's own" if benchmark.target == "direct" else "an"
    return f"{whose} overall {figure} of {final}"


def _group_targets(analysis: Analysis, column: str) -> str:
    targets = analysis.details.targets
    rows = targets.groupings == column
    text = f"{counted(int(rows.sum()), 'target')} by {column}"
    if targets.shares[rows].any():
        text += ", scaled to agree with it"
    if uncertain := int(np.count_nonzero(targets.se[rows])):
        text += f" ({uncertain:,} with a standard error, and so approached but not met)"
    return text


def _benchmark(analysis: Analysis) -> str:
    details, benchmark = analysis.details, analysis.details.benchmark
    wanted = [] if benchmark.target is None else [_overall_target(analysis)]
    wanted += [
        _group_targets(analysis, column)
        for column in dict.fromkeys(filter(None, details.targets.groupings))
    ]
    text = "No benchmark was set."
    if wanted:
        text = f"They were benchmarked to {listing(wanted)}, {_SHARING[benchmark.method]}"
        if benchmark.method == "optimal" and details.loss in _OPTIMAL_SHARES:
            text += f", which shares a gap out by {_OPTIMAL_SHARES[details.loss]}"
        text += "."
    if details.spread():
        text += (
            f" Their weighted variance was set to "
            f"{details.quantity.variance(details.weighted_variance())}."
        )
    sides = {"between": benchmark.spread_between, "within": benchmark.spread_within}
    if details.sets_a_spread and (which := [side for side in sides if sides[side] is not None]):
        text += f" Their spread {listing(which)} regions was set."
    if details.bounds:
        ends = zip(("at least", "at most"), details.bounds, strict=True)
        limits = [
            f"{side} {details.quantity.value(end, 10)}" for side, end in ends if np.isfinite(end)
        ]
        text += f" They were kept {listing(limits)}." if limits else ""
    if regions := analysis.result.regions:
        text += f" The regions' own estimates were adjusted with them, with γ = {significant(regions.gamma)}."
    return text


def _uncertainty(analysis: Analysis) -> str:
    details, settings = analysis.details, analysis.details.uncertainty
    name = _label("uncertainty.method", settings.method)
    name = name if settings.method == "butar-lahiri" else name.lower()
    source = _ERRORS.get(
        settings.method,
        f"from a {name} with {settings.replicates:,} replicates (seed {settings.seed})",
    )
    fixed = ", with the targets held fixed" if settings.fixed_targets else ""
    text = f"Mean squared errors are {source}{fixed}."
    if details.has_another_judge:
        effects = listing((_EFFECTS[name] for name in details.judge_summary["variances"]), 9)
        text += f" The posterior is that of a latent model with effects for {effects}."
    if details.rmse_measures_stability:
        text += (
            " They measure stability, and stand only in the result table's rmse column. Intervals, "
            "reliability and the errors in the report use the posterior risk instead."
        )
    cut = ", and cut to the possible range" if np.isfinite(details.range).any() else ""
    held = ", from that posterior, widened to hold the estimate" * (
        settings.method == "conditional"
    )
    text += f" Intervals are {details.interval_shape}, at {100 * settings.level:g}%{held}{cut}."
    text += (
        f" An estimate counts as reliable up to a CV of {100 * settings.reliable_cv:g}%, and as "
        f"unreliable above {100 * settings.caution_cv:g}%. The CV divides by {graded_by(details)}."
    )
    return (
        f"{text} Unreliable estimates are suppressed."
        if analysis.scenario.export.suppress
        else text
    )


def _allocation(analysis: Analysis) -> str:
    allocation = analysis.scenario.allocation
    if allocation.budget is None:
        return ""
    above = (
        ""
        if allocation.above is None
        else f" above {Style.of(analysis).finer.value(allocation.above)}"
    )
    return (
        f"A budget of {significant(allocation.budget, 12)} was shared out among the areas{above}, in "
        "proportion to weight × estimate. A share's interval is for what the true values would give."
    )
