"""Checks of a run, each with a verdict in plain words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr, ndtri

from ._errors import listing
from ._models.chains import has_settled
from ._run import Run
from ._types import Array, Sparse

_SIGNIFICANT = 0.01
_FAR = 3.0  # standard errors


@dataclass(frozen=True)
class Check:
    """One diagnostic: whether it raises a concern, a verdict in words, and the figures behind it."""

    name: str
    title: str
    concern: bool
    verdict: str
    figures: Mapping[str, float]


def diagnose(run: Run) -> list[Check]:
    checks = [*_smoothing(run), *_targets(run)]
    if len(run.plan.fit.residuals):
        checks += [
            _shrinkage(run),
            *_normality(run),
            *_trend(run),
            *_spatial_pattern(run),
            *_against_direct(run),
        ]
    return [*checks, *_sampler(run)]


def _smoothing(run: Run) -> Iterator[Check]:
    if not (run.tuner.graph.count and len(run.plan.fit.residuals)):
        return
    none, chosen = run.tuner.unsmoothed_risk, run.tuner.risk(run.gamma)
    # The estimate of the loss is noisy and can be negative, so the model's own loss is the yardstick.
    fit = run.plan.fit
    change = (chosen - none) / float(np.mean((run.tuner.loss * fit.mse)[fit.sampled]))
    verdict = f"γ = {run.gamma:.3g} is estimated to cut the squared error by {-change:.0%}."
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
    targets, fit = run.plan.targets, run.plan.fit
    external = np.flatnonzero(targets.sources == "external")
    if not len(external):
        return
    matrix, surveyed = targets.matrix[external], np.isfinite(fit.direct_variance)
    variance = matrix.power(2) @ np.where(surveyed, fit.direct_variance, fit.mse)
    error = np.sqrt(variance + targets.se[external] ** 2)
    gap = targets.values[external] - matrix @ np.where(surveyed, fit.direct, fit.estimate)
    z = gap / np.where(error > 0, error, np.inf)
    worst, far = int(np.argmax(np.abs(z))), np.abs(z) > _FAR
    distance = (
        f"{targets.describe(external[worst])} is {abs(z[worst]):.1f} standard errors "
        f"{'above' if z[worst] > 0 else 'below'} the survey's figure"
    )
    which = "the target is" if len(z) == 1 else "every target is"
    reach = math.ceil(10 * abs(z[worst])) / 10
    verdict = f"Yes: {which} within {reach:.1f} standard errors of the survey's figure."
    if far.any():
        which = f" in {listing(targets.labels[external[far]])}" if len(z) > 1 else ""
        verdict = (
            f"The target is far from what the survey supports{which}: {distance}. Check that it "
            "measures the same thing, in the same unit and period."
        )
    figures = {"z": float(z[worst])}
    yield Check("targets", "Does the survey support the target?", bool(far.any()), verdict, figures)


def _shrinkage(run: Run) -> Check:
    typical = float(np.median(run.plan.fit.shrinkage))
    verdict = (
        f"The typical area takes {typical:.0%} from the model, and the rest from its own sample."
    )
    if typical > 0.95:
        verdict += " The estimates say little more than the covariates do."
    return Check("shrinkage", "How much is borrowed?", typical > 0.95, verdict, {"median": typical})


def normal_scores(count: int) -> Array:
    """The expected order statistics of a normal sample, for a Q–Q plot."""
    return np.asarray(ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25)))


def _normality(run: Run) -> Iterator[Check]:
    """Jarque and Bera's test. A large sample rejects harmless departures, so size counts too."""
    residuals, areas = run.plan.fit.residuals, run.plan.areas
    if residuals.std() < 1e-8 or run.model.kind == "beta-binomial":  # counts need not look normal
        return
    z = (residuals - residuals.mean()) / residuals.std()
    skewness, kurtosis = float(np.mean(z**3)), float(np.mean(z**4) - 3)
    p = float(chdtrc(2, len(z) * (skewness**2 / 6 + kurtosis**2 / 24)))
    bad = p < _SIGNIFICANT and (abs(skewness) > 0.5 or kurtosis > 1)
    shape = f"(skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f})"
    verdict = f"The residuals are close enough to normal {shape}."
    if bad:
        furthest = np.flatnonzero(run.plan.fit.sampled)[np.argsort(-np.abs(residuals))[:3]]
        verdict = (
            f"The model fits badly: its residuals are not normal {shape}, so intervals may mislead. "
            f"The furthest areas are {areas.named(furthest)}. Try a transform or other covariates."
        )
    figures = {"skewness": skewness, "kurtosis": kurtosis, "p": p}
    yield Check("normality", "Are the residuals normal?", bad, verdict, figures)


def _trend(run: Run) -> Iterator[Check]:
    """Variances that rise with the estimates give the low estimates too much weight."""
    from scipy.stats import spearmanr

    fit = run.plan.fit
    variance = fit.direct_variance[fit.sampled]
    if np.ptp(variance) <= 1e-9 * variance.max() or fit.residuals.std() < 1e-8:
        return
    correlation, p = map(float, spearmanr(variance, fit.residuals))
    bad, measure = (
        p < _SIGNIFICANT and abs(correlation) > 0.3,
        f"(rank correlation {correlation:.2f}, {_p(p)})",
    )
    verdict = f"Residuals have no marked trend with the survey's error {measure}."
    if bad:
        side = "low" if correlation > 0 else "high"
        verdict = (
            f"The model fits badly: {side} estimates have the smallest errors {measure}, so it runs "
            f"{side}. A benchmark mends the total; a transform or variance smoothing, the cause."
        )
    yield Check(
        "trend",
        "Do errors follow the estimates?",
        bad,
        verdict,
        {"correlation": correlation, "p": p},
    )


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def morans_i(values: Array, links: Sparse) -> dict[str, float]:
    """Moran's I on row-standardised links, with its test under normality."""
    totals = links.sum(axis=1)
    w = (links / np.where(totals > 0, totals, 1)[:, None]).tocsr()
    n, z, s0 = len(values), values - values.mean(), w.sum()
    s1, s2 = (w + w.T).power(2).sum() / 2, np.sum((w.sum(axis=0) + w.sum(axis=1)) ** 2)
    i, expected = n / s0 * (z @ (w @ z)) / (z @ z), -1 / (n - 1)
    variance = (n**2 * s1 - n * s2 + 3 * s0**2) / ((n**2 - 1) * s0**2) - expected**2
    score = (i - expected) / math.sqrt(variance) if variance > 1e-14 else 0.0
    return {"i": float(i), "z": float(score), "p": float(2 * ndtr(-abs(score)))}


def _spatial_pattern(run: Run) -> Iterator[Check]:
    fit, graph = run.plan.fit, run.tuner.graph
    if not graph.is_listable or fit.residuals.std() < 1e-8:
        return
    links = graph.row_standardised()[fit.sampled][:, fit.sampled]
    if not links.nnz:
        return
    figures = morans_i(fit.residuals, links)
    pattern = figures["z"] > 0 and figures["p"] < 0.05
    measure = f"(Moran's I {figures['i']:.3f}, {_p(figures['p'])})"
    verdict = f"Neighbours' residuals are not alike {measure}, so smoothing has little to add."
    if pattern:
        verdict = f"Neighbours' residuals are alike {measure}, so smoothing or the spatial model may help."
    yield Check("moran", "Is a spatial pattern left?", pattern and run.gamma == 0, verdict, figures)


def _against_direct(run: Run) -> Iterator[Check]:
    """The goodness-of-fit, coverage and bias diagnostics of Brown and others (2001)."""
    fit = run.plan.fit
    y, d, theta, v = (
        a[fit.sampled] for a in (fit.direct, fit.direct_variance, fit.estimate, fit.mse)
    )
    squares = (y - theta) ** 2 / (d + v)
    wald = float(squares.sum())
    p, overlap = float(chdtrc(len(y), wald)), float(np.mean(squares <= ndtri(0.975) ** 2))
    verdict = (
        f"{'The model fits badly: it differs from' if p < _SIGNIFICANT else 'The model agrees with'} "
        f"the direct estimates (W = {wald:.1f} on {len(y):,} areas, {_p(p)}). "
        f"Their intervals overlap in {overlap:.0%} of areas; about 95% or more is expected."
    )
    figures = {"wald": wald, "p": p, "overlap": overlap}
    yield Check("agreement", "Do model and survey agree?", p < _SIGNIFICANT, verdict, figures)

    if theta.std() <= 1e-9 * np.abs(theta).max():
        return
    slope = float(np.cov(y, theta)[0, 1] / theta.var(ddof=1))
    intercept = float(y.mean() - slope * theta.mean())
    rest = max(float(np.sum((y - intercept - slope * theta) ** 2)), 1e-300)
    p = float(fdtrc(2, len(y) - 2, max(np.sum((y - theta) ** 2) / rest - 1, 0) * (len(y) - 2) / 2))
    # Each estimate contains its own direct one, so a slope above 1 is built in.
    low = p < _SIGNIFICANT and slope < 0.9
    verdict = f"Direct estimates rise by {slope:.2f} for each unit of the model's ({_p(p)}). "
    verdict += (
        "The model exaggerates differences."
        if low
        else "A slope of 1 or more is normal for shrunken estimates."
    )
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
