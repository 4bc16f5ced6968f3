"""The nested-error model's effect for clusters, against whole matrices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import smallarea as sa
from hard_cases import villages

PLAIN = sa.Model(kind="nested-error")
NAMES = ("sigma2", "cluster_variance", "unit_variance")


def study_of(records, **changes):
    survey = sa.Survey(
        **{"area": "area", "value": "value", "covariates": ["x"], "cluster": "village"} | changes
    )
    return sa.Study.from_records(records, survey, pd.DataFrame({"x": 0.4}, np.unique(records.area)))


@pytest.fixture(scope="module")
def records():
    rng = np.random.default_rng(0)
    drawn = villages(rng, areas=20)[1].sample(frac=0.6, random_state=0)
    return drawn.assign(value=np.log(drawn.value) + rng.normal(0, 0.3, 20)[drawn.area])


def parts_of(records):
    area, village = (
        np.equal.outer(*[records[name].to_numpy()] * 2) for name in ("area", "village")
    )
    return np.array([area, area & village, np.eye(len(records))], dtype=float)


def test_the_variances_maximise_the_restricted_likelihood(records):
    x, y, parts = (
        np.c_[np.ones(len(records)), records.x],
        records.value.to_numpy(),
        parts_of(records),
    )

    def deviance(logs):
        precision = np.linalg.inv(np.tensordot(np.exp(logs), parts, 1))
        information = x.T @ precision @ x
        residuals = y - x @ np.linalg.solve(information, x.T @ precision @ y)
        determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(precision)[1]
        return determinants + residuals @ precision @ residuals

    fit = study_of(records).estimate(model=PLAIN).summary["model"]
    assert_allclose([fit[name] for name in NAMES], np.exp(minimize(deviance, [-2, -2, -1]).x), 1e-3)


def test_the_estimates_and_errors_are_prasad_and_raos(records):
    result = study_of(records).estimate(model=PLAIN)
    theta, parts = np.array([result.summary["model"][name] for name in NAMES]), parts_of(records)
    x, y = np.c_[np.ones(len(records)), records.x], records.value.to_numpy()
    z = np.equal.outer(np.arange(20), records.area.to_numpy()).astype(float)

    def weights_at(variances):
        return variances[0] * z @ np.linalg.inv(np.tensordot(variances, parts, 1))

    whole, weights = np.tensordot(theta, parts, 1), weights_at(theta)
    precision = np.linalg.inv(whole)
    of_beta, rest = np.linalg.inv(x.T @ precision @ x), [1, 0.4] - weights @ x
    beta = of_beta @ x.T @ precision @ y
    assert_allclose(result.table.estimate, rest @ beta + weights @ y)
    information = np.einsum("aij,bji->ab", precision @ parts, precision @ parts) / 2
    slopes = np.array([(weights_at(theta + 1e-6 * each) - weights) / 1e-6 for each in np.eye(3)])
    g1, g2 = theta[0] * (1 - np.sum(weights * z, axis=1)), np.sum(rest @ of_beta * rest, axis=1)
    g3 = np.einsum("ab,ain,bin->i", np.linalg.inv(information), slopes @ whole, slopes)
    # The model holds the clusters' weights within an area fixed, which the slopes here do not.
    assert_allclose(result.table.rmse**2, g1 + g2 + 2 * g3, rtol=0.01)


def test_an_unseen_unit_has_every_variance_on_the_way_back_from_the_log_scale(records):
    survey = sa.Survey(area="area", value="value", cluster="village")
    study = sa.Study.from_records(
        records.assign(value=np.exp(records.value)), survey, pd.DataFrame(index=range(21))
    )
    result = study.estimate(model=sa.Model(kind="nested-error", transform="log"))
    fit = result.summary["model"]
    expected = np.exp(fit["beta"]["(Intercept)"] + sum(fit[name] for name in NAMES) / 2)
    assert result.table.estimate[20] == pytest.approx(expected)


def test_the_bootstrap_draws_the_clusters_too(records):
    study, bootstrap = study_of(records), sa.Uncertainty(method="parametric", replicates=60)
    own, drawn = (
        study.estimate(model=PLAIN, uncertainty=each).table
        for each in (sa.Uncertainty(), bootstrap)
    )
    assert np.mean(drawn.rmse**2) == pytest.approx(np.mean(own.rmse**2), rel=0.2)


@pytest.mark.parametrize(("cluster", "is_doubted"), [("record", False), ("area", True)])
def test_clusters_that_cannot_be_told_apart_have_no_effect(records, cluster, is_doubted):
    found = study_of(records.assign(record=records.index), cluster=cluster).estimate(model=PLAIN)
    assert_allclose(
        found.table.rmse, study_of(records, cluster=None).estimate(model=PLAIN).table.rmse
    )
    assert any("Hardly any area has two clusters" in text for text in found.warnings) == is_doubted
