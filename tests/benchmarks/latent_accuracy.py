"""The latent model beside Fay–Herriot, on surveys whose variances are estimated."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import hard_cases
import smallarea as sa

from .measuring import header, row
from .offices import REAL, SIMULATED, study_of, surveys

SURVEYS = 200
LATENT = sa.Model(kind="latent")


def _scores(table, result):
    found, truth = result.table, table.truth.to_numpy()
    beyond = np.maximum(found.lower - truth, 0) + np.maximum(truth - found.upper, 0)
    covered, top = beyond == 0, truth >= np.quantile(truth, 0.95)
    fifths = covered.groupby(pd.qcut(found.estimate.rank(method="first"), 5, labels=False)).mean()
    return {
        "mse": np.mean((found.estimate - truth) ** 2),
        "score": np.mean(found.upper - found.lower + 2 / 0.05 * beyond),
        "coverage": covered.mean(),
        "bias": table.weight.to_numpy() @ (found.estimate - truth) / (table.weight @ truth),
        "top coverage": covered[top].mean(),
        "top bias": found.estimate[top].mean() / truth[top].mean() - 1,
        "stated": np.mean(found.rmse**2),
        **fifths.add_prefix("fifth "),
    }


def _means(scores):
    return pd.DataFrame(list(scores)).mean()


def _case(name):
    try:
        drawn = surveys(name, SURVEYS)
    except FileNotFoundError:
        return [name, "needs SMALLAREA_REFERENCE"]
    studies = [(table, study_of(table, graph)) for table, graph in drawn]
    plain, latent, by_gamma = (
        _means(_scores(table, study.estimate(model=model)) for table, study in studies)
        for model in (sa.Model(), LATENT, sa.Model(kind="latent", effects=["size"]))
    )
    fifths = latent.filter(like="fifth")
    return [
        name,
        len(drawn[0][0]),
        f"{plain.coverage:.1%}, {plain.bias:+.1%}",
        f"{latent.mse / plain.mse:.2f}",
        f"{latent.score / plain.score:.2f}",
        f"{latent.coverage:.1%} ({fifths.min():.0%} to {fifths.max():.0%})",
        f"{latent.bias:+.1%}",
        f"{latent['top coverage']:.0%}, {latent['top bias']:+.0%}",
        f"{by_gamma.mse / plain.mse:.2f} ({by_gamma.coverage:.0%})",
    ]


def offices():
    header(
        "Case",
        "Areas",
        "Fay–Herriot: coverage, bias",
        "Latent: MSE",
        "Interval score",
        "Coverage (by fifth)",
        "Bias",
        "Highest twentieth: coverage, bias",
        "With `size` alone and the default γ",
    )
    with ProcessPoolExecutor(2) as pool:
        for cells in pool.map(_case, [*REAL, *SIMULATED]):
            row(*cells)


def _biased(case):
    name, low = case
    scores = {}
    for table, graph in surveys(name, SURVEYS // 2, low):
        study, target = study_of(table, graph), np.average(table.truth, weights=table.weight)
        for sharing in ("optimal", "ratio"):
            for method in ("conditional", "analytic"):
                result = study.estimate(
                    model=LATENT,
                    benchmark=sa.Benchmark(target=target, method=sharing),
                    uncertainty=sa.Uncertainty(method=method),
                )
                scores.setdefault((sharing, method), []).append(_scores(table, result))
    means = {key: _means(each) for key, each in scores.items()}
    cells = [
        f"{means[sharing, 'conditional'].coverage:.1%} ({means[sharing, 'analytic'].coverage:.1%})"
        for sharing in ("optimal", "ratio")
    ]
    gain = means["ratio", "analytic"].mse / means["optimal", "analytic"].mse
    return [name, f"{low:.0%} low" if low else "unbiased", *cells, f"{gain:.2f}"]


def biased():
    """With a true target: the coverage of conditional errors, and in brackets of analytic ones."""
    header("Case", "Survey", "`optimal`", "`ratio`", "MSE of `ratio` over `optimal`")
    names = ("Unemployment in five states", "Poverty in New York")
    with ProcessPoolExecutor(2) as pool:
        for cells in pool.map(_biased, [(name, low) for name in names for low in (0, 0.15)]):
            row(*cells)


HARD = {
    "A hot spot: 30% among 10%": hard_cases.spot,
    "A cold spot: 8% among 30%": hard_cases.cold_spot,
    "A tenth of the areas vary four times as much": hard_cases.unequal_variances,
    "Areas with no event, at a rate of 3%": hard_cases.zeros,
    "Areas with one sampled village, by nested error": hard_cases.clusters,
    "A lasting step from 15% to 24%": hard_cases.step,
}


def _hard(name):
    def cases():
        return (HARD[name](np.random.default_rng([1, seed])) for seed in range(SURVEYS))

    found = _means(map(hard_cases.scores, cases()))

    def cell(scores, rows):
        return f"{scores[f'{rows} coverage']:.0%}, {scores[f'{rows} kept'] - 1:+.0%}"

    plain = "does not apply"
    if next(cases()).model == LATENT:
        model = replace(LATENT, outliers=False)
        plain = cell(
            _means(hard_cases.scores(replace(each, model=model)) for each in cases()), "odd"
        )
    gain = found.mse / found["survey mse"]
    return [
        name,
        f"{gain:.2f}",
        f"{found.coverage:.1%}",
        cell(found, "odd"),
        plain,
        cell(found, "top"),
    ]


def hard():
    header(
        "Case",
        "MSE over the survey's",
        "Coverage",
        "Those areas: coverage, bias",
        "With `outliers = false`",
        "Highest twentieth",
    )
    with ProcessPoolExecutor(2) as pool:
        for cells in pool.map(_hard, HARD):
            row(*cells)


def _judged(name):
    try:
        drawn = surveys(name, SURVEYS // 4)
    except FileNotFoundError:
        return [name, "needs SMALLAREA_REFERENCE"]
    studies, cells = [(table, study_of(table, graph)) for table, graph in drawn], [name]
    for judge in ("own", "fullest"):
        settings = {
            "model": replace(LATENT, effects=["size"]),
            "uncertainty": sa.Uncertainty(judge=judge),
        }
        flat, best = (
            _means(
                _scores(table, study.estimate(smoothing=gamma, **settings))
                for table, study in studies
            )
            for gamma in (sa.Smoothing(gamma=0), sa.Smoothing())
        )
        cells.append(
            f"{best.mse / flat.mse:.2f}, {best.stated / flat.stated:.2f}, {best.coverage:.1%}"
        )
    return cells


def judged():
    """At the recommended γ: the true and the stated squared error over those at 0, and the coverage."""
    header("Case", "`own`: true, stated, coverage", "`fullest`")
    names = [*list(REAL)[2:4], *list(REAL)[5:7], *list(SIMULATED)[1:3]]
    with ProcessPoolExecutor(2) as pool:
        for cells in pool.map(_judged, names):
            row(*cells)
