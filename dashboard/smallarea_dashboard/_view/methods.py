"""A paragraph that states the methods of one run."""

from smallarea._errors import counted, listing

from .._graphs import graph_kind
from .._pipeline import Outcome
from .._scenario import OPTIONS
from .numbers import Style, significant
from .story import target_style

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
    "risk": ", chosen to minimise an unbiased estimate of the error",
    "cv": ", chosen by cross-validation",
}
_SHARING = {
    "optimal": "with the least loss",
    "ratio": "by a common factor",
    "difference": "by a common shift",
}
_ERRORS = {
    "analytic": "the posterior risk, which is cautious because it counts every adjustment as error",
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
    return (
        f"Direct estimates are the weighted {_label('survey.measure', survey.measure).lower()} of {value} "
        "in the survey records, with linearised variances."
    )


def _model(outcome: Outcome) -> str:
    scenario, fit, model = outcome.scenario, outcome.result._fit, outcome.result._run.model
    size = outcome.result._areas.size
    if model.kind not in _MODELS:
        return f"Estimates and their errors for {size:,} areas were taken as given."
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
    text += f", and their correlation ρ is {fit.summary.get('rho', 0):.2f}" * ("rho" in fit.summary)
    if model.variance_smoothing not in (None, "none"):
        text += f". Sampling variances were smoothed ({model.variance_smoothing})"
    return (
        text
        + "."
        + " Triple-goal estimates replaced the posterior means."
        * (scenario.benchmark.start != "bayes")
    )


def _smoothing(outcome: Outcome) -> str:
    run, smoothing = outcome.result._run, outcome.scenario.smoothing
    if not run.gamma:
        return f"They were not smoothed{', since that was not estimated to help' * (run.rule == 'risk')}."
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


def _benchmark(outcome: Outcome) -> str:
    plan, benchmark = outcome.result._run.plan, outcome.scenario.benchmark
    targets, style = plan.targets, target_style(outcome, Style.of(outcome))
    wanted = []
    if benchmark.target is not None:
        own = "the survey's own " if benchmark.target == "direct" else "an "
        error = (
            f" (standard error {significant(benchmark.target_se)})" if benchmark.target_se else ""
        )
        wanted.append(
            f"{own}overall weighted {benchmark.scale} of {style.value(targets.values[-1])}{error}"
        )
    for column in dict.fromkeys(filter(None, targets.groupings)):
        scaled = ", scaled to agree with it" * benchmark.reconcile
        wanted.append(
            f"{counted(int(sum(targets.groupings == column)), 'target')} by {column}{scaled}"
        )
    text = (
        f"They were benchmarked to {listing(wanted)}, {_SHARING[benchmark.method]}."
        if wanted
        else "No benchmark was set."
    )
    if plan.spread:
        text += f" Their weighted variance was set to {significant(plan.spread)}."
    if plan.regional_spread:
        which = [
            side
            for side in ("between", "within")
            if getattr(benchmark, f"spread_{side}") is not None
        ]
        text += f" Their spread {listing(which)} regions was set."
    if plan.bounds:
        text += f" They were kept between {plan.bounds[0]:g} and {plan.bounds[1]:g}."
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
        text += " Intervals and reliability use the posterior risk instead."
    return (
        f"{text} Intervals are normal, at {100 * settings.level:g}%. An estimate counts as reliable up to a "
        f"CV of {settings.reliable_cv:.1%}, and as unreliable above {settings.caution_cv:.1%}."
        + " Unreliable estimates are suppressed."
        * outcome.scenario.export.suppress
    )
