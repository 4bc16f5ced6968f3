"""The nested-error model against R's sae, dense formulas, brute force and known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import smallarea as sa
from censuses import LINE, MEASURES, census, study_of, survey_of, truth_of
from support import lattice, reference

PLAIN = sa.Model(kind="nested-error")
LOG = sa.Model(kind="nested-error", transform="log")


def corn():
    survey = sa.Survey(area="County", value="CornHec", covariates=["CornPix", "SoyBeansPix"])
    records, areas = (
        pd.read_csv(reference("corn", f"{name}.csv")) for name in ("records", "areas")
    )
    return sa.Study.from_records(records, survey, areas, sa.Columns(id="County", weight="segments"))


def test_corn_matches_sae():
    result, expected = corn().estimate(model=PLAIN), pd.read_csv(reference("corn", "eblupBHF.csv"))
    assert_allclose(result.table.estimate, expected.eblup, rtol=1e-7)
    assert_allclose(
        list(result.summary["model"]["beta"].values()), [17.96397911, 0.36633523, -0.0303638], 1e-5
    )
    assert_allclose(
        [result.summary["model"]["sigma2"], result.summary["model"]["unit_variance"]],
        [63.314895, 297.712845],
        1e-5,
    )


@pytest.mark.slow
def test_the_bootstrap_of_corn_matches_sae():
    """Theirs has a Monte Carlo error of 4%, and ours of 3%."""
    bootstrap = sa.Uncertainty(method="parametric", replicates=2000)
    ratios = corn().estimate(model=PLAIN, uncertainty=bootstrap).table.rmse.to_numpy() ** 2
    ratios /= pd.read_csv(reference("corn", "eblupBHF.csv")).mse_bootstrap.to_numpy()
    assert np.abs(ratios - 1).max() < 0.15
    assert abs(ratios.mean() - 1) < 0.05


@pytest.mark.parametrize("measure", ["headcount", "poverty-gap"])
def test_income_matches_sae(measure):
    records, people, expected = (
        pd.read_csv(reference("income", f"{name}.csv"))
        for name in ("records", "population", "ebBHF")
    )
    survey = sa.Survey(
        area="prov",
        value="income",
        measure=measure,
        poverty_line=6477.484,
        covariates=list(people.columns[1:-1]),
        population_count="people",
    )
    model = sa.Model(kind="nested-error", transform="log", shift=3500)
    result = sa.Study.from_records(records, survey, population=people).estimate(model=model)
    assert_allclose(
        [result.summary["model"]["sigma2"], result.summary["model"]["unit_variance"]],
        [0.009263697, 0.173479038],
        1e-5,
    )
    assert len(result.table) == 5
    estimates = result.table.set_index("id").estimate.loc[expected.prov.astype(str)]
    assert_allclose(estimates, expected[measure.replace("-", "_")], atol=0.003)


def design_of(units):
    return np.c_[np.ones(len(units)), units.x, units.job == "office", units.job == "shop"]


def dense_covariance(records, between, within):
    same = records.area.to_numpy()[:, None] == records.area.to_numpy()
    return between * same + within * np.eye(len(records))


def test_the_variances_maximise_the_restricted_likelihood():
    everyone, records = census(np.random.default_rng(1), areas=12, is_log=False)
    x, y = design_of(records), records.value.to_numpy()

    def deviance(logs):
        precision = np.linalg.inv(dense_covariance(records, *np.exp(logs)))
        information = x.T @ precision @ x
        residuals = y - x @ np.linalg.solve(information, x.T @ precision @ y)
        determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(precision)[1]
        return determinants + residuals @ precision @ residuals

    best = minimize(deviance, [0, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    fit = study_of(everyone, records).estimate(model=PLAIN).summary["model"]
    assert_allclose([fit["sigma2"], fit["unit_variance"]], np.exp(best.x), rtol=1e-5)


def test_the_error_of_a_mean_is_prasad_and_raos():
    """Each part from whole matrices, with the slopes of the weights by differences."""
    everyone, records = census(np.random.default_rng(2), areas=12, is_log=False)
    means = everyone.groupby("area")[["x"]].mean()
    survey = sa.Survey(area="area", value="value", covariates=["x"])
    result = sa.Study.from_records(records, survey, means).estimate(model=PLAIN)
    theta = np.array([result.summary["model"]["sigma2"], result.summary["model"]["unit_variance"]])
    x, z = (
        design_of(records)[:, :2],
        1.0 * (records.area.to_numpy()[:, None] == means.index.to_numpy()),
    )

    def weights(theta):
        return theta[0] * z.T @ np.linalg.inv(dense_covariance(records, *theta))

    covariance = dense_covariance(records, *theta)
    precision = np.linalg.inv(covariance)
    g1 = theta[0] * (1 - np.diag(weights(theta) @ z))
    lever = np.c_[np.ones(len(means)), means.x] - weights(theta) @ x
    g2 = np.diag(lever @ np.linalg.solve(x.T @ precision @ x, lever.T))
    parts = [precision @ z @ z.T, precision]
    spread = np.linalg.inv([[np.trace(a @ b) / 2 for a in parts] for b in parts])
    slopes = np.array([(weights(theta + h) - weights(theta - h)) / 2e-5 for h in 1e-5 * np.eye(2)])
    g3 = np.einsum("jk,jan,nm,kam->a", spread, slopes, covariance, slopes, optimize=True)
    assert_allclose(result.table.rmse**2, g1 + g2 + 2 * g3, rtol=1e-5)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("shift", [None, 0, 3])
def test_the_closed_forms_agree_with_simulating_the_other_units(measure, shift):
    rng = np.random.default_rng(3)
    everyone, records = census(rng, areas=40, units=25, is_log=shift is not None)
    model = PLAIN if shift is None else sa.Model(kind="nested-error", transform="log", shift=shift)
    result = study_of(everyone, records, measure).estimate(model=model)
    fit, beta = result.summary["model"], np.array(list(result.summary["model"]["beta"].values()))
    for row in result.table[::12].itertuples():
        area = row.id
        own = records[records.area == area]
        others = everyone[everyone.area == area].drop(own.index)
        y = own.value if shift is None else np.log(own.value + shift)
        variance = 1 / (1 / fit["sigma2"] + len(own) / fit["unit_variance"])
        effect = variance * np.sum(y - design_of(own) @ beta) / fit["unit_variance"]
        drawn = rng.normal(effect, np.sqrt(variance), (40_000, 1)) + design_of(others) @ beta
        drawn += rng.normal(0, np.sqrt(fit["unit_variance"]), drawn.shape)
        values = drawn if shift is None else np.exp(drawn) - shift
        figures = (MEASURES[measure](values).sum(axis=1) + MEASURES[measure](own.value).sum()) / 25
        assert abs(row.estimate - figures.mean()) < 4 * figures.std() / 200
        assert 0.98 < row.rmse / figures.std() < 1.25  # ours adds the parameters' errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "model"),
    [
        ("mean", PLAIN),
        ("mean", LOG),
        ("headcount", PLAIN),
        ("headcount", LOG),
        ("poverty-severity", LOG),
    ],
)
def test_intervals_cover_in_every_fifth_of_the_sample_sizes(measure, model):
    rng, tables = np.random.default_rng(4), []
    for _ in range(60):
        everyone, records = census(rng, is_log=model is LOG)
        table = study_of(everyone, records, measure).estimate(model=model).table.set_index("id")
        sizes = records.groupby("area").size().reindex(table.index).fillna(0)
        tables.append(table.assign(truth=truth_of(everyone, measure), size=sizes))
    table = pd.concat(tables, ignore_index=True)
    covered = table.truth.between(table.lower, table.upper)
    fifths = covered.groupby(pd.qcut(table["size"].rank(method="first"), 5), observed=True).mean()
    assert fifths.between(0.92, 0.98).all(), fifths
    assert abs(np.mean((table.estimate - table.truth) ** 2) / np.mean(table.rmse**2) - 1) < 0.12


@pytest.mark.slow
def test_intervals_cover_with_few_areas_though_their_variance_is_often_found_to_be_zero():
    rng, covered = np.random.default_rng(14), []
    for _ in range(200):
        everyone, records = census(rng, areas=15, is_log=False)
        table = study_of(everyone, records).estimate(model=PLAIN).table.set_index("id")
        covered.append(truth_of(everyone, "mean").between(table.lower, table.upper))
    assert 0.92 <= np.mean(np.array(covered)[:, :6]) <= 0.98  # those with at most three records


def test_the_bootstrap_the_formula_and_the_draws_agree():
    study = study_of(*census(np.random.default_rng(5)), "poverty-gap")
    formula = study.estimate(model=LOG, uncertainty=sa.Uncertainty(method="second-order"))
    bootstrap = study.estimate(
        model=LOG, uncertainty=sa.Uncertainty(method="parametric", replicates=400)
    )
    assert abs(np.mean(bootstrap.table.rmse**2) / np.mean(formula.table.rmse**2) - 1) < 0.15
    draws = np.asarray(study.estimate(model=replace(LOG, draws=4000)).draws())
    assert draws.min() >= 0
    assert_allclose(draws.std(axis=0), formula.table.rmse, rtol=0.1)
    assert np.abs((draws.mean(axis=0) - formula.table.estimate) / formula.table.rmse).max() < 0.1


@pytest.mark.slow
def test_regions_cover_after_smoothing_and_a_true_target():
    rng, covered = np.random.default_rng(6), []
    for _ in range(80):
        everyone, records = census(rng)
        truth = truth_of(everyone, "headcount")
        study = study_of(everyone, records, "headcount", graph=lattice(5, 10))
        result = study.estimate(
            model=LOG,
            smoothing=sa.Smoothing(gamma=0.01),
            benchmark=sa.Benchmark(target=truth.mean()),
        )
        assert result.table.estimate.mean() == pytest.approx(truth.mean())
        labels = pd.Series(np.arange(50) // 10, truth.index)
        groups, true = result.groups(labels), truth.groupby(labels).mean().to_numpy()
        covered += list((groups.lower.to_numpy() <= true) & (true <= groups.upper.to_numpy()))
    assert 0.92 <= np.mean(covered) <= 0.98


def test_a_counted_population_is_the_same_as_a_listed_one_in_any_order():
    everyone, records = census(np.random.default_rng(7))
    everyone, records = (each.assign(x=each.x.round()) for each in (everyone, records))
    counted = everyone.groupby(["area", "x", "job"]).size().rename("people").reset_index()
    survey = survey_of("headcount", population_count="people")
    short = sa.Study.from_records(records[::-1], survey, population=counted.sample(frac=1))
    tables = [
        study.estimate(model=LOG).table
        for study in (short, study_of(everyone, records, "headcount"))
    ]
    assert_allclose(*(table[["estimate", "rmse"]] for table in tables), rtol=1e-7)


def test_records_of_other_areas_inform_the_fit_but_have_no_row():
    everyone, records = census(np.random.default_rng(8))
    whole = study_of(everyone, records).estimate(model=LOG).table
    part = study_of(everyone[everyone.area < "a05"], records).estimate(model=LOG).table
    assert_allclose(part[["estimate", "rmse"]], whole[["estimate", "rmse"]][:5], rtol=1e-9)


def test_weights_that_follow_the_residuals_are_pointed_out():
    rng = np.random.default_rng(9)
    everyone, records = census(rng)

    def is_warned(weights):
        study = study_of(everyone, records.assign(w=weights), weight="w")
        return any("ignores design weights" in text for text in study.estimate(model=LOG).warnings)

    assert is_warned(records.value * rng.uniform(1, 5, len(records)))
    assert not is_warned(np.exp(records.x))
    assert sum(is_warned(rng.uniform(1, 9, len(records))) for _ in range(40)) <= 2


def test_skewed_records_are_a_concern_until_they_are_on_the_log_scale():
    study = study_of(*census(np.random.default_rng(10)), "headcount")
    checks = [
        check for model in (PLAIN, LOG) for check in study.estimate(model=model).diagnostics()
    ]
    assert [check.concern for check in checks if check.name == "unit_normality"] == [True, False]


def test_progress_is_reported_over_the_population():
    calls = []
    study = study_of(*census(np.random.default_rng(11), units=9000))
    study.estimate(model=PLAIN, progress=lambda done, total: calls.append(done / total))
    assert calls == sorted(calls)
    assert len(calls) > 3
    assert calls[-1] == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda p, r: (p.replace({"shop": "mine"}), r),
            "'job', 'mine' is found only in the population",
        ),
        (lambda p, r: (p.drop(columns="x"), r), "'x' is missing from the population"),
        (lambda p, r: (p, r.drop(columns="job")), "'job' is missing from the records"),
        (lambda p, r: (p.assign(x=p.x.mask(p.index == 3)), r), "'x' is empty in 1 row: 3"),
        (
            lambda p, r: (p, r.assign(value=r.value - r.value.min())),
            "shift of 0 it is not in 1 record",
        ),
        (lambda p, r: (p, r.drop_duplicates("area")), "too few to tell the variance"),
        (lambda p, r: (p, r.assign(x=r.job == "shop")), "collinear"),
        (lambda p, r: (None, r), "needs every unit's covariates"),
    ],
)
def test_bad_input_is_named(spoil, message):
    everyone, records = spoil(*census(np.random.default_rng(12)))
    with pytest.raises(sa.InputError, match=message):
        study_of(everyone, records, "headcount").estimate(model=LOG)


def test_a_covariate_in_another_unit_is_pointed_out():
    everyone, records = census(np.random.default_rng(13))
    assert "alike" not in str(study_of(everyone, records).estimate(model=PLAIN).warnings)
    warnings = (
        study_of(everyone.assign(x=everyone.x + LINE), records).estimate(model=PLAIN).warnings
    )
    assert "Check that both measure it alike" in warnings[0]


def test_swapped_categories_are_pointed_out():
    everyone, records = census(np.random.default_rng(15))
    everyone, records = (each.replace({"shop": "farm"}) for each in (everyone, records))
    swapped = everyone.replace({"farm": "office", "office": "farm"})
    assert "of the population" in study_of(swapped, records).estimate(model=PLAIN).warnings[0]


def test_one_wild_unit_spoils_only_its_own_area():
    everyone, records = census(np.random.default_rng(16))
    wild = everyone.assign(x=everyone.x.mask(everyone.index == 0, 99))
    usual, spoilt = (study_of(each, records).estimate(model=LOG) for each in (everyone, wild))
    assert_allclose(spoilt.table.rmse[1:], usual.table.rmse[1:])
    assert "99 in the population of a00" in spoilt.warnings[0]


def test_records_of_no_weight_are_not_fitted_and_codes_can_be_categories():
    everyone, records = census(np.random.default_rng(17))
    weights = 1.0 * (records.index % 3 > 0)
    expected = study_of(everyone, records[weights > 0]).estimate(model=LOG).table
    codes = {"farm": 7, "office": 1, "shop": 2}
    everyone, records = (each.assign(job=each.job.map(codes)) for each in (everyone, records))
    study = study_of(everyone, records.assign(w=weights), weight="w", categorical=["job"])
    assert_allclose(study.estimate(model=LOG).table.estimate, expected.estimate)


@pytest.mark.parametrize("cluster", [None, "area"], ids=["pooled variances", "no variances"])
def test_a_poverty_gap_in_percent_is_a_hundred_times_the_fraction(cluster):
    everyone, records = census(np.random.default_rng(0), areas=15)
    first, second = (
        sa.Study.from_records(
            records,
            survey_of("poverty-gap", cluster=cluster),
            columns=sa.Columns(per=per),
            population=everyone,
        ).estimate(model=LOG)
        for per in (1, 100)
    )
    figures = ["direct", "direct_se", "estimate", "rmse", "lower", "upper"]
    assert_allclose(second.table[figures], 100 * first.table[figures])
    labels = pd.Series(np.arange(15) // 5, first.table.id)
    assert_allclose(second.groups(labels)[figures[2:]], 100 * first.groups(labels)[figures[2:]])
    assert_allclose(second.draws(), 100 * first.draws(), atol=1e-9)
