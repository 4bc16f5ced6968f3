"""Errors given the targets, against the dense formulas and against a biased survey."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal

import smallarea as sa
from latent_surveys import roles, survey
from support import columns, dense_posterior, mean_rows, simulated

CONDITIONAL = sa.Uncertainty(method="conditional")


@pytest.mark.parametrize("factor", [1.0, 1.2])
@pytest.mark.parametrize("by", [None, "region"])
def test_against_the_dense_formulas(by, factor):
    table, graph = simulated(3, unsampled=4)
    m = mean_rows(table, by)
    t = factor * m @ table.truth
    se = 0.0 if by else 0.1
    benchmark = (
        sa.Benchmark(regions=dict(zip(sorted(set(table.region)), t, strict=True)))
        if by
        else sa.Benchmark(target=t[0], target_se=se)
    )
    result = sa.estimate(table, columns(), graph, benchmark=benchmark, uncertainty=CONDITIONAL)
    found = result.table
    theta, covariance = dense_posterior(table, result.summary["model"]["sigma2"] * np.eye(40))
    gap, noise = t - m @ theta, se**2 * np.eye(len(t))

    def widened(tau):
        return covariance + tau**2 * np.outer(theta, theta)

    tau = minimize_scalar(
        lambda tau: -multivariate_normal.logpdf(gap, cov=m @ widened(tau) @ m.T + noise),
        bounds=(0, 1),
        options={"xatol": 1e-10},
    ).x
    c = widened(tau)
    inverse = np.linalg.inv(m @ c @ m.T + noise)
    mean = theta + c @ m.T @ inverse @ gap
    bias = tau**2 * theta @ m.T @ inverse @ gap
    # The model's own errors also allow for the estimate of σ².
    variance = np.diag(c - c @ m.T @ inverse @ m @ c) + found.bayes_rmse**2 - np.diag(covariance)
    assert_allclose(
        found.rmse**2, variance * (1 + bias) ** 2 + (found.estimate - mean) ** 2, rtol=1e-5
    )


def test_a_direct_target_tells_nothing():
    table, graph = simulated(0)
    study, benchmark = sa.Study(table, columns(), graph), sa.Benchmark(target="direct")
    assert_allclose(
        study.estimate(benchmark=benchmark, uncertainty=CONDITIONAL).table.rmse,
        study.estimate(benchmark=benchmark).table.rmse,
    )


@pytest.mark.parametrize("family", ["rate", "positive"])
def test_a_true_target_keeps_the_coverage_of_a_survey_that_is_low(family):
    def coverage(low, method):
        shares = []
        for seed in range(8):
            table, graph = survey(family, seed, 30, 30, low=low)
            target = np.average(table.truth, weights=table.weight)
            found = sa.estimate(
                table,
                roles(family),
                graph,
                model=sa.Model(kind="latent"),
                benchmark=sa.Benchmark(target=target, method=method),
            ).table
            truth = table.truth.to_numpy()
            shares.append(np.mean((found.lower <= truth) & (truth <= found.upper)))
        return np.mean(shares)

    unbiased = coverage(0, "optimal")
    for method in ("optimal", "ratio"):
        assert coverage(0.15, method) == pytest.approx(unbiased, abs=0.03)


def test_it_is_the_default_of_the_latent_model_alone_and_analytic_can_still_be_chosen():
    table, graph = survey("normal")
    study = sa.Study(table, roles("normal"), graph)

    def method(kind, uncertainty):
        result = study.estimate(model=sa.Model(kind=kind), uncertainty=uncertainty)
        return result.summary["uncertainty"]

    assert sa.Uncertainty().method == "analytic"
    assert method("fay-herriot", sa.Uncertainty()) == "analytic"
    assert method("latent", replace(sa.Uncertainty(), level=0.9)) == "conditional"
    assert method("latent", sa.Uncertainty(method="analytic")) == "analytic"
