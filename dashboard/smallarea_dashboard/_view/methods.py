"""A paragraph that states the methods of one run."""

import numpy as np

from smallarea._adjustment.spread import spread_of
from smallarea._errors import counted, listing
from smallarea._models import KINDS
from smallarea._uncertainty.intervals import shape_of

from .._graphs import graph_kind
from .._pipeline import Outcome
from .._scenario import OPTIONS
from .numbers import Style, significant
from .story import surveyed_part, target_style, totals

_MODELS = {
    "fay-herriot": "a Fay–Herriot model",
    "hierarchical-bayes": "a hierarchical Bayes Fay–Herriot model",
    "spatial": "a spatial Fay–Herriot model with autoregressive area effects",
    "normal-logistic": "a normal-logistic model",
    "normal-logistic-rs": "a normal-logistic model with random sampling variances",
    "beta-binomial": "a beta-binomial model",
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
}
_OPTIMAL_SHARES = {"inverse-mse": "weight × MSE", "equal": "weight"}
_SMOOTHED_VARIANCES = {
    "pooled": "pooled over areas",
    "synthetic": "taken from a logistic regression of the rates",
    "gvf": "smoothed by a function of the sample size",
}
_ERRORS = {
    "analytic": "the posterior risk, which counts every adjustment as error",
    "second-order": "a second-order approximation that includes the cost of benchmarking",
    "projected": "the spread of posterior draws that were each adjusted in the same way",
}


def methods_paragraph(outcome: Outcome) -> str:
    parts = [
        _survey(outcome),
        _model(outcome),
        _smoothing(outcome),
        _benchmark(outcome),
        _uncertainty(outcome),
    ]
    return " ".join(filter(None, parts))


def _label(key: str, value: str) -> str:
    return OPTIONS[key].choices[value]


def _survey(outcome: Outcome) -> str:
    survey = outcome.scenario.survey
    if not survey.records:
        return ""
    value = f"{survey.value} per {survey.divide_by}" if survey.divide_by else survey.value
    weighted = "weighted" if survey.weight or survey.fpc else "unweighted"
    return (
        f"Direct estimates are the {weighted} {_label('survey.measure', survey.measure).lower()} of {value} "
        "in the survey records, with linearised variances."
    )


def _model(outcome: Outcome) -> str:
    scenario, fit, model = outcome.scenario, outcome.result._fit, outcome.result._run.model
    size = outcome.result._areas.size
    start = " Triple-goal estimates replaced them." if scenario.benchmark.start != "bayes" else ""
    if model.kind not in _MODELS:
        return f"Estimates and their errors for {size:,} areas were taken as given.{start}"
    selection = fit.summary.get("selection")
    names = (
        selection["kept"]
        if selection
        else dict.fromkeys([*scenario.data.covariates, *scenario.data.categorical])
    )
    text = f"Estimates for {size:,} areas, of which {fit.sampled.sum():,} were sampled, "
    text += f"come from {_MODELS[model.kind]}"
    text += f" on the {model.transform} scale" * (model.transform != "none")
    text += (
        f" with the covariate{'s' * (len(names) > 1)} {listing(names, 20)}"
        if names
        else " with no covariates"
    )
    text += f" (selected by {_label('model.select', model.select)})" * bool(selection)
    text += " and no intercept" * (not model.intercept)
    if "method" in fit.summary:
        method = _label("model.method", model.method)
        text += f", fitted by {method.replace('Max', 'max').replace('Adj', 'adj')}"
    if "prior" in fit.summary:
        text += f", with a flat prior on {'σ²' if model.prior == 'variance' else 'σ'}"
    if "rhat" in fit.summary:
        text += (
            f", sampled in {fit.summary['chains']} chains (largest R-hat {fit.summary['rhat']:.3f})"
        )
    text += f". The variance between areas is {significant(fit.summary['sigma2'])}"
    if model.kind.startswith("normal-logistic"):
        text += " on the logit scale"
    elif model.transform != "none":
        text += f" on the {model.transform} scale"
    if "rho" in fit.summary:
        text += f", before the spatial autoregression, whose ρ is {fit.summary['rho']:.2f}"
    reads_sizes = KINDS[model.kind].by_size or model.transform == "arcsine"
    if "variance_smoothing" in fit.summary and not reads_sizes:
        text += (
            f". Sampling variances were {_SMOOTHED_VARIANCES[fit.summary['variance_smoothing']]}"
        )
    if "design_effect" in fit.summary:
        effect = significant(fit.summary["design_effect"], 2)
        text += f". The design effect was taken from the survey's variances, and averages {effect}"
    if exact := int(outcome.result._areas.exact.sum()):
        text += f". The estimate is exact, and was kept, in {counted(exact, 'area')}"
    return f"{text}.{start}"


def _smoothing(outcome: Outcome) -> str:
    run, smoothing = outcome.result._run, outcome.scenario.smoothing
    if not run.gamma:
        if run.rule != "risk":
            return "They were not smoothed."
        if KINDS[run.model.kind].uses_graph:
            return "They were not smoothed further, since the model uses the neighbours already."
        return "They were not smoothed, since that was not estimated to help."
    kind = graph_kind(outcome.scenario) or ""
    graph = (
        _GRAPHS[kind].format(k=smoothing.k, clusters=smoothing.clusters)
        if kind in _GRAPHS
        else f"the links in {kind}"
    )
    return (
        f"They were smoothed over {graph} ({run.tuner.graph.count:,} links) with strength "
        f"γ = {significant(run.gamma)}{_RULES.get(run.rule or '', '')}, under {run.loss} loss weights."
    )


def _overall_target(outcome: Outcome) -> str:
    """Where the estimates ended is taken from the estimates, not from the settings."""
    plan, benchmark = outcome.result._run.plan, outcome.scenario.benchmark
    style = target_style(outcome, Style.of(outcome))
    target, final = style.value(plan.targets.values[-1]), style.value(totals(outcome)["final"])
    figure = f"{'weighted' if np.ptp(plan.areas.weight) else 'unweighted'} {benchmark.scale}"
    if plan.targets.se[-1]:
        error = significant(plan.targets.se[-1])
        wanted = f"a target of {target} with a standard error of {error}"
        return f"an overall {figure} that ended at {final}, for {wanted}"
    if plan.targets.are_partial(plan.areas.weight)[-1]:
        whole = f"which makes {final} in all areas"
        return f"the survey's own {figure}{surveyed_part(outcome)}, {target}, {whole}"
    whose = "the survey's own" if benchmark.target == "direct" else "an"
    return f"{whose} overall {figure} of {final}"


def _group_targets(outcome: Outcome, column: str) -> str:
    targets = outcome.result._run.plan.targets
    rows = targets.groupings == column
    text = f"{counted(int(rows.sum()), 'target')} by {column}"
    if targets.shares[rows].any():
        text += ", scaled to agree with it"
    if uncertain := int(np.count_nonzero(targets.se[rows])):
        text += f" ({uncertain:,} with a standard error, and so approached but not met)"
    return text


def _benchmark(outcome: Outcome) -> str:
    run, benchmark = outcome.result._run, outcome.scenario.benchmark
    plan = run.plan
    wanted = [] if benchmark.target is None else [_overall_target(outcome)]
    wanted += [
        _group_targets(outcome, column)
        for column in dict.fromkeys(filter(None, plan.targets.groupings))
    ]
    text = "No benchmark was set."
    if wanted:
        text = f"They were benchmarked to {listing(wanted)}, {_SHARING[benchmark.method]}"
        if benchmark.method == "optimal" and run.loss in _OPTIMAL_SHARES:
            text += f", which shares a gap out by {_OPTIMAL_SHARES[run.loss]}"
        text += "."
    if plan.spread:
        spread = significant(float(spread_of(run.final, plan.shares)))
        text += f" Their weighted variance was set to {spread}."
    if plan.regional_spread:
        which = [
            side
            for side in ("between", "within")
            if getattr(benchmark, f"spread_{side}") is not None
        ]
        text += f" Their spread {listing(which)} regions was set."
    if plan.bounds:
        ends = zip(("at least", "at most"), plan.bounds, strict=True)
        limits = [f"{side} {significant(end, 10)}" for side, end in ends if np.isfinite(end)]
        text += f" They were kept {listing(limits)}." if limits else ""
    if regions := outcome.result.regions:
        text += f" The regions' own estimates were adjusted with them, with γ = {significant(regions.gamma)}."
    return text


def _uncertainty(outcome: Outcome) -> str:
    settings = outcome.scenario.uncertainty
    name = _label("uncertainty.method", settings.method)
    name = name if settings.method == "butar-lahiri" else name.lower()
    source = _ERRORS.get(
        settings.method,
        f"from a {name} with {settings.replicates:,} replicates (seed {settings.seed})",
    )
    text = f"Mean squared errors are {source}{', with the targets held fixed' * settings.fixed_targets}."
    if outcome.result._interval_mse is not outcome.result._mse:
        text += (
            " They measure stability, and stand only in the result table's rmse column. Intervals, "
            "reliability and the errors in the report use the posterior risk instead."
        )
    cut = ", and cut to the possible range" if np.isfinite(outcome.result._range).any() else ""
    text += f" Intervals are {shape_of(outcome.result._run)}, at {100 * settings.level:g}%{cut}."
    text += (
        f" An estimate counts as reliable up to a CV of {100 * settings.reliable_cv:g}%, and as "
        f"unreliable above {100 * settings.caution_cv:g}%."
    )
    return (
        f"{text} Unreliable estimates are suppressed." if outcome.scenario.export.suppress else text
    )
