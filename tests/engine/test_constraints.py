"""Bounds and spread, against a general-purpose optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import smallarea as sa
from smallarea._adjustment import system
from support import columns, mean_rows, omega, simulated, theta_and_phi


class Problem:
    """One adjustment, solved by the engine and posed for SLSQP."""

    def __init__(self, seed, gamma, loss, unit=1.0, **benchmark):
        table, graph = simulated(seed, rows=3, columns=6, regions=2)
        self.table = table.assign(y=table.y * unit, variance=table.variance * unit**2)
        self.result = sa.estimate(
            self.table,
            columns(covariates=[]),
            graph,
            model=sa.Model(kind="given"),
            smoothing=sa.Smoothing(gamma=gamma, loss=loss),
            benchmark=sa.Benchmark(**benchmark),
        )
        self.final, self.w = self.result.table.estimate.to_numpy(), mean_rows(table)[0]
        self.theta, self.phi = theta_and_phi(self.result)
        if loss == "weight":
            self.phi = self.w * len(table)
        self.sigma = np.diag(self.phi) + gamma * omega(graph)

    def loss(self, x):
        return x @ self.sigma @ x - 2 * (self.phi * self.theta) @ x + self.phi @ self.theta**2

    def optimise(self, equalities, start, bounds=None, extra=lambda x: 0):
        return minimize(
            lambda x: self.loss(x) + extra(x),
            start,
            method="SLSQP",
            jac="3-point",
            bounds=bounds and [bounds] * len(start),
            constraints={"type": "eq", "fun": equalities},
            options={"ftol": 1e-13, "maxiter": 500},
        )


@pytest.mark.parametrize("gamma", [0, 0.05])
@pytest.mark.parametrize("seed", range(5))
def test_bounds_keep_the_benchmark(seed, gamma):
    regions = {"r0000": 10.2, "r0001": 11.3}
    problem = Problem(seed, gamma, "inverse-mse", regions=regions, bounds=[9.5, 12])
    m, t = mean_rows(problem.table, "region"), [*regions.values()]
    assert problem.final.min() == 9.5 or problem.final.max() == 12
    assert ((problem.final >= 9.5) & (problem.final <= 12)).all()
    assert_allclose(m @ problem.final, t, rtol=1e-12)
    assert_allclose(
        problem.final, problem.optimise(lambda x: m @ x - t, problem.theta, (9.5, 12)).x, rtol=1e-5
    )
    table = problem.result.table
    assert table.lower.min() >= 9.5 and table.upper.max() <= 12


@pytest.mark.parametrize("unit", [1e-5, 1e5])
def test_bounds_work_at_any_scale(unit):
    expected = Problem(0, 0.05, "inverse-mse", target=11, bounds=[None, 11.5]).final
    scaled = Problem(
        0, 0.05 / unit**2, "inverse-mse", unit, target=11 * unit, bounds=[None, 11.5 * unit]
    )
    assert_allclose(scaled.final / unit, expected, rtol=1e-8)


def test_an_uncertain_target_gives_way_to_the_bounds():
    """It acts as a penalty, centred so that without bounds the group ends where it should."""
    targets = {"target": 12, "target_se": 0.2, "regions": {"r0000": 11}}
    free = Problem(1, 0.05, "inverse-mse", **targets)
    problem = Problem(1, 0.05, "inverse-mse", **targets, bounds=[0, 12])
    first, w = mean_rows(problem.table, "region")[0], problem.w
    slope = free.sigma @ free.final - free.phi * free.theta
    centre = w @ free.final + 0.2**2 * np.linalg.lstsq(np.c_[w, first], slope)[0][0]

    def optimum(bounds):
        def penalty(x):
            return ((w @ x - centre) / 0.2) ** 2

        return problem.optimise(lambda x: first @ x - 11, problem.theta, bounds, penalty).x

    assert_allclose(free.final, optimum(None), rtol=1e-5)
    assert_allclose(problem.final, optimum((0, 12)), rtol=1e-5)
    assert free.final.max() > 12


def test_a_target_at_a_bound():
    assert_allclose(Problem(1, 0.05, "inverse-mse", target=12, bounds=[0, 12]).final, 12, rtol=1e-9)


def test_closed_form_of_the_spread():
    problem = Problem(2, 0, "weight", target=11, spread="posterior")
    w, centred = problem.w, problem.theta - problem.w @ problem.theta
    wanted = w @ centred**2 + w * (1 - w) @ problem.table.variance
    assert_allclose(problem.final, 11 + centred * np.sqrt(wanted / (w @ centred**2)), rtol=1e-12)
    nearly = Problem(2, 1e-12, "weight", target=11, spread="posterior")
    assert_allclose(nearly.final, problem.final, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("bordered", [False, True])
def test_no_start_of_an_optimiser_beats_spread_with_smoothing(bordered, monkeypatch):
    if bordered:
        monkeypatch.setattr(system, "_MOST_SOLVED_ROWS", 0)
    rng, indefinite = np.random.default_rng(0), 0
    for seed in range(12):
        gamma, wanted = [0.03, 0.3, 3][seed % 3], [0.02, 2, 9, 30][seed % 4]
        problem = Problem(
            seed, gamma, ["weight", "inverse-mse"][seed // 6], target=11, spread=wanted
        )

        def misses(x, w=problem.w, wanted=wanted):
            return np.array([w @ x - 11, w @ (x - 11) ** 2 / wanted - 1])

        assert_allclose(misses(problem.final), 0, atol=1e-9)
        found = [problem.optimise(misses, 11 + 2 * rng.normal(size=18)) for _ in range(5)]
        best = min(
            (each for each in found if np.abs(misses(each.x)).max() < 1e-9),
            key=lambda each: each.fun,
        )
        assert problem.loss(problem.final) <= best.fun * (1 + 1e-8)
        assert_allclose(problem.final, best.x, rtol=1e-5)
        slope = problem.sigma @ problem.final - problem.phi * problem.theta
        mu = np.linalg.lstsq(np.c_[problem.w * (problem.final - 11), problem.w], -slope)[0][0]
        indefinite += np.linalg.eigvalsh(problem.sigma + mu * np.diag(problem.w))[0] < 0
    assert 3 <= indefinite < 12


def test_spread_with_regional_targets_and_bounds():
    regions = {"r0000": 10.2, "r0001": 11.3}
    problem = Problem(3, 0.02, "weight", regions=regions, spread=3.5, bounds=[8, 13])
    m, t, w = mean_rows(problem.table, "region"), [*regions.values()], problem.w

    def misses(x):
        return np.r_[m @ x - t, w @ (x - w @ x) ** 2 - 3.5]

    assert problem.final.max() == 13
    assert_allclose(misses(problem.final), 0, atol=1e-7)
    assert_allclose(problem.final, problem.optimise(misses, problem.theta, (8, 13)).x, rtol=1e-5)


def test_spread_between_and_within_regions():
    within = {"r0000": 1.0, "r0001": 6.0}
    problem = Problem(4, 0, "weight", target=11, spread_between=0.5, spread_within=within)
    m, w = mean_rows(problem.table, "region"), problem.w
    shares = (m > 0) @ w

    def misses(x):
        inside = [row @ (x - row @ x) ** 2 for row in m]
        return np.r_[w @ x - 11, shares @ (m @ x - 11) ** 2 - 0.5, np.subtract(inside, [1, 6])]

    assert_allclose(misses(problem.final), 0, atol=1e-12)
    assert_allclose(problem.final, problem.optimise(misses, problem.theta).x, rtol=1e-5)


def test_posterior_spreads_between_and_within_add_up_to_the_whole():
    parts = Problem(5, 0, "weight", spread_between="posterior", spread_within="posterior")
    whole = Problem(5, 0, "weight", spread="posterior")
    spreads = [np.cov(each.final, aweights=each.w, ddof=0) for each in (parts, whole)]
    assert_allclose(*spreads, rtol=1e-12)
    assert_allclose(parts.w @ parts.final, parts.w @ parts.theta)
