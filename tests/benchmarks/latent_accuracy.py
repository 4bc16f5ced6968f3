"""The latent model beside Fay–Herriot, on surveys whose variances are estimated."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import smallarea as sa

from .measuring import header, row
from .offices import REAL, SIMULATED, study_of, surveys

SURVEYS = 200
LATENT = sa.Model(kind="latent")


def _scores(table, result):
    found, truth = result.table, table.truth.to_numpy()
    beyond = np.maximum(found.lower - truth, 0) + np.maximum(truth - found.upper, 0)
    covered = beyond == 0
    fifths = covered.groupby(pd.qcut(found.estimate.rank(method="first"), 5, labels=False)).mean()
    return {
        "mse": np.mean((found.estimate - truth) ** 2),
        "score": np.mean(found.upper - found.lower + 2 / 0.05 * beyond),
        "coverage": covered.mean(),
        "bias": table.weight.to_numpy() @ (found.estimate - truth) / (table.weight @ truth),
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
