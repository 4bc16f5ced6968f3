"""Models against the R packages sae, emdi, hbsae and survey."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from smallarea._models.regression import Regression
from smallarea._models.selection import kicb2
from support import reference

MILK = sa.Columns(id="SmallArea", estimate="yi", variance="var", categorical=["MajorArea"])
AUSTRIA = {"id": "id", "estimate": "Mean", "variance": "Var_Mean", "weight": "ratio_n"}
GRAPES = sa.Columns(id="id", estimate="grapehect", variance="var", covariates=["area", "workdays"])


def read(*parts):
    path = reference(*parts)
    return json.loads(path.read_text()) if path.suffix == ".json" else pd.read_csv(path)


def austria(sample):
    data = read("austria", "data.csv")
    if sample == "oos":
        data.loc[data.held_out == 1, ["Mean", "MTMED"]] = np.nan
    return data


def emdi(model, sample):
    return read("austria", "fh_estimates.csv").query("model == @model and sample == @sample")


@pytest.mark.parametrize(
    ("method", "name"), [("reml", "REML"), ("ml", "ML"), ("fay-herriot", "FH")]
)
def test_milk(method, name):
    result = sa.estimate(read("milk", "data.csv"), MILK, model=sa.Model(method=method))
    expected, fit = read("milk", "fh_estimates.csv"), read("milk", "fh_fits.json")[name]
    assert_allclose(result.table.estimate, expected[f"eblup_{name}"], rtol=1e-8)
    assert_allclose(result.table.rmse**2, expected[f"mse_{name}"], rtol=1e-8)
    model = result.summary["model"]
    assert_allclose(model["sigma2"], fit["sigma2"], rtol=1e-8)
    assert_allclose(list(model["beta"].values()), fit["beta"], rtol=1e-8)
    assert_allclose(list(model["beta_se"].values()), fit["beta_se"], rtol=1e-8)
    for criterion in ("AIC", "BIC", "KIC"):
        assert_allclose(model[criterion.lower()], fit["criteria"][criterion], rtol=1e-8)


def test_milk_hierarchical():
    result = sa.estimate(read("milk", "data.csv"), MILK, model=sa.Model(kind="hierarchical-bayes"))
    expected = read("milk", "hb_estimates.csv")
    assert_allclose(result.table.estimate, expected.hb_mean, rtol=1e-4)
    assert_allclose(result.table.rmse**2, expected.hb_var, rtol=1e-4)
    assert_allclose(result.summary["model"]["sigma2"], 0.02265823, rtol=1e-6)


def test_milk_kicb2_is_within_monte_carlo_error():
    data = read("milk", "data.csv")
    regression = Regression(
        pd.get_dummies(data.MajorArea).to_numpy(float).T, data["var"].to_numpy()
    )
    ours = [kicb2(regression, data.yi.to_numpy(), "reml", 1000, seed) for seed in range(10)]
    theirs = read("milk", "fh_fits.json")["REML"]["bootstrap_criteria_B1000_seed1"]["KICb2"]
    assert abs(np.mean(ours) - theirs) < 3.5 * np.std(ours, ddof=1) < 2


@pytest.mark.parametrize("sample", ["full", "oos"])
@pytest.mark.parametrize(
    ("name", "model", "tolerance"),
    [
        ("reml", sa.Model(), 1e-5),
        ("amrl", sa.Model(method="adjusted-reml"), 1e-4),
        ("log_crude", sa.Model(transform="log"), 1e-4),
    ],
)
def test_austria(name, model, tolerance, sample):
    columns = sa.Columns(**AUSTRIA, covariates=["cash", "self_empl"])
    table, expected = sa.estimate(austria(sample), columns, model=model).table, emdi(name, sample)
    assert list(table.sampled) == list(expected.out == 0)
    assert_allclose(table.estimate, expected.estimate, rtol=tolerance)
    known = expected.mse.notna().to_numpy()
    assert known.sum() >= 85
    assert_allclose(table.rmse[known] ** 2, expected.mse[known], rtol=tolerance)


@pytest.mark.parametrize("sample", ["full", "oos"])
def test_austria_arcsine(sample):
    covariates = ["cash", "age_ben", "rent", "house_allow"]
    columns = sa.Columns(id="id", estimate="MTMED", sample_size="n", covariates=covariates)
    table = sa.estimate(austria(sample), columns, model=sa.Model(transform="arcsine")).table
    # emdi cuts its integral at π/2, and so returns about 0 for areas 51 and 78.
    compared = (table.sampled & ~table.id.isin([51, 78])).to_numpy()
    assert_allclose(
        table.estimate[compared], emdi("arcsin_bc", sample).estimate[compared], rtol=1e-4
    )
    assert (table.estimate[table.id.isin([51, 78])] > 0.95).all()


@pytest.mark.parametrize("sample", ["full", "oos"])
@pytest.mark.parametrize(
    ("name", "method"), [("raking", "difference"), ("ratio", "ratio"), ("MSE_adj", "optimal")]
)
def test_austria_benchmarks(name, method, sample):
    expected = read("austria", "benchmark.csv").query("sample == @sample")
    expected = expected.assign(loss=expected.share / expected.mse)
    result = sa.estimate(
        expected,
        sa.Columns(id="id", estimate="FH", variance="mse", weight="share"),
        model=sa.Model(kind="given"),
        smoothing=sa.Smoothing(loss="loss"),
        benchmark=sa.Benchmark(target=20140.09, method=method),
    )
    assert_allclose(result.table.estimate, expected[name], rtol=1e-10)


def grapes(method="reml", **settings):
    return sa.estimate(
        read("grapes", "data.csv"),
        GRAPES,
        read("grapes", "edges.csv"),
        model=sa.Model(kind="spatial", method=method, intercept=False),
        **settings,
    )


@pytest.mark.parametrize("name", ["REML", "ML"])
def test_grapes(name):
    result, expected = grapes(name.lower()), read("grapes", "sfh_estimates.csv")
    assert result.gamma == 0
    assert_allclose(result.table.estimate, expected[f"eblup_{name}"], rtol=1e-5)
    assert_allclose(result.table.rmse**2, expected[f"mse_{name}"], rtol=1e-5)
    model, fit = result.summary["model"], read("grapes", "sfh_fits.json")[name]
    assert_allclose([model["sigma2"], model["rho"]], [fit["sigma2"], fit["rho"]], rtol=1e-5)
    assert_allclose(model["aic"], fit["criteria"]["AIC"], rtol=1e-8)


@pytest.mark.parametrize(("method", "file"), [("parametric", "pb"), ("nonparametric", "npb")])
def test_grapes_bootstraps(method, file):
    result = grapes(uncertainty=sa.Uncertainty(method=method, replicates=300))
    expected = read("grapes", f"{file}mseSFH.csv").mse.mean()
    assert_allclose((result.table.rmse**2).mean(), expected, rtol=0.05)


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("apistrat", {"strata": "stype", "fpc": "fpc"}),
        ("apistrat_nofpc", {"strata": "stype"}),
        ("apiclus1", {"cluster": "dnum", "fpc": "fpc"}),
        ("apiclus1_nofpc", {"cluster": "dnum"}),
        ("apiclus2_nofpc", {"cluster": "dnum"}),
    ],
)
def test_california_schools(name, design):
    records = read("california_schools", f"{name.removesuffix('_nofpc')}.csv")
    expected = read("california_schools", "api_county_direct.csv").query("design == @name")
    assert expected.variable.nunique() > 1
    for variable, rows in expected.groupby("variable"):
        survey = sa.Survey(area="cname", value=variable, weight="pw", **design)
        table = sa.direct_estimates(records, survey).set_index("id").loc[rows.cname]
        assert_allclose(table.estimate, rows["mean"], rtol=1e-8, atol=1e-12)
        assert_allclose(table.se, rows.se, rtol=1e-8, atol=1e-10)
        assert list(table.sample_size) == list(rows.n)
        real = (table.se > 0).to_numpy()
        assert_allclose(table.design_effect[real], rows.deff_replace[real], rtol=1e-8)
