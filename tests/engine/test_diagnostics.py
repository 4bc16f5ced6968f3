"""Diagnostics, against esda, scipy.stats and dense algebra."""

import re

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

import smallarea as sa
from support import columns, mean_rows, simulated


def checks(table, graph, **settings):
    result = sa.estimate(table, columns(), graph, **settings)
    return result, {check.name: check for check in result.diagnostics()}


def test_figures():
    from esda import Moran
    from libpysal.graph import Graph

    table, graph = simulated(0, rows=12, columns=12, unsampled=5)
    result, found = checks(table, graph, benchmark=sa.Benchmark(target=11))
    seen = table.y.notna().to_numpy()
    sigma2, rows = result.summary["model"]["sigma2"], result.table[seen]
    everywhere = np.c_[np.ones(144), table.x]
    x, y, v = everywhere[seen], rows.direct.to_numpy(), sigma2 + rows.direct_se.to_numpy() ** 2
    a = np.linalg.inv(x.T / v @ x)
    residuals = (y - x @ a @ (x.T / v) @ y) / np.sqrt(v - np.diag(x @ a @ x.T))

    moran = Moran(residuals, Graph.from_sparse(graph[seen][:, seen]).to_W(), permutations=0)
    assert_allclose(
        [*found["moran"].figures.values()], [moran.I, moran.z_norm, moran.p_norm], rtol=1e-8
    )
    normal = [stats.skew(residuals), stats.kurtosis(residuals), stats.jarque_bera(residuals).pvalue]
    assert_allclose([*found["normality"].figures.values()], normal, rtol=1e-8)
    assert_allclose(found["shrinkage"].figures["median"], np.median(1 - sigma2 / v))

    wald = np.sum((y - rows.bayes) ** 2 / (rows.direct_se**2 + rows.bayes_rmse**2))
    assert_allclose(found["agreement"].figures["p"], stats.chi2.sf(wald, 139))
    line = stats.linregress(rows.bayes, y)
    design, gap = np.c_[np.ones(139), rows.bayes], np.array([line.intercept, line.slope - 1])
    noise = np.sum((y - line.intercept - line.slope * rows.bayes) ** 2) / 137
    p = stats.f.sf(gap @ design.T @ design @ gap / (2 * noise), 2, 137)
    assert_allclose([*found["bias"].figures.values()], [line.slope, line.intercept, p], rtol=1e-7)

    trend = np.corrcoef(stats.rankdata(v), stats.rankdata(residuals))[0, 1]
    assert_allclose(found["trend"].figures["correlation"], trend)

    w, own = mean_rows(table)[0], result.table
    variance = w**2 @ own.direct_se.fillna(own.bayes_rmse) ** 2
    assert_allclose(
        found["targets"].figures["z"], (11 - w @ own.direct.fillna(own.bayes)) / np.sqrt(variance)
    )


def test_verdicts():
    table, graph = simulated(1, rows=15, columns=15)
    _, good = checks(table, graph, benchmark=sa.Benchmark(target=table.truth.mean()))
    # The simulated truth has a smooth part that the covariate misses, whatever γ is.
    assert [name for name, check in good.items() if check.concern] == ["moran"]
    table.loc[7, "y"] += 20
    _, bad = checks(
        table, graph, smoothing=sa.Smoothing(gamma=50), benchmark=sa.Benchmark(target=14)
    )
    assert "worse than no smoothing" in bad["smoothing"].verdict
    assert "far from what the survey supports" in bad["targets"].verdict
    assert "fits badly" in bad["normality"].verdict and "a000007" in bad["normality"].verdict


def test_a_model_that_runs_low_does_not_agree_with_the_survey():
    """Low estimates with small variances pull the model down, though every interval overlaps."""
    table, graph = simulated(2, rows=15, columns=15)
    y = np.random.default_rng(0).gamma(4, 1, 225)
    result, found = checks(table.assign(y=y, variance=y**2 / 4), graph)
    w = mean_rows(table)[0]
    z = w @ (result.table.bayes - y) / np.sqrt(w**2 @ y**2 / 4)
    assert z < -3 and found["agreement"].figures["p"] > 0.5
    assert found["trend"].concern and found["agreement"].concern
    assert f"{-z:.1f} standard errors apart" in found["agreement"].verdict
    assert not any(
        re.search("p [=<]", check.verdict) for check in found.values() if not check.concern
    )


def test_the_trend_is_in_the_variances_that_the_model_reads():
    """Binomial variances follow the estimates, but a model of counts reads only the sizes."""
    rng = np.random.default_rng(0)
    n = rng.integers(30, 40, 300)
    y = rng.binomial(n, rng.beta(8, 40, 300)) / n
    table = pd.DataFrame({"y": y, "v": y * (1 - y) / (n - 1), "n": n})
    roles = sa.Columns(estimate="y", variance="v", sample_size="n")
    for model, concern in ((sa.Model(), True), (sa.Model(transform="arcsine"), False)):
        found = {
            check.name: check for check in sa.estimate(table, roles, model=model).diagnostics()
        }
        assert found["trend"].concern == concern


def test_the_surveys_figure_counts_estimates_of_zero():
    table, graph = simulated(3)
    table.loc[:9, ["y", "variance"]] = 0
    target = float(mean_rows(table)[0] @ table.y)
    found = checks(table, graph, benchmark=sa.Benchmark(target=target))[1]
    assert abs(found["targets"].figures["z"]) < 1e-9
