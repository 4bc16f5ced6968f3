"""The latent model over several periods, against dense algebra, MCMC and known truths."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from latent_mcmc import PosteriorOverTime, roots_over_time, sample
from panels import LATENT, YEARS, at, columns, panel, surveyed, true_changes, true_means
from smallarea._models.latent import averaging
from support import dense_posterior, mean_rows


@pytest.fixture(scope="module")
def normal():
    """A fit at the variances' mode, as the largest maps have it, and the dense posterior there."""
    table, graph = panel(1, (15, 20), drift=0.15)
    table = table.assign(
        variance=0.15 / table.n, pair=table.index % 300 // 2, region=table.index % 300 // 6
    )
    table.loc[::17, ["y", "variance"]] = np.nan
    study = sa.Study(table, columns(), graph)
    model = sa.Model(kind="latent", family="normal", outliers=False, variance_smoothing="none")
    with mock.patch.object(averaging, "_MOST_ON_A_SIMPLEX", 0):
        variances = study.estimate(model=model).summary["model"]["variances"]
    roots = roots_over_time(table, graph)
    effects = sum(variances[name] * root @ root.T for name, root in roots.items())
    return table, study, model, *dense_posterior(table, effects)


def _errors_of_changes(covariance, changes, table):
    rows = pd.Series(table.index, pd.MultiIndex.from_frame(table[["id", "year"]]))
    a, b = at(rows, changes, "from"), at(rows, changes, "to")
    return np.sqrt(covariance[a, a] + covariance[b, b] - 2 * covariance[a, b])


def test_levels_and_changes_agree_with_the_dense_posterior(normal):
    table, study, model, mean, covariance = normal
    result = study.estimate(model=model)
    errors, changes = np.sqrt(np.diag(covariance)), result.changes()
    assert np.abs((result.table.estimate - mean) / errors).max() < 0.002
    assert_allclose(result.table.rmse, errors, rtol=0.001)
    assert_allclose(changes.rmse, _errors_of_changes(covariance, changes, table), rtol=0.001)


def test_a_draw_is_one_history(normal):
    _, study, model, *_ = normal
    result = study.estimate(model=model)
    draws, changes = result.draws().T, result.changes()
    spread = (at(draws, changes, "to") - at(draws, changes, "from")).std(axis=1)
    assert_allclose(spread, changes.rmse, rtol=0.06)


def test_targets_narrow_changes_as_the_dense_posterior_says(normal):
    """Targets at the model's own figures, for groups of two areas, in all periods but one."""
    table, study, model, _, covariance = normal
    bayes, targets = study.estimate(model=model).table.bayes, {}
    errors = np.eye(len(table))
    for year in YEARS[:3]:
        own = table.index[table.year == year]
        rows = mean_rows(table.loc[own], "pair")[:40]
        for pair, value in enumerate(rows @ bayes[own]):
            targets.setdefault(pair, {})[year] = {"target": value, "se": 0.004}
        along = rows @ covariance[np.ix_(own, own)]
        gain = np.linalg.solve(along @ rows.T + 0.004**2 * np.eye(40), along).T
        errors[np.ix_(own, own)] -= gain @ rows
        noise = np.zeros((len(table), 40))
        noise[own] = 0.004 * gain
        errors = np.hstack([errors, noise])
    sources = np.eye(errors.shape[1])
    sources[: len(table), : len(table)] = covariance
    changes = study.estimate(
        model=model, benchmark=sa.Benchmark(groups={"pair": targets})
    ).changes()
    wanted = _errors_of_changes(errors @ sources @ errors.T, changes, table)
    assert_allclose(changes.rmse, wanted, rtol=0.001)
    assert (wanted < 0.5 * _errors_of_changes(covariance, changes, table)).any()


def test_a_move_that_no_target_explains_counts_as_error():
    table, graph = panel(2)
    study = sa.Study(table, columns(), graph)
    plain = study.estimate(model=LATENT).changes()
    moved = study.estimate(
        model=LATENT,
        benchmark=sa.Benchmark(periods={2011: 0.3}),
        uncertainty=sa.Uncertainty(method="analytic"),
    ).changes()
    assert_allclose(moved.rmse**2, plain.rmse**2 + (moved.change - plain.change) ** 2)


@pytest.mark.slow
def test_rates_agree_with_mcmc():
    table, graph = panel(3, drift=0.1)
    result = sa.estimate(
        table, columns(variance=None, per=1), graph, model=replace(LATENT, outliers=False)
    )
    posterior = PosteriorOverTime(table, graph, "rate", result.summary["model"]["prior_scale"])
    draws = sample(posterior, -1.5, np.random.default_rng(0), kept=600).reshape(-1, len(table))
    assert np.abs((result.table.estimate - draws.mean(axis=0)) / draws.std(axis=0)).max() < 0.2
    assert_allclose(result.table.rmse, draws.std(axis=0), rtol=0.1)
    changes = result.changes()
    assert_allclose(changes.rmse, _errors_of_changes(np.cov(draws.T), changes, table), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("low", [0, 0.15])
def test_changes_cover_in_every_fifth(low):
    """With true targets, and a survey that in one case runs low in one year."""
    found = []
    for seed in range(40):
        table, graph = panel(seed, (6, 10))
        table = surveyed(table, np.random.default_rng([seed, 1]), low * (table.year == 2011))
        benchmark = sa.Benchmark(periods=true_means(table), method="ratio")
        changes = sa.estimate(table, columns(), graph, model=LATENT, benchmark=benchmark).changes()
        found.append(changes.assign(truth=true_changes(table, changes)))
    found = pd.concat(found, ignore_index=True)
    fifths = found.truth.between(found.lower, found.upper).groupby(pd.qcut(found.rmse, 5)).mean()
    assert fifths.min() > 0.92 and fifths.max() < 0.995


@pytest.mark.slow
def test_where_nothing_changed_few_changes_are_clear():
    clear = []
    for seed in range(40):
        table, graph = panel(seed, (6, 10), drift=0)
        changes = sa.estimate(table, columns(), graph, model=LATENT).changes()
        clear.append(np.mean((changes.lower > 0) | (changes.upper < 0)))
    assert np.mean(clear) < 0.05


def test_a_census_year_informs_the_others():
    table, graph = panel(4, (6, 10))
    is_census = table.year == 2010
    census = table.assign(y=table.y.mask(is_census, table.truth), census=is_census)
    found = sa.estimate(census, columns(exact="census"), graph, model=LATENT)
    usual = sa.estimate(table, columns(), graph, model=LATENT).table
    assert_allclose(found.table.estimate[is_census], table.truth[is_census])
    next_year = table.year == 2011
    errors = [
        np.mean((each.estimate - table.truth)[next_year] ** 2) for each in (found.table, usual)
    ]
    assert errors[0] < 0.6 * errors[1]
    assert_allclose(found.changes((2010, 2011)).rmse, found.table.rmse[next_year])


def test_a_period_with_no_sample_lies_between_its_neighbours():
    table, graph = panel(5, years=(2010, 2011, 2012))
    table.loc[table.year == 2011, ["y", "variance", "n"]] = np.nan
    result = sa.estimate(table, columns(), graph, model=sa.Model(kind="latent", effects=["time"]))
    before, gap, after = (own for _, own in result.table.groupby("period"))
    assert_allclose(gap.estimate.mean(), (before.estimate.mean() + after.estimate.mean()) / 2, 0.03)
    assert gap.rmse.mean() > max(before.rmse.mean(), after.rmse.mean())
    assert result.diagnostics() and not gap.sampled.any()


def test_each_period_has_its_own_design_effect():
    table, graph = panel(6, (6, 10))
    is_clustered = table.year == 2015
    clustered = table.assign(variance=table.variance * (1 + 3 * is_clustered))
    smaller = clustered.assign(n=table.n / (1 + 3 * is_clustered))
    model = sa.Model(kind="latent", variance_smoothing="pooled")
    first, second = (
        sa.estimate(each, columns(), graph, model=model).table for each in (clustered, smaller)
    )
    assert_allclose(first.rmse, second.rmse, rtol=0.02)


def test_a_jump_in_one_area_is_kept_and_named():
    table, graph = panel(7, (6, 10), drift=0)
    jumped = (table.id == "a0020") & (table.year == 2016)
    y = table.y.mask(jumped, table.truth + 0.35)
    table = table.assign(y=y, variance=y * (1 - y) / table.n)
    result = sa.estimate(table, columns(), graph, model=LATENT)
    change = result.changes((2015, 2016)).iloc[20]
    assert change.lower < 0.35 < change.upper and change.lower > 0.1
    assert "in 1 row: a0020 in 2016" in result.warnings[0]


def test_a_region_may_move_on_its_own():
    table, graph = panel(8, (8, 15), drift=0)
    moved = (table.region == "r2") & (table.year == 2016)
    table = surveyed(table.assign(truth=table.truth + 0.07 * moved), np.random.default_rng(0))
    changes = sa.estimate(table, columns(), graph, model=LATENT).changes((2015, 2016))
    truth = true_changes(table, changes)
    assert np.mean(((changes.lower < truth) & (truth < changes.upper))[truth > 0]) > 0.85
