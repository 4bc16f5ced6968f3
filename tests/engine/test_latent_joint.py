"""What the doubt about the variances adds to the joint posterior."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import panels
import smallarea as sa


def test_a_contrast_has_the_error_that_quadrature_over_sigma_gives():
    """How far the highest areas are above the lowest depends on σ, which a small map leaves in doubt."""
    y, same = np.sort(np.random.default_rng(0).normal(0, 1.5, 30)), np.eye(30)
    model = sa.Model(kind="latent", outliers=False)
    result = sa.estimate(
        pd.DataFrame({"y": y, "se": 1.0}), sa.Columns(estimate="y", se="se"), model=model
    )
    sigma = np.linspace(0.01, 5, 1000)
    logs = np.log(sigma) - sigma / result.summary["model"]["prior_scale"]
    weights = softmax(logs - 29 / 2 * np.log1p(sigma**2) - 30 * y.var() / (2 * (1 + sigma**2)))
    contrast, kept = same[20:].mean(axis=0) - same[:10].mean(axis=0), sigma**2 / (1 + sigma**2)
    within = weights @ kept * (contrast @ contrast)
    between = np.cov(kept * (contrast @ y), aweights=weights, bias=True)
    assert between > within
    error = np.sqrt(within + between)
    assert result.difference(range(20, 30), range(10)).rmse == pytest.approx(error, rel=0.03)
    assert (result.draws() @ contrast).std() == pytest.approx(error, rel=0.05)


def test_changes_on_a_small_map_have_the_errors_of_the_draws():
    table, graph = panels.panel(0, (2, 4), (2010, 2011), drift=0)
    model = sa.Model(kind="latent", family="normal", draws=100_000)
    result = sa.estimate(
        table.assign(variance=0.15 / table.n), panels.columns(), graph, model=model
    )
    draws, changes = result.draws().T, result.changes()
    spread = (panels.at(draws, changes, "to") - panels.at(draws, changes, "from")).std(axis=1)
    assert_allclose(changes.rmse, spread, rtol=0.01)


def test_a_survey_that_is_low_by_a_factor_has_its_changes_errors_scaled_by_it():
    table, graph = panels.panel(1, (6, 10))
    study, model = (
        sa.Study(table, panels.columns(), graph),
        sa.Model(kind="latent", family="positive"),
    )
    own = panels.true_means(table.assign(truth=study.estimate(model=model).table.bayes))
    first, second = (
        study.estimate(
            model=model,
            benchmark=sa.Benchmark(
                periods={year: factor * mean for year, mean in own.items()}, method="ratio"
            ),
        ).changes()
        for factor in (1, 2)
    )
    assert_allclose(second.rmse, 2 * first.rmse, rtol=0.05)
