"""The latent model, against a long MCMC run and against known truths."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import smallarea as sa
from latent_mcmc import Posterior, sample
from latent_surveys import LEVELS, roles, survey
from smallarea._models.latent import propagation
from smallarea._results.result import details_of
from support import lattice

FAMILIES = list(LEVELS)
LATENT = sa.Model(kind="latent")


def fit(table, graph, family, changes=None, **settings):
    return sa.estimate(
        table, roles(family, **changes or {}), graph, **{"model": LATENT, **settings}
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_a_long_mcmc_run(family):
    table, graph = survey(family)
    result = fit(table, graph, family, model=sa.Model(kind="latent", outliers=False))
    model = result.summary["model"]
    assert (model["family"], model["converged"]) == (family, True)
    posterior = Posterior(table, graph, family, model["prior_scale"])
    chains = sample(posterior, LEVELS[family], np.random.default_rng(0))
    draws = chains.reshape(-1, len(table))
    deviation = draws.std(axis=0)
    assert (chains.mean(axis=0).std(axis=0) / np.sqrt(32) < 0.04 * deviation).all()
    assert (np.abs(result.table.bayes - draws.mean(axis=0)) < 0.2 * deviation).all()
    assert_allclose(result.table.bayes_rmse, deviation, rtol=0.1)

    # Sums show the correlations: taken as independent, their errors would be far off.
    groups = pd.get_dummies(table.region).mul(table.weight, axis=0).to_numpy()
    assert_allclose((result.draws() @ groups).std(axis=0), (draws @ groups).std(axis=0), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_intervals_cover_in_every_fifth_and_the_total_has_no_bias(family):
    results = []
    for seed in range(12):
        table, graph = survey(family, seed, 30, 30, unsampled=90)
        results.append(fit(table, graph, family).table.assign(truth=table.truth.to_numpy()))
    found = pd.concat(results, ignore_index=True)
    covered = found.truth.between(found.lower, found.upper)
    assert covered.groupby(pd.qcut(found.estimate, 5)).mean().between(0.92, 0.98).all()
    errors = [np.mean(each.estimate - each.truth) for each in results]
    assert abs(np.mean(errors)) < 3 * stats.sem(errors)


@pytest.mark.parametrize(
    ("family", "changes", "chosen", "rule"),
    [
        ("rate", {}, "rate", "the sample sizes"),
        ("rate", {"events": None, "sample_size": None, "estimate": "y", "variance": "variance"},
         "rate", "the variances"),
        ("positive", {"sample_size": "n"}, "positive", "the sample sizes, with a dispersion"),
        ("count", {}, "count", "the expected counts"),
    ],
)  # fmt: skip
def test_it_says_which_family_and_rule_it_used_and_counts_zeros(family, changes, chosen, rule):
    table, graph = survey(family)
    result = fit(table, graph, family, changes)
    assert result.summary["model"]["family"] == chosen
    assert result.summary["model"]["information"].startswith(rule)
    assert result.table.sampled.tolist() == table.y.notna().tolist()
    assert (result.table.lower > 0).all()
    assert sum(result.summary["model"]["variation"].values()) == pytest.approx(1)


def test_variances_that_were_smoothed_give_the_sizes_back():
    table, graph = survey("rate", unsampled=0)
    rate = np.average(table.y, weights=table.weight)
    smoothed = table.assign(variance=rate * (1 - rate) / table.n)
    margins = {"events": None, "sample_size": None, "estimate": "y", "variance": "variance"}
    result = fit(smoothed, graph, "rate", margins).table
    assert_allclose(result.estimate, fit(table, graph, "rate").table.estimate, rtol=1e-6)
    assert_allclose(result.direct_se, np.sqrt(smoothed.variance))


@pytest.mark.parametrize("family", ["normal", "positive"])
def test_neither_the_unit_nor_the_order_of_rows_matters(family):
    table, graph = survey(family)
    first = fit(table, graph, family).table
    order = np.random.default_rng(0).permutation(len(table))
    other = table.assign(y=1e6 * table.y, variance=1e12 * table.variance).iloc[order]
    second = fit(other, graph[order][:, order], family).table
    for column in ("estimate", "rmse"):
        assert_allclose(second[column], 1e6 * first[column].to_numpy()[order], rtol=1e-6)


def test_percentages_of_unknown_scale_get_a_warning():
    table, graph = survey("rate")
    table = table.assign(y=100 * table.y, variance=1e4 * table.variance)
    assert any("data.per = 100" in text for text in fit(table, graph, "positive").warnings)
    known = fit(table, graph, "positive", {"per": 100})
    assert known.summary["model"]["family"] == "rate"
    assert not known.warnings


def _in_parts():
    return sparse.block_diag([lattice(4, 6), lattice(4, 6), sparse.csr_array((2, 2))], "csr")


@pytest.mark.parametrize("family", ["rate", "count"])
@pytest.mark.parametrize(
    "case",
    ["islands and parts", "an unsampled part", "a region of zeros", "five areas", "no graph"],
)
def test_awkward_maps(family, case):
    table, graph = survey(family, unsampled=0)
    if case in ("islands and parts", "an unsampled part"):
        graph = _in_parts()
    if case == "an unsampled part":
        table.loc[24:, ["events", "n"]] = np.nan
    elif case == "a region of zeros":
        table.loc[table.region == "r0000", ["events", "truth"]] = 0
    elif case == "five areas":
        table, graph = table[:5], graph[:5, :5]
    elif case == "no graph":
        graph = None
    result = fit(table, graph, family)
    found, truth = result.table, table.truth.to_numpy()
    assert result.summary["model"]["converged"]
    assert ("neighbours" in result.summary["model"]["variances"]) == (graph is not None)
    assert ((found.lower <= truth) & (truth <= found.upper))[truth > 0].mean() >= 0.8
    assert (found.estimate[truth == 0] < found.estimate[truth > 0].mean() / 2).all()


@pytest.mark.parametrize(
    ("change", "model", "words"),
    [
        ({"events": 0}, {}, "Every estimate is 0"),
        ({"region": "one"}, {"effects": ["regions"]}, "two regions or more"),
        ({"weight": 1.0}, {"effects": ["size"]}, "weights that differ"),
        ({"events": lambda table: 5 * table.n}, {"family": "rate"}, "values from 0 to 1"),
        ({"n": 0.0}, {}, "events where none are expected"),
    ],
)
def test_what_cannot_be_fitted_names_the_cause(change, model, words):
    table, graph = survey("count", unsampled=0)
    with pytest.raises(sa.InputError, match=words):
        fit(table.assign(**change), graph, "count", model=sa.Model(kind="latent", **model))


def test_a_fit_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(propagation, "MOST_SWEEPS", 1)
    result = fit(*survey("rate"), "rate")
    assert not result.summary["model"]["converged"]
    assert any("has not converged" in text for text in result.warnings)


def test_the_recommended_gamma_is_zero_only_with_neighbours_among_the_effects():
    table, graph = survey("rate", rows=20, columns=20)
    assert fit(table, graph, "rate").gamma == 0
    assert fit(table, graph, "rate", model=sa.Model(kind="latent", effects=["size"])).gamma > 0


@pytest.mark.parametrize("family", FAMILIES)
def test_calibration_holds_under_the_model(family):
    table, graph = survey(family, rows=30, columns=30)
    result = fit(table, graph, family)
    levels = np.array([0.5, 0.8, 0.95])
    errors = np.sqrt(levels * (1 - levels) / len(table))
    assert (np.abs(details_of(result).calibration(levels) - levels) < 3.5 * errors).all()
    assert not {check.name: check.concern for check in result.diagnostics()}["calibration"]


def test_calibration_raises_a_concern_where_a_tenth_of_the_areas_are_far_out():
    table, graph = survey("normal", rows=30, columns=30)
    table.loc[::10, "y"] += 20 * (-1) ** np.arange(90)
    checks = {check.name: check for check in fit(table, graph, "normal").diagnostics()}
    assert checks["calibration"].concern
    assert checks["calibration"].figures["inside_95"] == pytest.approx(0.9 * 0.95, abs=0.025)


@pytest.mark.parametrize("family", ["rate", "positive"])
@pytest.mark.parametrize("method", ["parametric", "projected"])
def test_simulated_errors_are_near_the_posterior_ones(family, method):
    table, graph = survey(family, rows=8)
    own = fit(table, graph, family).table
    uncertainty = sa.Uncertainty(method=method, replicates=100, ranks=True)
    other = fit(table, graph, family, uncertainty=uncertainty).table
    assert np.median(other.rmse / own.rmse) == pytest.approx(1, abs=0.12)
    assert (other.rank_lower <= other.rank_upper).all()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ratio"},
        {"bounds": (0.05, 0.3)},
        {"spread": "posterior"},
        {"start": "triple-goal"},
        {"regions": "direct", "reconcile": True},
    ],
    ids=lambda options: next(iter(options)),
)
def test_every_adjustment_meets_the_target(options):
    table, graph = survey("rate", unsampled=0)
    result = fit(
        table,
        graph,
        "rate",
        smoothing=sa.Smoothing(gamma=10),
        benchmark=sa.Benchmark(target=0.15, **options),
    )
    assert np.average(result.table.estimate, weights=table.weight) == pytest.approx(0.15)
    assert (result.table.rmse > 0).all()
