"""Checks of a run, each with a verdict in plain words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import bdtr, chdtrc, fdtrc, ndtr, ndtri, stdtr

from .._adjustment.gaps import survey_figures
from .._adjustment.run import Run
from .._base.errors import listing
from .._base.limits import far_limit
from .._base.ranks import mean_ranks
from .._base.types import Array, Sparse
from .._models.chains import has_settled
from .calibration import share_inside

_SIGNIFICANT = 0.01


@dataclass(frozen=True)
class Check:
    """One diagnostic.

    Programs know it by its `name`. Its `title` is a question, which the `verdict` answers in
    words, from the `figures`. `concern` says whether that should be looked into.
    """

    name: str
    title: str
    concern: bool
    verdict: str
    figures: Mapping[str, float]


def diagnose(run: Run, *, smoothing: bool = True) -> list[Check]:
    """Only the check of the smoothing costs a solve; those of the fit are kept with the tuner."""
    of_the_fit = run.tuner.kept.get(("checks", run.gamma == 0, run.judge), lambda: _of_the_fit(run))
    return [*(_smoothing(run) if smoothing else ()), *_targets(run), *of_the_fit]


def _of_the_fit(run: Run) -> list[Check]:
    if len(run.plan.fit.residuals) < 3:  # one of several periods may have so few
        return []
    return [
        _shrinkage(run),
        *_normality(run),
        *_unit_normality(run),
        *_calibration(run),
        *_trend(run),
        *_spatial_pattern(run),
        _agreement(run),
        *_bias(run),
        *_sampler(run),
    ]


def _smoothing(run: Run) -> Iterator[Check]:
    if not run.tuner.graph.count or run.model.kind == "given":
        return
    none = run.search.unsmoothed_risk
    chosen = run.search.risk(run.gamma) if run.gamma else none
    # The estimate of the loss is noisy and can be negative, so the model's own loss is the yardstick.
    change = (chosen - none) / run.search.model_loss
    cut = f"by {-change:.1%}" if change > -1 else "by more than so few data can measure"
    verdict = f"γ = {run.gamma:.3g} is estimated to cut the squared error {cut}."
    if run.gamma == 0:
        verdict = "There is no smoothing."
    elif change > 0:
        verdict = (
            f"γ = {run.gamma:.3g} is estimated to be worse than no smoothing: it adds {change:.1%} "
            f"to the squared error. The recommended γ is {run.choose('risk').gamma:.3g}."
        )
    figures = {"risk": chosen, "risk_unsmoothed": none, "change": change}
    yield Check("smoothing", "Does the smoothing help?", change > 0, verdict, figures)


def _targets(run: Run) -> Iterator[Check]:
    """Each external target against the survey's own figure, with the model filling its gaps."""
    targets = run.plan.targets
    external = np.flatnonzero(targets.sources == "external")
    if not len(external):
        return
    z = run.plan.gaps.from_survey[external]
    source = "the survey" if np.isfinite(run.plan.fit.direct).any() else "the given estimates"
    worst, far = int(np.argmax(np.abs(z))), np.abs(z) > far_limit(len(z))
    distance = (
        f"{targets.describe(external[worst])} is {abs(z[worst]):.1f} standard errors "
        f"{'above' if z[worst] > 0 else 'below'} the figure from {source}"
    )
    which = "the target is" if len(z) == 1 else "every target is"
    reach = math.ceil(10 * abs(z[worst])) / 10
    verdict = f"Yes: {which} within {reach:.1f} standard errors of the figure from {source}."
    if far.any():
        supports = "the survey supports" if source == "the survey" else f"{source} support"
        which = f" in {listing(targets.labels[external[far]])}" if len(z) > 1 else ""
        verdict = (
            f"The target is far from what {supports}{which}: {distance}. Check that it "
            "measures the same thing, in the same unit and period."
        )
    figures = {"z": float(z[worst])}
    yield Check("targets", "Does the survey support the target?", bool(far.any()), verdict, figures)


def _shrinkage(run: Run) -> Check:
    typical = float(np.median(run.plan.fit.residuals.shrinkage))
    verdict = (
        f"The typical area takes {typical:.0%} from the model, and the rest from its own sample."
    )
    pools_nearby = run.model.kind == "latent" and run.plan.fit.uses_graph
    concern = typical > 0.95 and not pools_nearby
    if concern:
        verdict += " The estimates say little more than the covariates do."
    elif typical > 0.95:
        verdict += " So the map shows broad patterns, and says little about any one small area."
    return Check("shrinkage", "How much is borrowed?", concern, verdict, {"median": typical})


def _shape_of(residuals: Array) -> tuple[dict[str, float], bool, str]:
    """Jarque and Bera's test. A large sample rejects harmless departures, so size counts too."""
    z = (residuals - residuals.mean()) / residuals.std()
    skewness, kurtosis = float(np.mean(z**3)), float(np.mean(z**4) - 3)
    p = float(chdtrc(2, len(z) * (skewness**2 / 6 + kurtosis**2 / 24)))
    bad = p < _SIGNIFICANT and (abs(skewness) > 0.5 or kurtosis > 1)
    shape = f"(skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f})"
    return {"skewness": skewness, "kurtosis": kurtosis, "p": p}, bad, shape


def _normality(run: Run) -> Iterator[Check]:
    """Of the areas that do not stand out, which the model allows for and names."""
    fit, areas = run.plan.fit, run.plan.areas
    usual = (
        fit.sampled if fit.posterior.stands_out is None else fit.sampled & ~fit.posterior.stands_out
    )
    residuals = fit.residuals.standardised[usual[fit.sampled]]
    family = run.plan.fit.summary.get("family")
    are_counts = run.model.kind == "beta-binomial" or family in ("rate", "count")
    if len(residuals) < 3 or residuals.std() < 1e-8 or are_counts:  # counts need not look normal
        return
    figures, bad, shape = _shape_of(residuals)
    verdict = f"The residuals are close enough to normal {shape}."
    if bad:
        furthest = np.flatnonzero(usual)[np.argsort(-np.abs(residuals))[:3]]
        verdict = (
            f"The model fits badly: its residuals are not normal {shape}, so intervals may mislead. "
            f"The furthest areas are {areas.named(furthest)}. "
            f"Try {'' if family else 'a transform or '}other covariates."
        )
    yield Check("normality", "Are the residuals normal?", bad, verdict, figures)


def _unit_normality(run: Run) -> Iterator[Check]:
    """A mean does not need it, but a poverty measure and the way back from the log scale do."""
    residuals = run.plan.fit.residuals.of_units
    if not len(residuals):
        return
    figures, bad, shape = _shape_of(residuals)
    relies_on_it = run.model.transform == "log" or run.plan.fit.posterior.shape == "beta"
    verdict = f"The records' residuals are close enough to normal {shape}."
    if bad and relies_on_it:
        advice = "another model.shift" if run.model.transform == "log" else 'model.transform "log"'
        verdict = (
            f"The model fits badly: the records' residuals are not normal {shape}, and these estimates "
            f"rely on that. Try {advice}, or other covariates."
        )
    elif bad:
        verdict = (
            f"The records' residuals are not normal {shape}. A mean stays unbiased, but its "
            "interval is rough."
        )
    yield Check(
        "unit_normality",
        "Are the records' residuals normal?",
        bad and relies_on_it,
        verdict,
        figures,
    )


def _calibration(run: Run) -> Iterator[Check]:
    if (chances := run.plan.fit.residuals.chances) is None:
        return
    half, most = (share_inside(chances, level) for level in (0.5, 0.95))
    count = len(chances[0])
    p = float(bdtr(round(most * count), count, 0.95))
    bad = p < _SIGNIFICANT and most < 0.92
    found = (
        f"each area was predicted from the others, and the 95% intervals hold {most:.0%} of the "
        f"survey's estimates, and the 50% intervals {half:.0%}."
    )
    verdict = f"Yes: {found}"
    if bad:
        verdict = f"The model fits badly: {found} Try other covariates, effects or another family."
    elif most > 0.98 and 0.95**count < _SIGNIFICANT:
        verdict = f"They are cautious: {found} The survey's errors may be overstated."
    figures = {"inside_50": half, "inside_95": most, "p": p}
    yield Check("calibration", "Are its predictions calibrated?", bad, verdict, figures)


def _trend(run: Run) -> Iterator[Check]:
    """Variances that rise with the estimates give the low estimates too much weight."""
    fit = run.plan.fit
    if (
        np.ptp(fit.residuals.noise) <= 1e-9 * fit.residuals.noise.max()
        or fit.residuals.standardised.std() < 1e-8
    ):
        return
    correlation = float(
        np.corrcoef(mean_ranks(fit.residuals.noise), mean_ranks(fit.residuals.standardised))[0, 1]
    )
    freedom = len(fit.residuals.noise) - 2
    t = abs(correlation) * math.sqrt(freedom / max(1 - correlation**2, 1e-300))
    p = float(2 * stdtr(freedom, -t))
    bad = p < _SIGNIFICANT and abs(correlation) > 0.3
    verdict = f"Residuals have no marked trend with the survey's error (rank correlation {correlation:.2f})."
    if bad:
        side = "low" if correlation > 0 else "high"
        advice = "another transform, model or variance smoothing"
        if run.model.kind == "latent":
            advice = "another family, or the areas' sizes as a covariate"
        verdict = (
            f"The model fits badly: {side} estimates have the smallest errors (rank correlation "
            f"{correlation:.2f}, {_p(p)}), so it trusts them too much. A benchmark mends the total, "
            f"but not the cause. Try {advice}."
        )
    figures = {"correlation": correlation, "p": p}
    yield Check("trend", "Do errors follow the estimates?", bad, verdict, figures)


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def morans_i(values: Array, links: Sparse) -> dict[str, float]:
    """Moran's I on row-standardised links, with its test under normality."""
    totals = links.sum(axis=1)
    w = (links / np.where(totals > 0, totals, 1)[:, None]).tocsr()
    n, z, s0 = len(values), values - values.mean(), w.sum()
    s1 = (w + w.T).power(2).sum() / 2
    s2 = np.sum((w.sum(axis=0) + w.sum(axis=1)) ** 2)
    i, expected = n / s0 * (z @ (w @ z)) / (z @ z), -1 / (n - 1)
    variance = (n**2 * s1 - n * s2 + 3 * s0**2) / ((n**2 - 1) * s0**2) - expected**2
    score = (i - expected) / math.sqrt(variance) if variance > 1e-14 else 0.0
    return {"i": float(i), "z": float(score), "p": float(2 * ndtr(-abs(score)))}


def _are_alike(figures: Mapping[str, float]) -> bool:
    return figures["z"] > 0 and figures["p"] < 0.05


def shows_a_pattern(check: Check) -> bool:
    """Whether or not it is a concern, which it is not once the errors allow for it."""
    return check.name == "moran" and _are_alike(check.figures)


def _spatial_pattern(run: Run) -> Iterator[Check]:
    fit, graph = run.plan.fit, run.tuner.graph
    if not graph.is_listable or fit.residuals.standardised.std() < 1e-8:
        return
    links = graph.row_standardised()[fit.sampled][:, fit.sampled]
    if not links.nnz:
        return
    figures = morans_i(fit.residuals.standardised, links)
    pattern = _are_alike(figures)
    verdict = f"No: neighbours' residuals are not alike (Moran's I {figures['i']:.3f})."
    is_judged = run.judge.uses_graph and not fit.uses_graph
    if pattern:
        others = {"latent": "an effect for neighbours", "nested-error": "a covariate of the areas"}
        other = others.get(run.model.kind, "the spatial model")
        advice = f"Smoothing takes up only part of that; {other} may do better."
        if run.gamma == 0:
            advice = f"Smoothing or {other} may help."
        if is_judged:
            advice = (
                "The errors allow for that. The latent model with every effect would also use it."
            )
        if fit.uses_graph:
            advice = (
                f"Even the {run.model.kind} model leaves this: try other covariates or neighbours."
            )
            if "time" in fit.summary.get("variances", ()):
                advice = "Nearby areas changed together, which the model does not use."
        verdict = (
            "A spatial pattern is left: neighbours' residuals are alike "
            f"(Moran's I {figures['i']:.3f}, {_p(figures['p'])}). {advice}"
        )
    yield Check("moran", "Is a spatial pattern left?", pattern and not is_judged, verdict, figures)


def _agreement(run: Run) -> Check:
    """Brown and others' (2001) test by area, which seldom rejects, and one of the overall mean."""
    fit, areas = run.plan.fit, run.plan.areas
    squares = ((fit.direct - fit.estimate) ** 2 / (fit.direct_variance + fit.mse))[fit.sampled]
    wald = float(squares.sum())
    p = float(chdtrc(len(squares), wald))
    overlap = float(np.mean(squares <= ndtri(0.975) ** 2))
    weight = areas.weight * np.isfinite(fit.direct)
    row = sparse.csr_array(weight[None] / (weight.sum() or 1))
    (survey,), (variance,) = survey_figures(areas, fit, row)
    model = float((row @ fit.estimate)[0])
    z = float((model - survey) / math.sqrt(variance or math.inf))
    overall = (
        f"over the surveyed areas the model gives {areas.quantity.value(model)} and the survey "
        f"{areas.quantity.value(survey)}, {abs(z):.1f} standard errors apart"
    )
    by_area = f"their intervals overlap in {overlap:.0%} of areas"
    verdict = f"This test finds no conflict: {overall}, and {by_area}."
    if p < _SIGNIFICANT:
        verdict = f"The model fits badly: it differs from the survey ({_p(p)}), and {by_area}."
    elif abs(z) > far_limit(1):
        verdict = f"The model runs {'high' if z > 0 else 'low'}: {overall}."
    concern = p < _SIGNIFICANT or abs(z) > far_limit(1)
    figures = {"wald": wald, "p": p, "overlap": overlap, "z": z}
    return Check("agreement", "Do model and survey agree?", concern, verdict, figures)


def _bias(run: Run) -> Iterator[Check]:
    """Brown and others' regression of the direct estimates on the model's."""
    fit = run.plan.fit
    y, theta = fit.direct[fit.sampled], fit.estimate[fit.sampled]
    if theta.std() <= 1e-9 * np.abs(theta).max():
        return
    slope = float(np.cov(y, theta)[0, 1] / theta.var(ddof=1))
    intercept = float(y.mean() - slope * theta.mean())
    rest = max(float(np.sum((y - intercept - slope * theta) ** 2)), 1e-300)
    p = float(fdtrc(2, len(y) - 2, max(np.sum((y - theta) ** 2) / rest - 1, 0) * (len(y) - 2) / 2))
    # Each estimate contains its own direct one, so a slope above 1 is built in.
    low = p < _SIGNIFICANT and slope < 0.9
    verdict = f"Direct estimates rise by {slope:.2f} for each unit of the model's"
    if low:
        verdict += f" ({_p(p)}), so the model exaggerates differences."
    elif slope < 1:
        verdict += ", which is not clearly below the 1 or more that shrunken estimates give."
    else:
        verdict += ". A slope of 1 or more is normal for shrunken estimates."
    figures = {"slope": slope, "intercept": intercept, "p": p}
    yield Check("bias", "Are differences overstated?", low, verdict, figures)


def _sampler(run: Run) -> Iterator[Check]:
    summary = run.plan.fit.summary
    if "rhat" not in summary:
        return
    figures = {name: summary[name] for name in ("rhat", "ess", "geweke")}
    poor = not has_settled(**figures)
    verdict = (
        f"{'No' if poor else 'Yes'}: R-hat is {summary['rhat']:.3f}, the effective sample size "
        f"{summary['ess']:,.0f} and Geweke's z {summary['geweke']:.1f}, each at its worst."
    )
    yield Check("sampler", "Has the sampler settled?", poor, verdict, figures)
    p = summary["predictive_p"]
    poor = not _SIGNIFICANT < p < 1 - _SIGNIFICANT
    verdict = (
        f"{'The model fits badly' if poor else 'Yes'}: the posterior predictive p-value is {p:.2f}, "
        f"and 0.5 is ideal. DIC is {summary['dic']:,.1f}."
    )
    figures = {name: summary[name] for name in ("predictive_p", "dic", "laud_ibrahim")}
    yield Check("predictive", "Could the model produce these data?", poor, verdict, figures)
