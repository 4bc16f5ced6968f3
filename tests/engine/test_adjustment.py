"""Smoothing and linear benchmarks, against dense formulas and invariants."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from smallarea._adjustment import gamma as gamma_rules
from smallarea._adjustment import system
from support import (
    columns,
    dense_adjustment,
    dense_posterior,
    mean_rows,
    omega,
    simulated,
    theta_and_phi,
)

SEEDS = range(8)
REGIONAL = {"r0000": 10.5, "r0001": 11.0, "r0002": 9.5, "r0003": 10.0}


@pytest.fixture(params=["schur", "bordered", "iterative"])
def either_solver(request, monkeypatch):
    if request.param == "bordered":
        monkeypatch.setattr(system, "_MOST_SOLVED_ROWS", 0)
    if request.param == "iterative":
        monkeypatch.setattr(system, "_LEAST_ITERATED_NODES", 0)


def run(table, graph, gamma=0.3, loss=None, roles=None, **benchmark):
    smoothing = sa.Smoothing(gamma=gamma, loss=loss)
    return sa.estimate(
        table, roles or columns(), graph, smoothing=smoothing, benchmark=sa.Benchmark(**benchmark)
    )


@pytest.mark.parametrize("loss", ["inverse-mse", "equal", "weight", "own"])
@pytest.mark.parametrize("gamma", [0, 0.01, 1, 100])
def test_dense_formula(gamma, loss, either_solver):
    table, graph = simulated(1, unsampled=3)
    table["own"] = np.linspace(0.5, 3, len(table))
    result = run(table, graph, gamma, loss, target=11)
    theta, precision = theta_and_phi(result)
    weights = {"equal": np.ones(40), "weight": table.weight / table.weight.mean(), "own": table.own}
    phi, penalty = np.asarray(weights.get(loss, precision)), gamma * omega(graph)
    assert_allclose(result.table.smoothed, dense_adjustment(theta, phi, penalty), rtol=1e-9)
    expected = dense_adjustment(theta, phi, penalty, mean_rows(table), [11])
    assert_allclose(result.table.estimate, expected, rtol=1e-9)
    assert_allclose(result.table.rmse**2, 1 / precision + (expected - theta) ** 2, rtol=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_invariants(seed):
    table, graph = simulated(seed, unsampled=seed)
    untouched = run(table, graph, 0).table
    assert (untouched.estimate == untouched.bayes).all()
    roughness = []
    for gamma in (0, *np.geomspace(1e-4, 1e3, 15)):
        final = run(table, graph, gamma, target=9 + seed).table.estimate.to_numpy()
        assert_allclose(np.average(final, weights=table.weight), 9 + seed, rtol=1e-10)
        roughness.append(final @ omega(graph) @ final)
    assert (np.diff(roughness) <= 0).all()


@pytest.mark.parametrize("gamma", [0.2, "risk", "cv"])
@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_units_change_nothing(seed, gamma):
    table, graph = simulated(seed, unsampled=2)
    expected = run(table, graph, gamma, target=11).table
    order = np.random.default_rng(seed).permutation(len(table))
    shuffled = run(table.iloc[order], graph[order][:, order], gamma, target=11).table
    pd.testing.assert_frame_equal(shuffled, expected.iloc[order].reset_index(drop=True))
    for unit in (1e-5, 1e4):
        scaled = table.assign(y=table.y * unit, variance=table.variance * unit**2, x=table.x / unit)
        same_gamma = gamma if isinstance(gamma, str) else gamma / unit**2
        result = run(scaled, graph, same_gamma, target=11 * unit).table
        assert_allclose(
            result[["estimate", "rmse"]] / unit, expected[["estimate", "rmse"]], rtol=1e-8
        )


@pytest.mark.parametrize("method", [None, "optimal", "ratio", "difference"])
def test_cv_equals_refitting_without_each_area(method):
    table, graph = simulated(2, rows=4, unsampled=2)
    graph = graph.tolil()
    graph[0, :] = graph[:, 0] = 0
    result = run(
        table, graph.tocsr(), **({"regions": REGIONAL, "method": method} if method else {})
    )
    (theta, phi), m, t = (
        theta_and_phi(result),
        mean_rows(table, "region"),
        np.array([*REGIONAL.values()]),
    )

    def without(area, gamma):
        problem = theta, phi * (np.arange(len(phi)) != area), gamma * omega(graph)
        if method == "optimal":
            return dense_adjustment(*problem, m, t)[area]
        smoothed, group = dense_adjustment(*problem), np.argmax(m[:, area])
        own, mean = smoothed[area], m[group] @ smoothed
        return {None: own, "ratio": own * t[group] / mean, "difference": own + t[group] - mean}[
            method
        ]

    for point in result.gamma_curves()[1::4].itertuples():
        errors = [phi[k] * (without(k, point.gamma) - theta[k]) ** 2 for k in range(1, len(phi))]
        assert_allclose(point.cv, np.mean(errors), rtol=1e-9)


def test_risk_equals_steins_formula_with_the_dense_hat_matrix():
    table, graph = simulated(3, unsampled=4)
    result = run(table, graph, "risk")
    (theta, phi), seen = theta_and_phi(result), table.y.notna().to_numpy()
    x, y, d = np.c_[np.ones(40), table.x], table.y[seen].to_numpy(), table.variance[seen].to_numpy()
    sigma2 = result.summary["model"]["sigma2"]
    to_beta = np.linalg.solve(x[seen].T / (sigma2 + d) @ x[seen], x[seen].T / (sigma2 + d))
    hat = x @ to_beta
    hat[seen] += (sigma2 / (sigma2 + d))[:, None] * (np.eye(36) - x[seen] @ to_beta)
    assert_allclose(hat @ y, theta)

    def risk(gamma):
        linear = (np.linalg.solve(np.diag(phi) + gamma * omega(graph), np.diag(phi)) @ hat)[seen]
        return np.mean(phi[seen] * ((linear @ y - y) ** 2 + 2 * np.diag(linear) * d - d))

    curves = result.gamma_curves()
    assert_allclose(curves.risk, [risk(gamma) for gamma in curves.gamma], rtol=1e-9)
    assert risk(result.gamma) <= min(map(risk, np.geomspace(1e-3, 10, 200))) + 1e-6


def test_random_probes_choose_nearly_the_same_gamma_and_say_so(monkeypatch):
    table, graph = simulated(4, rows=70, columns=70)
    exact = run(table, graph, "risk")
    monkeypatch.setattr(gamma_rules, "MOST_EXACT_TRACE", 100)
    approximate = run(table, graph, "risk")
    assert_allclose(approximate.gamma, exact.gamma, rtol=0.1)
    assert "approximate" in approximate.warnings[-1]


def test_crossed_and_redundant_targets(either_solver):
    table, graph = simulated(5)
    m = np.vstack([mean_rows(table, "region"), mean_rows(table, "kind"), mean_rows(table)])
    t = m @ table.truth
    result = run(
        table,
        graph,
        target=t[-1],
        regions=dict(zip(REGIONAL, t[:4], strict=True)),
        groups={"kind": dict(zip(["city", "country", "town"], t[4:7], strict=True))},
    )
    expected = dense_adjustment(*theta_and_phi(result), 0.3 * omega(graph), m, t)
    assert_allclose(result.table.estimate, expected, rtol=1e-9)
    reported = pd.DataFrame(result.summary["benchmarks"])
    assert_allclose(reported.after, t, rtol=1e-10)
    assert_allclose(reported.before, m @ result.table.bayes)


def test_totals_and_uncertain_targets(either_solver):
    table, graph = simulated(6)
    regions = {"r0001": {"target": 700, "se": 5}, "r0002": 600}
    result = run(table, graph, scale="total", target=2400, target_se=20, regions=regions)
    m = (
        np.array([table.region == "r0001", table.region == "r0002", np.ones(40)])
        * table.weight.values
    )
    problem = *theta_and_phi(result), 0.3 * omega(graph)
    smoothed = m @ dense_adjustment(*problem)
    known = m @ dense_posterior(table, result.summary["model"]["sigma2"] * np.eye(40))[1] @ m.T
    closed = known @ np.linalg.solve(known + np.diag([25, 0, 400]), [700, 600, 2400] - smoothed)
    expected = dense_adjustment(*problem, m, smoothed + closed)
    assert_allclose(result.table.estimate, expected, rtol=1e-9)


def test_direct_targets_cover_every_finite_estimate():
    table, graph = simulated(7, unsampled=3)
    table.loc[table.y.first_valid_index(), "variance"] = 0
    table.loc[table.region == "r0003", "y"] = np.nan
    result = run(table, graph, target="direct", regions="direct")
    seen = table.y.notna()
    m = mean_rows(table[seen], "region")
    assert_allclose(m @ result.table.estimate[seen], m @ table.y[seen], rtol=1e-10)
    assert any("r0003, so no target" in warning for warning in result.warnings)


@pytest.mark.parametrize("regions", [REGIONAL, "direct"])
def test_reconciling_scales_the_regions(regions):
    table, graph = simulated(8, unsampled=3)
    final, seen = (
        run(table, graph, target=12, regions=regions, reconcile=True).table.estimate,
        table.dropna(),
    )
    given = mean_rows(seen, "region") @ seen.y if regions == "direct" else [*REGIONAL.values()]
    assert np.ptp(mean_rows(table, "region") @ final / given) < 1e-12
    assert_allclose(mean_rows(table) @ final, 12, rtol=1e-10)


def test_exact_areas_stay_and_pull_their_neighbours(either_solver):
    table, graph = simulated(9)
    table["exact"] = table.index.isin([3, 17])
    result = run(table, graph, roles=columns(exact="exact"), target=11)
    held = result.table[table.exact]
    assert list(held.estimate) == list(table.y[table.exact])
    assert (held.rmse == 0).all()
    phi = result.table.bayes_rmse.where(~table.exact, 1).to_numpy() ** -2.0
    m, t = np.vstack([mean_rows(table), np.eye(40)[[3, 17]]]), [11, *held.direct]
    expected = dense_adjustment(result.table.bayes.to_numpy(), phi, 0.3 * omega(graph), m, t)
    assert_allclose(result.table.estimate, expected, rtol=1e-9)
    without = sa.estimate(table[~table.exact], columns())
    assert_allclose(result.table.bayes[~table.exact], without.table.bayes)


@pytest.mark.parametrize("gamma", [0, 0.05, "cv", "risk"])
def test_clusters_equal_their_cliques(gamma):
    table, _ = simulated(10)
    cliques = 1.0 * np.equal.outer(table.kind.to_numpy(), table.kind.to_numpy()) - np.eye(40)
    result = run(table, table.set_index("id").kind[::-1], gamma, target=11)
    problem = *theta_and_phi(result), result.gamma * omega(cliques)
    assert_allclose(
        result.table.estimate, dense_adjustment(*problem, mean_rows(table), [11]), rtol=1e-9
    )
    assert result.summary["links"] == cliques.sum() / 2


@pytest.mark.parametrize("upper_gamma", [0, 0.7])
def test_two_levels(upper_gamma, either_solver):
    table, graph = simulated(11)
    names = list(REGIONAL)[::-1]
    regions = pd.DataFrame({"id": names, "y": [10, 12, 9, 11.0], "v": [0.1, 0.2, 0.05, 0.3]})
    chain = pd.DataFrame({"from": names[:-1], "to": names[1:]})
    upper = sa.Study(regions, sa.Columns(id="id", estimate="y", variance="v"), chain)
    result = sa.Study(table, columns(), graph).estimate(
        smoothing=sa.Smoothing(gamma=0.3),
        benchmark=sa.Benchmark(target=11),
        regions=sa.Level(upper, sa.Model(kind="given"), sa.Smoothing(gamma=upper_gamma)),
    )
    theta, phi = theta_and_phi(result)
    penalty = np.zeros((44, 44))
    penalty[:40, :40] = 0.3 * omega(graph)
    penalty[40:, 40:] = upper_gamma * omega(np.eye(4, k=1) + np.eye(4, k=-1))
    shares = table.groupby("region").weight.sum()[names] / table.weight.sum()
    m = np.block(
        [[mean_rows(table, "region")[::-1], -np.eye(4)], [np.zeros(40), shares.to_numpy()]]
    )
    stacked = np.r_[theta, regions.y], np.r_[phi, 1 / regions.v], penalty
    expected = dense_adjustment(*stacked, m, [0, 0, 0, 0, 11])
    assert_allclose(
        np.r_[result.table.estimate, result.regions.table.estimate], expected, rtol=1e-9
    )
    assert list(result.regions.table.id) == names


@pytest.mark.parametrize("unit", [1, 1e-3, 1e-5])
def test_many_targets_hold_when_the_levels_loss_weights_differ_widely(unit):
    table, graph = simulated(17, rows=11, columns=30, regions=110)
    table = table.assign(y=table.y * unit, variance=table.variance * unit**2)
    study, m = sa.Study(table, columns(), graph), mean_rows(table, "region")
    upper = sa.Study(
        study.region_table(), sa.Columns(id="id", estimate="estimate", variance="variance")
    )
    result = study.estimate(
        smoothing=sa.Smoothing(gamma=0.1, loss="equal"),
        benchmark=sa.Benchmark(regions="direct"),
        regions=sa.Level(upper),
    )
    assert_allclose(
        [m @ result.table.estimate, result.regions.table.estimate], [m @ table.y] * 2, rtol=1e-10
    )
    with pytest.raises(sa.InputError, match="cannot be reached"):
        study.estimate(benchmark=sa.Benchmark(regions="direct", spread=0.1 * unit**2))


def test_several_indicators_each_keep_their_own_target():
    table, graph = simulated(12)
    indicators = {"one": columns(), "two": columns(estimate="truth", covariates=[])}
    targets = {"one": sa.Benchmark(target=11), "two": sa.Benchmark(target=9)}
    results = sa.estimate_many(
        table, indicators, graph, smoothing=sa.Smoothing(gamma=1), benchmark=targets
    )
    for name, result in results.items():
        wanted = mean_rows(table), [targets[name].target]
        expected = dense_adjustment(*theta_and_phi(result), omega(graph), *wanted)
        assert_allclose(result.table.estimate, expected, rtol=1e-9)


def test_the_true_graph_outranks_a_shuffled_one():
    table, graph = simulated(13, rows=20, columns=20)
    order = np.random.default_rng(0).permutation(400)
    candidates = {"shuffled": graph[order][:, order], "true": graph}
    ranking = sa.Study(table, columns()).rank_graphs(candidates)
    assert list(ranking.graph) == ["true", "shuffled"]
    assert ranking.risk_gamma[0] == run(table, graph, "risk").gamma


def test_threads_that_share_a_study_get_their_own_numbers():
    table, graph = simulated(14, rows=30, columns=30)
    study, gammas = sa.Study(table, columns(), graph), np.geomspace(0.01, 10, 60)

    def final(gamma):
        settings = {"smoothing": sa.Smoothing(gamma=gamma), "benchmark": sa.Benchmark(target=11)}
        return study.estimate(**settings).table.estimate

    with ThreadPoolExecutor(5) as pool:
        assert_allclose(
            list(pool.map(final, gammas)), [final(gamma) for gamma in gammas], rtol=1e-13
        )


def test_moving_gamma_or_a_target_never_refits(monkeypatch):
    from smallarea._study import steps

    fits, real = [], steps.fit_model
    monkeypatch.setattr(steps, "fit_model", lambda *given, **_: fits.append(1) or real(*given))
    table, graph = simulated(15)
    study = sa.Study(table, columns(), graph)
    for step in range(10):
        study.estimate(smoothing=sa.Smoothing(gamma=step), benchmark=sa.Benchmark(target=9 + step))
    assert len(fits) == 1


def test_libpysal_graphs_are_aligned_by_id():
    from libpysal.graph import Graph

    table, matrix = simulated(16)
    graph = Graph.from_sparse(matrix, ids=list(table.id))
    expected = run(table, matrix).table.set_index("id").estimate
    for source in (graph, graph.to_W()):
        result = run(table.sample(frac=1, random_state=0), source).table.set_index("id").estimate
        assert_allclose(result[expected.index], expected, rtol=1e-12)
