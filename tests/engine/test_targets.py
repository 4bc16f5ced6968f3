"""Targets that meet unsampled areas, uncertainty, a spread, another level, or each other."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import smallarea as sa
from support import columns, dense_posterior, mean_rows, omega, simulated, theta_and_phi


def run(table, graph=None, gamma=0, model=None, **benchmark):
    settings = {"model": model or sa.Model(), "smoothing": sa.Smoothing(gamma=gamma)}
    return sa.estimate(table, columns(), graph, **settings, benchmark=sa.Benchmark(**benchmark))


def survey_means(table):
    seen = table.dropna()
    return mean_rows(seen, "region") @ seen.y


@pytest.mark.parametrize(
    "targets",
    [
        {"target": 12, "regions": "direct"},
        {"target": "direct", "regions": dict.fromkeys(["r0000", "r0001", "r0002", "r0003"], 12)},
        {"regions": "direct", "groups": {"kind": dict.fromkeys(["town", "country", "city"], 12)}},
    ],
)
def test_unsampled_areas_do_not_make_up_for_targets_that_disagree(targets):
    with pytest.raises(sa.InputError, match="contradict"):
        run(simulated(0, unsampled=4)[0], **targets)


def test_a_region_with_no_survey_is_scaled_from_the_models_figure():
    table, _ = simulated(1)
    table.loc[table.region == "r0003", "y"] = np.nan
    with pytest.raises(sa.InputError, match="contradict"):
        run(table, target=12, regions="direct")
    result, m = (
        run(table, target=12, regions="direct", reconcile=True).table,
        mean_rows(table, "region"),
    )
    before = np.append(survey_means(table), m[3] @ result.bayes)
    assert np.ptp(m @ result.estimate / before) < 1e-12
    assert_allclose(mean_rows(table) @ result.estimate, 12)


def test_a_gap_within_the_targets_rounding_gets_a_note():
    table, _ = simulated(2, unsampled=3)
    implied = np.average(survey_means(table), weights=table.groupby("region").weight.sum())
    result = run(table, target=round(implied, 2), regions="direct")
    assert_allclose(mean_rows(table) @ result.table.estimate, round(implied, 2), rtol=1e-12)
    assert "rounds to the overall target" in result.notes[0] and result.warnings == ()
    with pytest.raises(sa.InputError, match="contradict") as refusal:
        run(table, target=round(round(implied, 2) + 0.011, 3), regions="direct")
    assert refusal.value.remedies[0] == {"benchmark.reconcile": True}


@pytest.mark.parametrize(
    ("gamma", "spread", "bounds"),
    [(0, 6, None), (0, 0.5, None), (0.3, 9, None), (0.02, 3.5, (8, 13))],
)
def test_the_spread_is_about_the_real_mean_when_the_target_covers_only_some_areas(
    gamma, spread, bounds
):
    table, graph = simulated(3, rows=3, columns=6)
    table.loc[table.x > 0.4, "y"] = np.nan
    result = run(table, graph, gamma, target="direct", spread=spread, bounds=bounds)
    final, theta = result.table.estimate.to_numpy(), theta_and_phi(result)[0]
    w, seen = mean_rows(table)[0], table.y.notna().to_numpy()

    def misses(x):
        return [w[seen] @ (x - table.y)[seen], w @ (x - w @ x) ** 2 - spread]

    best = minimize(
        lambda x: 18 * w @ (x - theta) ** 2 + gamma * x @ omega(graph) @ x,
        theta,
        method="SLSQP",
        jac="3-point",
        bounds=bounds and [bounds] * 18,
        constraints={"type": "eq", "fun": misses},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert_allclose(misses(final), 0, atol=1e-6)
    assert_allclose(final, best.x, rtol=1e-4)
    assert_allclose(result.summary["spread"]["after"], spread, rtol=1e-6)
    assert not bounds or np.isin(final, bounds).any()


def test_a_far_target_says_who_takes_the_gap():
    table, _ = simulated(4, rows=20, columns=10)
    w = mean_rows(table)[0]
    model = run(table)
    error = np.sqrt(
        w @ dense_posterior(table, model.summary["model"]["sigma2"] * np.eye(200))[1] @ w
    )
    assert run(table, target=w @ model.table.bayes + 2.9 * error).warnings == ()
    result = run(table, target=w @ model.table.bayes + 3.1 * error)
    large, small = (
        result.table.loc[rows.index]
        for rows in (table.weight.nlargest(20), table.weight.nsmallest(100))
    )
    moves = [rows.estimate.sum() / rows.bayes.sum() - 1 for rows in (large, small)]
    assert "3.1 standard errors above the model" in result.warnings[0]
    assert (
        "20 largest areas move by {:+.1%}, and the 100 smallest by {:+.1%}".format(*moves)
        in result.warnings[0]
    )


@pytest.mark.parametrize("method", ["parametric", "projected"])
def test_errors_that_trust_a_far_target_say_so(method):
    def warnings(target):
        uncertainty = sa.Uncertainty(
            method=method, **({"replicates": 5} if method == "parametric" else {})
        )
        table = simulated(5)[0]
        return sa.estimate(
            table, columns(), benchmark=sa.Benchmark(target=target), uncertainty=uncertainty
        ).warnings

    assert "too small" in warnings(14)[-1] and warnings(10.3) == ()


def closed_share(result):
    (overall,) = result.summary["benchmarks"]
    return (overall["after"] - overall["smoothed"]) / (overall["target"] - overall["smoothed"])


@pytest.mark.parametrize("gamma", [0, 1])
def test_an_uncertain_target_is_weighed_against_the_error_that_areas_share(gamma):
    table, graph = simulated(6, rows=10, columns=10, unsampled=75)
    result, w = run(table, graph, gamma, target=12, target_se=0.2), mean_rows(table)[0]
    known = w @ dense_posterior(table, result.summary["model"]["sigma2"] * np.eye(100))[1] @ w
    assert known > 2 * w**2 @ result.table.bayes_rmse**2
    assert_allclose(closed_share(result), known / (known + 0.04))
    ignored = run(table, graph, gamma, target=12, target_se=1e6)
    assert_allclose(ignored.table.estimate, ignored.table.smoothed)


@pytest.mark.parametrize(
    "model",
    [
        {"kind": "hierarchical-bayes"},
        {"kind": "spatial"},
        {"transform": "log"},
        {"transform": "arcsine"},
        {"kind": "normal-logistic"},
        {"kind": "beta-binomial"},
        {"kind": "spatial", "transform": "log"},
    ],
    ids=str,
)
def test_every_model_weighs_an_uncertain_target_as_its_draws_do(model):
    table, graph = simulated(7, rows=10, columns=12, unsampled=50)
    result = sa.estimate(
        table,
        columns(per=100),
        graph,
        model=sa.Model(**model),
        smoothing=sa.Smoothing(gamma=0),
        benchmark=sa.Benchmark(target=12, target_se=0.2),
    )
    known = (result.draws() @ mean_rows(table)[0]).var()
    assert_allclose(closed_share(result), known / (known + 0.04), atol=0.03)


def test_uncertain_targets_may_follow_from_each_other():
    table, _ = simulated(8)
    regions = {f"r000{k}": {"target": 9.0 + k, "se": 0.3} for k in range(4)}
    result = run(table, target=11.5, target_se=0.1, regions=regions)
    m = np.vstack([mean_rows(table, "region"), mean_rows(table)])
    theta, covariance = dense_posterior(table, result.summary["model"]["sigma2"] * np.eye(40))
    known, gap = m @ covariance @ m.T, [9, 10, 11, 12, 11.5] - m @ theta
    closed = known @ np.linalg.solve(known + np.diag([0.09] * 4 + [0.01]), gap)
    assert_allclose(m @ result.table.estimate, m @ theta + closed)


@pytest.mark.parametrize(
    ("settings", "upper_loss"),
    [
        ({"benchmark": sa.Benchmark(spread="posterior")}, None),
        ({"smoothing": sa.Smoothing(loss="equal")}, None),
        ({}, "equal"),
    ],
)
def test_two_levels_give_the_same_in_any_unit(settings, upper_loss):
    table, _ = simulated(9)
    regions = pd.DataFrame({"y": [8.0, 10, 11, 13], "se": 0.3}, sorted(set(table.region)))

    def final(unit):
        upper = sa.Study(regions * unit, sa.Columns(estimate="y", se="se"))
        level = sa.Level(upper, sa.Model(kind="given"), sa.Smoothing(loss=upper_loss))
        scaled = table.assign(y=table.y * unit, variance=table.variance * unit**2)
        return sa.estimate(scaled, columns(), regions=level, **settings).table.estimate / unit

    assert_allclose(final(0.01), final(1), rtol=1e-7)


def test_an_uncertain_target_does_not_overrule_regions_that_are_well_known():
    table, _ = simulated(10)
    regions = pd.DataFrame({"y": [8.0, 10, 11, 13], "se": 1e-4}, sorted(set(table.region)))
    level = sa.Level(sa.Study(regions, sa.Columns(estimate="y", se="se")), sa.Model(kind="given"))
    result = sa.estimate(
        table, columns(), regions=level, benchmark=sa.Benchmark(target=15, target_se=0.5)
    )
    assert_allclose(result.regions.table.estimate, regions.y, rtol=1e-5)


def test_a_region_of_exact_areas_has_no_error():
    table, _ = simulated(11)
    study = sa.Study(table.assign(exact=table.region == "r0000"), columns(exact="exact"))
    upper = sa.Study(
        study.region_table(), sa.Columns(id="id", estimate="estimate", variance="variance")
    )
    regions = study.estimate(regions=sa.Level(upper)).regions.table
    assert list(regions.rmse == 0) == [True, False, False, False]
    assert_allclose(regions.estimate[0], survey_means(table)[0])


def test_a_warning_gives_no_advice_that_would_be_refused():
    table, _ = simulated(12)
    assert "ratio" in run(table, target=14).warnings[0]
    assert "ratio" not in " ".join(run(table, target=14, bounds=[0, 99]).warnings)


def test_cross_validation_does_not_remember_another_number_of_levels():
    table, graph = simulated(10)
    regions = pd.DataFrame({"y": [8.0, 10, 11, 13], "se": 0.05}, sorted(set(table.region)))
    level = sa.Level(sa.Study(regions, sa.Columns(estimate="y", se="se")), sa.Model(kind="given"))
    settings = {
        "smoothing": sa.Smoothing(gamma="cv"),
        "benchmark": sa.Benchmark(target=12, target_se=0.3),
    }
    study = sa.Study(table, columns(), graph)
    study.estimate(**settings)
    fresh = sa.estimate(table, columns(), graph, regions=level, **settings)
    assert study.estimate(regions=level, **settings).gamma == fresh.gamma
