"""Uncertainty, against simulations with known truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smallarea as sa
from smallarea._uncertainty import bootstrap
from support import columns, dense_posterior, mean_rows, simulated
from surveys import DRAWERS, coverage

SHIFTED = {
    "smoothing": sa.Smoothing(gamma=0),
    "benchmark": sa.Benchmark(target="direct", method="difference"),
}
MODELS = [
    sa.Model(),
    sa.Model(transform="log"),
    sa.Model(transform="arcsine"),
    sa.Model(kind="hierarchical-bayes"),
    sa.Model(kind="spatial"),
    sa.Model(kind="normal-logistic", draws=400),
    sa.Model(kind="normal-logistic-rs", draws=400),
    sa.Model(kind="beta-binomial", draws=400),
]


def rates(seed=0):
    table, graph = simulated(seed, unsampled=2)
    table = table.assign(y=table.y * 3, variance=table.variance * 9)
    return sa.Study(table, columns(per=100), graph), table


@pytest.mark.slow
@pytest.mark.parametrize("kind", DRAWERS)
def test_intervals_cover(kind):
    assert 0.93 <= coverage(kind, surveys=25 if "logistic" in kind else 50) <= 0.97


@pytest.mark.slow
def test_second_order_and_butar_lahiri_match_the_true_error():
    rng = np.random.default_rng(0)
    table, _ = simulated(0, rows=10, columns=20)
    table["weight"] = rng.lognormal(0, 2, 200)
    true, claimed = [], {"second-order": [], "butar-lahiri": []}
    for _ in range(400):
        truth = table.x + rng.normal(size=200)
        study = sa.Study(table.assign(y=truth + rng.normal(0, np.sqrt(table.variance))), columns())
        for method, values in claimed.items():
            result = study.estimate(
                **SHIFTED, uncertainty=sa.Uncertainty(method=method, replicates=30)
            ).table
            values.append(np.mean(result.rmse**2))
        true.append(np.mean((result.estimate - truth) ** 2))
    for values in claimed.values():
        assert_allclose(np.mean(values), np.mean(true), rtol=0.05)


def test_g4_is_the_variance_of_the_shift():
    table, _ = simulated(1)
    result = sa.estimate(
        table, columns(), **SHIFTED, uncertainty=sa.Uncertainty(method="second-order")
    )
    x, v = (
        np.c_[np.ones(40), table.x],
        table.variance.to_numpy() + result.summary["model"]["sigma2"],
    )
    residual_maker = np.eye(40) - x @ np.linalg.solve(x.T / v @ x, x.T / v)
    shift = mean_rows(table)[0] * table.variance.to_numpy() / v @ residual_maker
    assert_allclose(result.table.rmse**2 - result.table.bayes_rmse**2, shift**2 @ v)


@pytest.mark.parametrize("method", ["parametric", "wild", "residual"])
@pytest.mark.parametrize("target", [11, "direct"])
def test_bootstrap_equals_rerunning_the_whole_estimate(method, target):
    table, graph = simulated(2)
    smoothing = sa.Smoothing(gamma=0.1, loss="equal")

    def run(y, value, **settings):
        benchmark = sa.Benchmark(target=value)
        return sa.estimate(
            table.assign(y=y),
            columns(),
            graph,
            smoothing=smoothing,
            benchmark=benchmark,
            **settings,
        )

    result = run(table.y, target, uncertainty=sa.Uncertainty(method=method, replicates=10, seed=5))
    model, rng, errors = result.summary["model"], np.random.default_rng(5).spawn(1)[0], []
    for _ in range(10):
        truth, value, se = result.table.estimate, target, np.sqrt(table.variance)
        if method == "wild":
            y = truth + (table.y - truth) * rng.choice([-1.0, 1.0], 40)
        elif method == "residual":
            y = truth + se * rng.choice((table.y - truth) / se, 40)
        else:
            mean = model["beta"]["(Intercept)"] + model["beta"]["x"] * table.x
            truth = mean + np.sqrt(model["sigma2"]) * rng.standard_normal(40)
            y = truth + np.sqrt(table.variance) * rng.standard_normal(40)
            value = target if target == "direct" else mean_rows(table)[0] @ truth
        errors.append((run(y, value).table.estimate - truth) ** 2)
    assert_allclose(result.table.rmse**2, np.mean(errors, axis=0), rtol=1e-6)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.kind}-{model.transform}")
def test_every_model_works_with_every_adjustment_and_any_batch_size(model, monkeypatch):
    study, table = rates()
    for extra in (
        {"regions": {"r0000": 31}},
        {"method": "ratio"},
        {"bounds": [29, 34]},
        {"spread": "posterior"},
        {"start": "triple-goal"},
    ):
        benchmark = sa.Benchmark(target=32, **extra)
        result = study.estimate(
            model=model, smoothing=sa.Smoothing(gamma=0.01), benchmark=benchmark
        )
        assert_allclose(mean_rows(table) @ result.table.estimate, 32, rtol=1e-10)
        assert np.isfinite(result.table.rmse).all()

    def errors(method, replicates):
        uncertainty = sa.Uncertainty(method=method, replicates=replicates)
        return study.estimate(
            model=model, benchmark=sa.Benchmark(target="direct"), uncertainty=uncertainty
        ).table

    table = errors("parametric", 50)
    assert 0.7 < table.rmse.mean() / table.bayes_rmse.mean() < 1.4
    together = errors("residual", 4).rmse
    monkeypatch.setattr(bootstrap, "_MOST_IN_BATCH", 3)
    assert_allclose(errors("residual", 4).rmse, together, rtol=1e-7)


def test_scaled_direct_targets_keep_their_noise():
    table, graph = simulated(3)

    def errors(**benchmark):
        uncertainty = sa.Uncertainty(method="parametric", replicates=50)
        benchmark = sa.Benchmark(target="direct", regions="direct", **benchmark)
        return sa.estimate(
            table, columns(), graph, benchmark=benchmark, uncertainty=uncertainty
        ).table.rmse

    assert_allclose(errors(reconcile=True), errors(), rtol=1e-9)


def test_fixed_targets_count_the_gap_as_error():
    study, _ = rates()

    def mean_error(fixed):
        uncertainty = sa.Uncertainty(method="parametric", replicates=200, fixed_targets=fixed)
        return study.estimate(
            benchmark=sa.Benchmark(target=60), uncertainty=uncertainty
        ).table.rmse.mean()

    analytic = study.estimate(benchmark=sa.Benchmark(target=60)).table
    assert_allclose(mean_error(False), analytic.bayes_rmse.mean(), rtol=0.15)
    assert_allclose(mean_error(True), analytic.rmse.mean(), rtol=0.15)


def test_stability_bootstraps_leave_intervals_to_the_analytic_method():
    study, _ = rates()
    wild = study.estimate(uncertainty=sa.Uncertainty(method="wild", replicates=20))
    kept = ["lower", "upper", "cv", "reliability"]
    pd.testing.assert_frame_equal(wild.table[kept], study.estimate().table[kept])
    assert "stable" in wild.warnings[-1]


def test_progress_is_reported_and_can_cancel():
    seen = []

    def progress(done, total):
        seen.append((done, total))
        if done >= 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rates()[0].estimate(uncertainty=sa.Uncertainty(method="parametric"), progress=progress)
    assert seen == [(0, 1000), (50, 1000), (100, 1000)]


def test_projected_draws_each_meet_the_benchmark():
    study, table = rates()
    settings = {"smoothing": sa.Smoothing(gamma=0), "benchmark": sa.Benchmark(target=32)}
    result = study.estimate(**settings, uncertainty=sa.Uncertainty(method="projected"))
    draws = result.draws(projected=True)
    assert_allclose(draws @ mean_rows(table)[0], 32, rtol=1e-10)
    assert_allclose(result.table.rmse, draws.std(), rtol=0.01)


def test_intervals_reliability_threshold_and_ranks():
    table = pd.DataFrame({"y": [10, 10.2, 5, 100, 0], "se": [1, 2, 2, 1, 1]})
    uncertainty = sa.Uncertainty(level=0.9, threshold=9, ranks=True)
    roles = sa.Columns(estimate="y", se="se")
    result = sa.estimate(table, roles, model=sa.Model(kind="given"), uncertainty=uncertainty).table
    assert_allclose([result.lower, result.upper], stats.norm.interval(0.9, table.y, table.se))
    assert_allclose(result.exceeds, stats.norm.sf(9, table.y, table.se))
    assert list(result.reliability) == [
        "reliable",
        "caution",
        "unreliable",
        "reliable",
        "unreliable",
    ]
    ranks = result[["rank", "rank_lower", "rank_upper"]].to_numpy().tolist()
    assert ranks == [[3, 3, 4], [4, 3, 4], [2, 2, 2], [5, 5, 5], [1, 1, 1]]


def test_butar_lahiri_against_its_three_terms_in_dense_algebra():
    table, _ = simulated(4, rows=3)
    uncertainty = sa.Uncertainty(method="butar-lahiri", replicates=40, seed=3)
    result = sa.estimate(table, columns(), **SHIFTED, uncertainty=uncertainty)
    w, d, x = mean_rows(table)[0], table.variance.to_numpy(), np.c_[np.ones(24), table.x]

    def terms(sigma2):
        """The error at a known σ² of the model and of the shift, and the model's estimate."""
        sigma2 = max(sigma2, 1e-8)
        mean, covariance = dense_posterior(table, sigma2 * np.eye(24))
        shift = w @ (np.eye(24) - covariance / d)
        return np.diag(covariance) + shift**2 @ (sigma2 + d), mean

    model, rng = result.summary["model"], np.random.default_rng(3)
    g, theta = terms(model["sigma2"])
    replicates = []
    for _ in range(40):
        truth = x @ [*model["beta"].values()] + np.sqrt(model["sigma2"]) * rng.standard_normal(24)
        refit = sa.estimate(table.assign(y=truth + np.sqrt(d) * rng.standard_normal(24)), columns())
        new_g, new_theta = terms(refit.summary["model"]["sigma2"])
        replicates.append((new_theta - theta) ** 2 - new_g)
    assert_allclose(result.table.rmse**2, 2 * g + np.mean(replicates, axis=0), rtol=1e-5)


def test_an_uncertain_target_varies_in_the_bootstrap():
    """With σ² tiny, all areas share the mean, whose variance is then 1/(1/V + 1/S)."""
    table = pd.DataFrame({"y": 10 + 0.1 * np.sin(np.arange(200)), "se": 2.0})
    known = 4 / 200

    def squared_error(benchmark):
        uncertainty = sa.Uncertainty(method="parametric", replicates=4000)
        roles = sa.Columns(estimate="y", se="se")
        return (
            sa.estimate(table, roles, benchmark=benchmark, uncertainty=uncertainty).table.rmse ** 2
        ).mean()

    gain = squared_error(sa.Benchmark()) - squared_error(
        sa.Benchmark(target=10, target_se=known**0.5)
    )
    assert_allclose(gain, known - 1 / (2 / known), rtol=0.15)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (sa.Model(transform="log"), "parametric"),
        (sa.Model(transform="log"), "nonparametric"),
        (sa.Model(transform="arcsine"), "parametric"),
        (sa.Model(kind="beta-binomial", draws=800), "parametric"),
        (sa.Model(kind="normal-logistic-rs", draws=800), "parametric"),
    ],
)
def test_bootstrap_errors_follow_the_areas_own_level(model, method):
    """The posterior's errors do, and the two should differ only by the error of σ²."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"events": rng.binomial(300, rng.beta(3, 20, 150)), "n": 300})
    roles = sa.Columns(events="events", sample_size="n")
    if model.transform == "log":
        table, roles = (
            pd.DataFrame({"y": rng.lognormal(4, 0.7, 150), "cv": 0.15}),
            sa.Columns(estimate="y", cv="cv"),
        )
    uncertainty = sa.Uncertainty(method=method, replicates=100)
    result = sa.estimate(table, roles, model=model, uncertainty=uncertainty).table
    fifths = result.groupby(pd.qcut(result.estimate, 5))[["rmse", "bayes_rmse"]].mean()
    assert fifths.bayes_rmse.iloc[-1] > 1.7 * fifths.bayes_rmse.iloc[0]
    assert_allclose(fifths.rmse, fifths.bayes_rmse, rtol=0.08)
