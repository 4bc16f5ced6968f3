"""No area's own data are overruled: in the hard cases, and against the mixture by quadrature."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

import hard_cases as hard
import smallarea as sa
from smallarea._models.latent.families import FAMILIES
from smallarea._models.latent.field import Sites
from smallarea._models.latent.outliers import Outliers, RowPosterior
from smallarea._models.latent.tilting import Samples
from smallarea._results.result import details_of

LATENT, PLAIN = hard.LATENT, sa.Model(kind="latent", outliers=False)


def warns(result, *words):
    return any(all(each in text for each in words) for text in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "surveys", "coverage", "kept"),
    [
        (hard.spot, 150, 0.8, (0.8, 1.05)),
        (hard.cold_spot, 100, 0.8, (0.95, 1.5)),
        (hard.zeros, 30, 0.92, (0.93, 1.07)),
        (hard.unequal_variances, 60, 0.88, (0.97, 1.03)),
        (hard.clusters, 30, 0.9, (0.95, 1.05)),
        (hard.step, 80, 0.8, (0.97, 1.03)),
    ],
)
def test_the_odd_areas_are_covered_and_keep_their_level(draw, surveys, coverage, kept):
    found = hard.mean_scores(draw, surveys)
    assert found["odd coverage"] >= coverage
    assert kept[0] <= found["odd kept"] <= kept[1]
    assert found.coverage >= 0.92


def even_map(events):
    """Sixty areas of 200 answers near 10%, after the first."""
    others = stats.binom.ppf((np.arange(59) + 0.5) / 59, 200, 0.1)
    table = pd.DataFrame({"events": [events, *others], "n": 200, "weight": 1.0})
    return sa.Study(table.set_axis([f"a{k:02}" for k in range(60)]), hard.COUNTS)


def test_a_hot_spot_keeps_its_figure_and_is_named():
    result = even_map(60).estimate(model=LATENT)
    own, exact = result.table.iloc[0], stats.binomtest(60, 200).proportion_ci()
    assert_allclose([own.estimate, own.lower, own.upper], [0.3, exact.low, exact.high], rtol=0.05)
    assert result.summary["model"]["outliers"] == ["a00"]
    assert warns(result, "stands far out", "1 area: a00")
    assert result.shrinkage.iloc[0] < 0.1 and result.shrinkage.iloc[1:].min() > 0.5


def test_without_the_mixture_the_overruled_area_is_named_instead():
    study = hard.spot(np.random.default_rng(0), own=0.4).study
    for model in (PLAIN, sa.Model()):
        result = study.estimate(model=model, smoothing=sa.Smoothing(gamma=0))
        own = result.table.iloc[66]
        distance = (own.direct - own.estimate) / np.sqrt(own.direct * (1 - own.direct) / 100)
        assert warns(result, "overrules the survey", "1 area: 66") == (distance > 3.2)
        assert "outliers" not in result.summary["model"]
    table = pd.DataFrame({"y": [5.0, *stats.norm.ppf((np.arange(299) + 0.5) / 299)], "se": 1.0})
    assert warns(sa.estimate(table, sa.Columns(estimate="y", se="se"), model=PLAIN), "overrules")


@pytest.mark.slow
@pytest.mark.parametrize("model", [LATENT, sa.Model()], ids=["latent", "fay-herriot"])
def test_chance_alone_seldom_names_an_area(model):
    results = [
        hard.spot(np.random.default_rng(seed), own=0.1).study.estimate(model=model)
        for seed in range(20)
    ]
    assert sum(warns(each, "overrules") or warns(each, "stands far") for each in results) <= 2


def test_an_area_that_stands_out_shares_its_error_with_no_other():
    result = even_map(60).estimate(model=LATENT)
    errors = result.table.rmse.to_numpy()
    assert result.difference("a00", "a01").rmse == pytest.approx(np.hypot(*errors[:2]), rel=0.002)
    assert_allclose(result.draws().std(), errors, rtol=0.06)


def test_the_bootstrap_gives_a_hot_spot_its_own_error():
    study, bootstrap = even_map(60), sa.Uncertainty(method="parametric", replicates=200)
    found = study.estimate(model=LATENT, uncertainty=bootstrap).table.rmse.iloc[0]
    assert found == pytest.approx(np.sqrt(0.3 * 0.7 / 200), rel=0.2)


def test_a_rows_posterior_is_the_mixture_by_quadrature():
    events, size = np.array([0, 5, 10, 18, 23, 28, 60]), np.full(7, 100.0)
    samples, cavity = (
        Samples(FAMILIES["rate"], events / size, size),
        (np.full(7, -2.2), np.full(7, 0.02)),
    )
    outliers = Outliers.about(samples, cavity, 0.11)
    found = RowPosterior(samples, cavity, Sites(cavity[0], 0 * size), outliers)
    z = np.linspace(-12, 4, 20_001)[:, None]
    usual, wide = (
        share * stats.norm.pdf(z, -2.2, np.sqrt(variance)) * stats.binom.pmf(events, 100, expit(z))
        for share, variance in (
            (1 - found.share, 0.02),
            (found.share * np.exp(outliers.log_weight), outliers.variance),
        )
    )
    weights, chance = usual + wide, wide.sum(axis=0) / (usual + wide).sum(axis=0)
    mean = np.average(expit(z) + 0 * size, 0, weights)
    assert_allclose(found.chance, chance, atol=1e-3)
    assert_allclose(found.value, [mean, np.average((expit(z) - mean) ** 2, 0, weights)], rtol=5e-3)
    assert found.share == pytest.approx((chance.sum() + 0.5) / 207, rel=1e-3)


def test_an_area_that_may_or_may_not_stand_out_has_both_peaks():
    """More events must never lower its limits, or its chance of being above a low threshold."""
    others = stats.binom.ppf((np.arange(59) + 0.5) / 59, 200, 0.1)
    found = []
    for events in range(9):
        table = pd.DataFrame({"events": [events, *others], "n": [8] + [200] * 59, "weight": 1.0})
        result = sa.estimate(table, hard.COUNTS, model=LATENT)
        own, draws = result.table.iloc[0], result.draws()[0]
        assert np.mean(draws < own.lower) == pytest.approx(0.025, abs=0.01)
        assert np.mean(draws > own.upper) < 0.04
        found.append([own.lower, own.upper, result.chance_above(0.05)[0]])
    assert (np.diff(found, axis=0) > -0.002).all()


@pytest.mark.parametrize("error", [300, 3000, 30_000])
def test_an_estimate_that_tells_nothing_is_as_good_as_none(error):
    table = pd.DataFrame({"y": 100 + 7 * stats.norm.ppf((np.arange(50) + 0.5) / 50), "se": 5.0})
    found = []
    for own in ([np.nan, np.nan], [100 + 2.5 * error, error]):
        table.loc[50] = own
        model = sa.Model(kind="latent", family="normal")
        found.append(
            sa.estimate(table, sa.Columns(estimate="y", se="se"), model=model).table.iloc[50]
        )
    assert found[1].estimate == pytest.approx(found[0].estimate, abs=0.2 * found[0].rmse)
    assert_allclose(
        found[1][["lower", "upper"]].tolist(), found[0][["lower", "upper"]].tolist(), 0.03
    )


def test_smoothing_that_erases_a_hot_spot_names_it():
    study = hard.spot(np.random.default_rng(0), own=0.5).study
    for gamma in (0, 1e4):
        result = study.estimate(model=LATENT, smoothing=sa.Smoothing(gamma=gamma))
        assert warns(result, "Smoothing overrules", "66") == bool(gamma)


def with_series(own, usual=0.1, size=500, seed=0):
    """The result, and the first area's rows and changes. None marks a period with no sample."""
    rates = np.random.default_rng(seed).binomial(size, usual, (len(own), 30)) / size
    rates[:, 0] = np.array(own, dtype=float)
    year, area = np.indices(rates.shape).reshape(2, -1)
    table = pd.DataFrame({"id": area, "year": year, "y": rates.ravel(), "n": size})
    roles = sa.Columns(id="id", period="year", estimate="y", sample_size="n", per=1)
    result = sa.estimate(table, roles, model=LATENT)
    return result, result.table[::30], result.changes()[::30][: len(own) - 1]


@pytest.mark.parametrize(
    ("own", "usual", "size"),
    [
        ([0.1, 0.1, 0.1, 0.3, None, None], 0.1, 500),
        ([0.1, 0.1, 0.1, 0.0, None], 0.1, 500),
        ([0.02, 0.02, 0.02, 0.2, None], 0.02, 2000),
        ([None, 0.3, 0.1, 0.1], 0.1, 500),
        ([0.3, None, None, None], 0.1, 500),
    ],
)
def test_a_jump_may_or_may_not_last_into_periods_with_no_sample(own, usual, size):
    result, rows, changes = with_series(own, usual, size)
    unseen = ~rows.sampled.to_numpy()
    low, high = sorted([usual, rows.estimate[(rows.direct - usual).abs().idxmax()]])
    assert_allclose(rows.estimate[unseen], (low + high) / 2, rtol=0.1)
    assert (rows.lower[unseen] < low).all() and (rows.upper[unseen] > high).all()
    assert (changes.lower * changes.upper < 0)[unseen[1:] | unseen[:-1]].all()
    assert result.summary["model"]["outliers"] == ["0"]


@pytest.mark.parametrize(
    "own",
    [[0.1, 0.1, 0.3, 0.3, None], [0.1, 0.1, 0.3, None, 0.3, None], [None, None, 0.3, 0.3, 0.3]],
)
def test_what_has_lasted_goes_on_into_periods_with_no_sample(own):
    result, rows, _ = with_series(own)
    assert_allclose(rows.estimate[~rows.sampled], 0.3, atol=0.03)
    assert result.summary["model"]["outliers"] == ["0"]


def test_a_step_across_a_period_with_no_sample_may_be_on_either_side_of_it():
    _, before, gap, after, _ = with_series([0.1, 0.1, None, 0.3, 0.3])[1].itertuples()
    assert gap.lower < before.estimate and gap.upper > after.estimate


def _still(years):
    return np.tile(
        expit(logit(0.15) + 0.3 * stats.norm.ppf((np.arange(64) + 0.5) / 64)), (years, 1)
    )


def test_a_lasting_step_is_kept_and_named():
    truth = _still(6)
    truth[:, 0] = np.repeat([0.15, 0.3], 3)
    study = hard.over_time(np.random.default_rng(0), truth).study
    result = study.estimate(model=LATENT)
    direct = result.table.direct[::64].to_numpy()
    change = result.changes((2, 3)).iloc[0]
    assert change.change == pytest.approx(direct[3:].mean() - direct[:3].mean(), abs=0.025)
    assert result.summary["model"]["outliers"] == ["0"]
    assert warns(result, "over several periods", "1 area: 0")
    assert study.estimate(model=PLAIN).changes((2, 3)).change[0] < change.change / 2


@pytest.mark.slow
def test_a_change_that_only_the_others_show_is_inferred():
    """All areas rise by five points, but every eighth."""
    is_still, found = np.arange(64) % 8 == 3, []
    for seed in range(12):
        truth = _still(3) + np.outer([0, 0.025, 0.05], ~is_still)
        result = hard.over_time(np.random.default_rng(seed), truth).result()
        changes = result.changes((0, 2), evidence=True)
        assert list(changes.columns) == [*result.changes().columns, "evidence"]
        assert ((changes.evidence != "unclear") == (changes.lower * changes.upper > 0)).all()
        found.append(changes.evidence)
    found = np.array(found)
    assert np.mean(found[:, is_still] == "surveyed") <= 0.05
    assert np.mean(found[:, is_still] == "inferred") > 0.1
    assert np.mean(found[:, ~is_still] == "surveyed") > 0.25


def test_areas_that_stand_out_are_no_sign_of_a_bad_fit():
    table = pd.DataFrame({"y": [30.0, *2 * stats.norm.ppf((np.arange(99) + 0.5) / 99)], "se": 1.0})
    result = sa.estimate(table, sa.Columns(estimate="y", se="se"), model=LATENT)
    assert np.flatnonzero(details_of(result).stands_out).tolist() == [0]
    assert not [check.name for check in result.diagnostics() if check.concern]
