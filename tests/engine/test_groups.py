"""Groups, differences, counts and budgets, against dense algebra and known truths."""

from importlib import import_module
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import panels
import smallarea as sa
from latent_mcmc import roots_of
from smallarea._models.latent import averaging
from smallarea._results.result import details_of
from support import columns, dense_posterior, mean_rows, simulated

conditional = import_module("smallarea._uncertainty.conditional")
TABLE, GRAPH = simulated(0, 30, 30, regions=6, unsampled=90)
KINDS = TABLE.set_index("id").kind
FLAT = sa.Smoothing(gamma=0)


@pytest.fixture(scope="module", params=["fay-herriot", "latent"])
def fitted(request):
    """A study, its model, and the dense posterior at the fitted variances."""
    study = sa.Study(TABLE, columns(), GRAPH)
    model = sa.Model(
        kind=request.param,
        **({"family": "normal", "outliers": False} if request.param == "latent" else {}),
    )
    with mock.patch.object(averaging, "_MOST_ON_A_SIMPLEX", 0):
        fit = study.estimate(model=model).summary["model"]
    roots = roots_of(TABLE, GRAPH)
    variances = fit.get("variances", {"own": fit["sigma2"]})
    effects = sum(variance * roots[name] @ roots[name].T for name, variance in variances.items())
    return study, model, *dense_posterior(TABLE, effects)


def dense_errors(rows, final, mean, covariance, m=None, t=None, s=0, is_biased=True):
    """By the rule for conditional errors, with the bias's variance from one target."""
    if m is not None:
        gap = t - m @ mean
        tau2 = max(0, gap**2 - m @ covariance @ m - s) / (m @ mean) ** 2 * is_biased
        covariance = covariance + tau2 * np.outer(mean, mean)
        known, along = m @ covariance @ m + s, covariance @ m
        bias = tau2 * (mean @ m) * gap / known
        mean = mean + along * gap / known
        covariance = (covariance - np.outer(along, along) / known) * (1 + bias) ** 2
    variances = np.diag(rows @ covariance @ rows.T)
    return np.sqrt(variances + (rows @ (final - mean)) ** 2), rows @ mean, np.sqrt(variances)


@pytest.mark.parametrize(("target", "se"), [(None, None), (10.3, None), (12.0, None), (10.5, 0.1)])
def test_errors_agree_with_the_dense_posterior(fitted, target, se):
    study, model, mean, covariance = fitted
    benchmark = sa.Benchmark(target=target, target_se=se)
    result = study.estimate(model=model, smoothing=sa.Smoothing(gamma=0.1), benchmark=benchmark)
    final = result.table.estimate.to_numpy()
    given = (
        ()
        if target is None
        else (mean_rows(TABLE)[0], target, (se or 0) ** 2, model.kind == "latent")
    )
    rows, groups = mean_rows(TABLE, "region"), result.groups(TABLE.set_index("id").region)
    assert list(groups) == ["group", "areas", "weight", "estimate", "rmse", "lower", "upper"]
    assert_allclose(groups.estimate, rows @ final)
    assert_allclose(groups.weight, TABLE.groupby("region").weight.sum())
    assert_allclose(groups.rmse, dense_errors(rows, final, mean, covariance, *given)[0], rtol=0.01)

    one = np.eye(len(TABLE))
    for first, second, contrast in (
        (TABLE.id[3], TABLE.id[4], one[3] - one[4]),
        (TABLE.id[3], TABLE.id[TABLE.region == "r0000"], one[3] - rows[0]),
        (list(TABLE.id[TABLE.region == "r0001"]), TABLE.id, rows[1] - mean_rows(TABLE)[0]),
    ):
        found = result.difference(first, second)
        error, centre, deviation = np.ravel(
            dense_errors(contrast[None], final, mean, covariance, *given)
        )
        assert_allclose(found.rmse, error, rtol=0.01)
        assert found.difference == pytest.approx(contrast @ final)
        # Conditional intervals are the posterior's, and analytic ones lie about the estimate.
        normal, within = stats.norm(found.difference, found.rmse), 1e-9
        if model.kind == "latent":
            normal, within = stats.norm(centre, deviation), 0.02
        ends = sorted([*normal.interval(0.95), found.difference])[::2]
        assert_allclose(found[["lower", "upper"]], ends, atol=within * error)
        assert found.chance_higher == pytest.approx(normal.sf(0), abs=within)


@pytest.mark.parametrize("most_values", [conditional._MOST_VALUES, 0])
def test_a_group_that_firm_targets_cover_has_no_error(fitted, most_values, monkeypatch):
    monkeypatch.setattr(conditional, "_MOST_VALUES", most_values)
    study, model, *_ = fitted
    targets = {"r0000": 10.0 + most_values / 1e9, "r0001": 11, "r0002": {"target": 10, "se": 0.1}}
    result = study.estimate(model=model, benchmark=sa.Benchmark(regions=targets))
    regions = TABLE.set_index("id").region
    assert list(result.groups(regions).rmse > 0) == [False, False, True, True, True, True]
    both = result.groups(regions.replace("r0001", "r0000")).iloc[0]
    assert both.rmse == 0 and both.lower == both.estimate == both.upper


def test_a_group_of_one_is_its_area_and_labels_may_be_missing():
    result = sa.estimate(TABLE, columns(), GRAPH, benchmark=sa.Benchmark(target=11))
    labels = pd.Series({TABLE.id[7]: "alone", TABLE.id[8]: None})
    figures = ["estimate", "rmse", "lower", "upper"]
    assert_allclose(result.groups(labels)[figures], result.table.loc[[7], figures])
    with pytest.raises(sa.InputError, match=r"no area 'a00001x'\. Did you mean"):
        result.difference("a00001x", TABLE.id[0])


def test_a_lone_area_with_a_firm_target_has_no_error_as_a_group():
    table = TABLE.assign(region=TABLE.region.mask(TABLE.index == 0, "alone"))
    result = sa.estimate(table, columns(), GRAPH, benchmark=sa.Benchmark(regions={"alone": 14}))
    assert result.groups(table.set_index("id").region).rmse[0] == 0 < result.table.rmse[0]


def test_hierarchical_bayes_groups_share_the_doubt_about_the_variance():
    table, _ = simulated(2)
    result = sa.estimate(table, columns(), model=sa.Model(kind="hierarchical-bayes", draws=40_000))
    is_high = table.y - table.x > (table.y - table.x).median()
    rows = mean_rows(table.assign(high=is_high), "high")
    found = result.difference(table.id[is_high], table.id[~is_high])
    assert_allclose(found.rmse, np.std(result.draws() @ (rows[1] - rows[0])), rtol=0.03)


def test_groups_have_a_row_for_each_period():
    table, graph = panels.panel(0)
    result = sa.estimate(table, panels.columns(), graph, model=panels.LATENT)
    groups = result.groups(table[:24].set_index("id").region).set_index(["period", "group"])
    means = (result.table.estimate * table.weight).groupby([table.year, table.region]).sum()
    assert_allclose(groups.estimate, means / table.groupby(["year", "region"]).weight.sum())
    estimates = result.table.set_index(["id", "period"]).estimate
    found = result.difference("a0000", "a0001", period=2011)
    assert_allclose(found.difference, estimates["a0000", 2011] - estimates["a0001", 2011])


@pytest.mark.slow
@pytest.mark.parametrize("with_target", [False, True])
def test_groups_differences_and_shares_cover_in_every_fifth(with_target):
    """Variances come from the samples, and a tenth of the areas have none."""
    found = {"groups": [], "differences": [], "shares": []}
    for seed in range(120):
        table, graph = panels.panel(seed, (8, 10), years=(2010,))
        table.loc[::10, ["y", "variance", "n"]] = np.nan
        truth = table.set_index("id").truth
        target = np.average(table.truth, weights=table.weight) if with_target else None
        result = sa.estimate(
            table,
            panels.columns(period=None),
            graph,
            model=panels.LATENT,
            benchmark=sa.Benchmark(target=target),
            allocation=sa.Allocation(budget=1),
        )
        table["block"] = np.r_[np.arange(20) // 2, 10 + np.arange(60) // 10]
        groups = result.groups(table.set_index("id").block)
        found["groups"].append(groups.assign(truth=mean_rows(table, "block") @ table.truth))
        pairs = [(table.id[k], table.id[k + step]) for k in range(0, 40, 5) for step in (1, 37)]
        gaps = pd.DataFrame([result.difference(*pair) for pair in pairs])
        found["differences"].append(gaps.assign(truth=[truth[a] - truth[b] for a, b in pairs]))
        shares = result.table.filter(like="allocation_").set_axis(["lower", "upper"], axis=1)
        counts = table.truth * table.weight
        found["shares"].append(shares.assign(truth=counts / counts.sum()))
    for name, parts in found.items():
        each = pd.concat(parts, ignore_index=True)
        covered = each.truth.between(each.lower, each.upper)
        assert 0.92 < covered.mean() < 0.98, name
        assert covered.groupby(pd.qcut(each.upper - each.lower, 5)).mean().min() > 0.9, name


def test_counts_and_a_target_that_is_a_count():
    benchmark = sa.Benchmark(target=520.0, regions={"r0000": 90.0}, scale="count")
    result = sa.estimate(TABLE, columns(per=100), GRAPH, benchmark=benchmark, counts=True)
    table = result.table
    wanted = table[["estimate", "lower", "upper"]].mul(TABLE.weight, axis=0) / 100
    assert_allclose(table[["count", "count_lower", "count_upper"]], wanted)
    assert_allclose([table["count"].sum(), table["count"][:150].sum()], [520, 90])
    assert_allclose(result.groups(KINDS)["count"], table["count"].groupby(TABLE.kind).sum())
    for settings in (
        {"counts": True},
        {"benchmark": benchmark},
        {"allocation": sa.Allocation(budget=1)},
    ):
        with pytest.raises(sa.InputError, match=r"needs data\.weight"):
            sa.estimate(TABLE, columns(weight=None), **settings)


@pytest.mark.parametrize("above", [None, 11.0])
def test_a_budget_is_shared_out_in_proportion_to_the_counts(above):
    table = sa.estimate(
        TABLE, columns(), GRAPH, allocation=sa.Allocation(budget=1e6, above=above)
    ).table
    claims = TABLE.weight * table.estimate * (table.estimate > (above or 0))
    assert_allclose(table.allocation, 1e6 * claims / claims.sum())
    assert table.allocation.between(table.allocation_lower, table.allocation_upper).all()
    if above:
        is_unsure = (table.lower < above - 0.3) & (table.upper > above + 0.3)
        assert (table.allocation_lower[is_unsure] == 0).all() and table.allocation_upper[
            is_unsure
        ].all()
    with pytest.raises(sa.InputError, match="No area with a weight has an estimate above 99"):
        sa.estimate(TABLE, columns(), allocation=sa.Allocation(budget=1, above=99))


def test_the_chance_of_the_top_tenth_agrees_with_the_intervals():
    table, graph = simulated(1, 5, 8)
    given = table.assign(variance=table.variance / 4)
    result = sa.estimate(
        given,
        columns(covariates=[]),
        graph,
        model=sa.Model(kind="given"),
        smoothing=sa.Smoothing(gamma=0.3),
    )
    draws = np.random.default_rng(0).normal(result.table.estimate, result.table.rmse, (20_000, 40))
    ranks, found = stats.rankdata(draws, axis=1), details_of(result).standings
    assert_allclose(found["top_tenth"], np.mean(ranks > 36, axis=0), atol=0.03)
    assert_allclose(found["rank_upper"], np.quantile(ranks, 0.975, axis=0), atol=2)
