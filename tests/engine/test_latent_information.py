"""What the latent model takes from each sample, and what it says where the data are too thin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import smallarea as sa
from latent_surveys import roles, survey
from smallarea._models.latent import averaging
from smallarea._models.latent.effects import differences, intrinsic
from smallarea._models.latent.families import FAMILIES
from support import lattice

MARGINS = {"events": None, "estimate": "y", "variance": "variance"}


def fit(table, graph, family, model=None, **changes):
    model = sa.Model(kind="latent", **model or {})
    return sa.estimate(table, roles(family, **changes), graph, model=model)


def warns(result, words):
    return any(words in text for text in result.warnings)


def test_a_large_sample_keeps_its_own_design_effect():
    table, graph = survey("rate", rows=20, columns=20, unsampled=0)
    clustered = np.arange(len(table)) % 5 == 0
    effective = np.where(clustered, 75, 600)
    y = np.random.default_rng(0).binomial(effective, table.truth) / effective
    table = table.assign(y=y, variance=y * (1 - y) / effective, n=600)
    plain = {"outliers": False}
    known = fit(table.assign(n=effective), graph, "rate", plain, **MARGINS).table.rmse
    found, shows_it = fit(table, graph, "rate", plain, **MARGINS).table.rmse, 600 * y > 10
    assert_allclose(
        found[shows_it], known[shows_it], rtol=0.1
    )  # fewer events show no variance well
    pooled = fit(
        table, graph, "rate", plain | {"variance_smoothing": "pooled"}, **MARGINS
    ).table.rmse
    assert (pooled / known)[clustered].mean() < 0.8


def test_variances_from_a_few_answers_are_pooled():
    table, graph = survey("positive", unsampled=0)
    noise = np.random.default_rng(0).chisquare(2, len(table)) / 2
    table = table.assign(n=3, variance=table.y**2 * 0.1 * noise)
    # The highest counts only as the next highest does.
    even = table.assign(variance=table.y**2 * 0.1 * np.minimum(noise, np.sort(noise)[-2]).mean())
    first, second = (fit(each, graph, "positive", sample_size="n").table for each in (table, even))
    assert_allclose(first.estimate, second.estimate)


def test_a_design_effect_or_variances_thin_the_counts():
    table, graph = survey("count")
    thinned = fit(table.assign(events=table.events / 4, n=table.n / 4), graph, "count").table
    assert_allclose(fit(table, graph, "count", design_effect=4).table.rmse, thinned.rmse)
    wide = table.assign(variance=4 * table.variance)
    assert_allclose(fit(wide, graph, "count", variance="variance").table.rmse, thinned.rmse)


def test_rates_with_many_zeros_and_no_scale_are_taken_as_counts():
    table, graph = survey("count", rows=20, columns=20, low=0.5)
    scaled = table.assign(y=1000 * table.y, variance=1e6 * table.variance)
    result = fit(scaled, graph, "count", **MARGINS, expected=None, sample_size="n")
    assert result.summary["model"]["family"] == "count"
    assert_allclose(
        result.table.estimate / 1000, fit(table, graph, "count").table.estimate, rtol=0.03
    )


def test_a_category_with_no_event_keeps_an_interval_like_jeffreyss():
    table, graph = survey("rate", unsampled=0)
    rare = np.arange(len(table)) < 3
    table = table.assign(kind=np.where(rare, "rare", "usual"), weight=1.0)
    table.loc[rare, ["events", "n"]] = 0, 27
    result = fit(table, graph, "rate", covariates=["kind"])
    assert warns(result, "kind = rare")
    assert_allclose(result.table.estimate[rare], 0.5 / 82, rtol=0.5)
    assert_allclose(result.table.upper[rare], 0.03, rtol=0.5)


@pytest.mark.parametrize(
    ("family", "column", "rows", "value", "words"),
    [
        ("positive", "y", [7], -1000.0, "only because the estimate is negative in 1 area: a000007"),
        ("positive", "y", [7], -1.0, "counts as at its end, in 1 area: a000007"),
        ("positive", "y", [7], 0.0, "has no zeros"),
        ("rate", "events", range(1, 50), 0, "All samples together hold only about"),
    ],
)
def test_doubtful_data_get_a_warning(family, column, rows, value, words):
    table, graph = survey(family, unsampled=0)
    assert not warns(fit(table, graph, family), words)
    table.loc[rows, column] = value
    table.loc[0, "events"] = 2
    assert warns(fit(table, graph, family, sample_size="n"), words)


def test_an_estimate_that_a_covariate_carries_far_off_gets_a_warning():
    table, graph = survey("positive")
    table.loc[table.y.isna().idxmax(), "x"] = 12
    assert warns(fit(table, graph, "positive"), "far above every survey estimate in 1 area")


def test_the_few_points_of_a_large_map_give_what_many_would(monkeypatch):
    table, graph = survey("rate", rows=30, columns=30)
    few = fit(table, graph, "rate").table
    monkeypatch.setattr(averaging, "_POINTS", ((1000, 256),))
    many = fit(table, graph, "rate").table
    assert ((few.bayes - many.bayes).abs() < 0.2 * many.rmse).all()
    assert_allclose(few.rmse, many.rmse, rtol=0.1)


def test_the_neighbours_effect_has_a_typical_variance_of_one():
    links = sparse.triu(sparse.block_diag([lattice(4, 6), lattice(3, 3)]), format="coo")
    root = differences(links.row, links.col, links.data, 33)
    effect = intrinsic("neighbours", np.arange(33), root, np.repeat([0, 1], [24, 9]))
    covariance = np.linalg.pinv((effect.root.T @ effect.root).toarray(), 1e-10, hermitian=True)
    assert stats.gmean(np.diag(covariance)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("family", "distribution"), [("rate", stats.binom(8, 0.3)), ("count", stats.poisson(2.4))]
)
def test_the_chances_of_small_counts(family, distribution):
    counts = np.arange(9)
    found = FAMILIES[family].chances(np.full(9, 0.3), counts / 8, np.full(9, 8.0))
    assert_allclose(found, [distribution.cdf(counts - 1), distribution.cdf(counts)], atol=1e-9)
