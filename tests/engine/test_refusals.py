"""Bad input gets a message that names the cause; hard input gets a sound result."""

import numpy as np
import pandas as pd
import pytest

import smallarea as sa
from support import columns, simulated

REGIONAL = {"r0000": 10, "r0001": 10, "r0002": 10, "r0003": 10}
RATE_MODELS = [
    {"transform": "arcsine"},
    {"kind": "normal-logistic", "draws": 400},
    {"kind": "normal-logistic-rs", "draws": 400},
    {"kind": "beta-binomial", "draws": 400},
]
COUNTS = sa.Columns(events="events", sample_size="n")


def run(edit=None, roles=None, model=None, smoothing=None, uncertainty=None, **benchmark):
    table, graph = simulated(0)
    return sa.estimate(
        table.assign(**(edit or {})),
        columns(**(roles or {})),
        graph,
        model=sa.Model(**(model or {})),
        smoothing=sa.Smoothing(**(smoothing or {})),
        benchmark=sa.Benchmark(**benchmark),
        uncertainty=sa.Uncertainty(**(uncertainty or {})),
    )


def first(column, value):
    return {column: lambda table: table[column].mask(table.index == 0, value)}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"roles": {"weight": "wieght"}}, "no column 'wieght'. Did you mean 'weight'"),
        ({"edit": first("variance", -1)}, "'variance' has a negative variance in 1 area: a000000"),
        ({"edit": first("weight", -1)}, "negative weight in 1 area"),
        ({"edit": first("x", np.nan)}, "Covariate 'x' is missing in 1 area: a000000"),
        ({"edit": first("y", np.inf)}, "must hold numbers, but has 'inf'"),
        ({"edit": first("id", "a000001")}, "ids repeat: a000001"),
        ({"edit": {"y": "many"}}, "must hold numbers, but has 'many'"),
        ({"edit": {"x": 3.0}}, "'x' does not vary"),
        (
            {"edit": {"z": lambda t: 2 * t.x + 1}, "roles": {"covariates": ["x", "z"]}},
            "'z' follows from 'x'",
        ),
        ({"edit": {"y": lambda t: t.y[:3]}}, "Too few areas.*at least 4.*are 3"),
        ({"edit": {"y": lambda t: t.y[:6]}, "model": {"kind": "hierarchical-bayes"}}, "at least 7"),
        ({"edit": first("y", 0), "model": {"transform": "log"}}, "0 or less in 1 area: a000000"),
        ({"model": {"kind": "beta-binomial"}}, "for rates from 0 to 1"),
        ({"roles": {"covariates": ["x", "y"]}}, "'y' is the estimate itself"),
        ({"roles": {"se": "x"}}, "only one of"),
        ({"target": "soon"}, "benchmark.target must be a number or \"direct\", not 'soon'"),
        ({"target": float("nan")}, "must be a number"),
        ({"smoothing": {"gamma": -1}}, "0 or more"),
        ({"model": {"kind": "spacial"}}, "Did you mean 'spatial'"),
        (
            {"target": 10.1, "regions": REGIONAL},
            r"overall target is 10.1.*imply 10, a gap of −0.1 \(0.99%\)",
        ),
        ({"target": 13, "bounds": [0, 12]}, "overall target, 13, is 1 above the 12"),
        (
            {"target": 11.9, "regions": {"r0000": 5}, "bounds": [0, 12]},
            r"miss the overall target by 1\.\d+",
        ),
        ({"regions": {"r000": 1}}, "no area has 'r000' as its region. Did you mean"),
        (
            {"edit": {"weight": lambda t: t.weight * (t.region != "r0001")}, "regions": REGIONAL},
            "weights in r0001 sum to 0",
        ),
        (
            {"regions": {**REGIONAL, "r0000": 14}, "spread": 0.1},
            r"0.1 cannot be reached.*at least \d.*gap",
        ),
        ({"spread": 5, "regions": {"r0000": 10}}, "leave open"),
        ({"spread": 50, "bounds": [9, 12]}, r"50 cannot be reached.*at most \d"),
        (
            {"target": 10, "method": "ratio", "bounds": [0, 20]},
            '"ratio" cannot be combined with .*bounds',
        ),
        ({"target": 10, "regions": REGIONAL, "method": "difference"}, "groups overlap"),
        ({"target": -1, "method": "ratio"}, '"ratio" method cannot reach'),
        (
            {"target": 10, "target_se": 1, "smoothing": {"loss": "equal"}},
            'needs smoothing.loss "inverse-mse"',
        ),
        ({"target_se": 1}, "needs a number as the target"),
        ({"reconcile": True}, "reconcile needs"),
        ({"spread_between": 1, "smoothing": {"gamma": 1}}, "cannot be combined with smoothing"),
        ({"model": {"kind": "hierarchical-bayes", "method": "ml"}}, "model.method cannot be used"),
        ({"model": {"kind": "given"}, "uncertainty": {"method": "wild"}}, 'with the "given" model'),
        (
            {"uncertainty": {"method": "second-order"}, "smoothing": {"gamma": 1}},
            'needs γ = 0, the one target "direct"',
        ),
        ({"uncertainty": {"fixed_targets": True}}, "fixed_targets is for"),
    ],
)
def test_message(settings, message):
    with pytest.raises(sa.InputError, match=message):
        run(**settings)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"method": "ratio"}, "benchmark.method"),
        ({"scale": "total"}, "benchmark.scale"),
        ({"smoothing": {"gamma": 0, "loss": "equal"}}, "smoothing.loss"),
        ({"roles": {"moe_level": 0.95}}, "data.moe_level"),
        ({"roles": {"cv_percent": True}}, "data.cv_percent"),
        ({"roles": {"design_effect": 2}}, "data.design_effect"),
        ({"roles": {"design_effect": 2, "sample_size": "weight"}}, "data.design_effect"),
        ({"roles": {"covariates": []}, "model": {"select": "aic"}}, "model.select"),
        ({"uncertainty": {"replicates": 50}}, "uncertainty.replicates"),
        ({"uncertainty": {"seed": 1}}, "uncertainty.seed"),
        (
            {"uncertainty": {"method": "parametric", "replicates": 2, "fixed_targets": True}},
            "uncertainty.fixed_targets",
        ),
    ],
)
def test_an_option_that_does_nothing_gets_a_warning(settings, key):
    (warning,) = run(**settings).warnings
    assert warning.startswith(f"{key} has no effect")


def test_limits():
    with pytest.raises(sa.InputError, match="limit is 500,000"):
        sa.Study(pd.DataFrame({"y": np.zeros(500_001)}), sa.Columns(estimate="y"))
    with pytest.raises(sa.InputError, match="limit is 200"):
        sa.estimate(simulated(0, 20, 20)[0], columns(covariates=["id"]))
    with pytest.raises(sa.InputError, match="limit is 5,000,000"):
        sa.direct_estimates(pd.DataFrame(index=range(5_000_001)), sa.Survey(area="a", value="v"))


def assert_sound(result):
    assert np.isfinite(result.table[["bayes", "estimate", "rmse", "lower", "upper"]]).all(axis=None)
    assert (result.table.rmse > 0).all()
    assert all("nan" not in check.verdict for check in result.diagnostics())


@pytest.mark.parametrize("kind", ["fay-herriot", "spatial"])
@pytest.mark.parametrize("method", ["analytic", "parametric", "nonparametric"])
def test_zero_model_variance(kind, method):
    uncertainty = {"method": method, "replicates": 20}
    result = run({"y": lambda t: 5 + t.x}, model={"kind": kind}, uncertainty=uncertainty)
    assert_sound(result)
    assert result.summary["model"]["sigma2"] == 0
    assert "regression line" in result.warnings[0]
    assert method == "analytic" or "understates" in result.warnings[-1]


@pytest.mark.parametrize("model", [{"method": "adjusted-reml"}, {"kind": "hierarchical-bayes"}])
def test_the_advised_models_never_give_zero_variance(model):
    result = run({"y": lambda t: 5 + t.x}, model=model)
    assert_sound(result)
    assert result.summary["model"]["sigma2"] > 0


@pytest.mark.parametrize("model", [{}, *RATE_MODELS])
def test_all_zero_counts(model):
    with pytest.raises(sa.InputError, match="Every count is zero"):
        sa.estimate(pd.DataFrame({"events": [0] * 20, "n": 30}), COUNTS, model=sa.Model(**model))


@pytest.mark.parametrize("model", RATE_MODELS)
def test_rates_of_zero_and_one(model):
    table = pd.DataFrame({"events": [0, 10, 3, 5, 4, 6, 7, 2, 0, 0], "n": [10] * 9 + [0]})
    result = sa.estimate(table, COUNTS, model=sa.Model(**model))
    assert_sound(result)
    assert list(result.table.sampled) == [True] * 9 + [False]
    assert result.table.estimate.between(0, 1, inclusive="neither").all()


def test_a_variance_of_rounding_noise_counts_as_none():
    result = run(first("variance", 1e-25))
    assert not result.table.sampled[0]
    assert "a000000" in result.warnings[0] and "variance smoothing" in result.warnings[0]


def test_a_distant_target_warns():
    warnings = " ".join(run(target=1, smoothing={"gamma": 0}).warnings)
    assert "negative" in warnings and "far from" in warnings and "ratio" in warnings


def test_inputs_are_not_changed_and_later_edits_do_not_reach_a_study():
    table, graph = simulated(0, unsampled=2)
    before, links = table.copy(), graph.copy()
    study = sa.Study(table, columns(), graph)
    expected = sa.estimate(table, columns(), graph).table
    pd.testing.assert_frame_equal(table, before)
    assert (graph != links).nnz == 0
    table.loc[:, "x"] = 0.0
    pd.testing.assert_frame_equal(study.estimate().table, expected)
