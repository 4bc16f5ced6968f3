"""Replicate weights and ratios of totals, against R's survey and the variance of a plain mean."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from support import WRITTEN_BY_R, reference
from surveys import replicated

METHODS = ["jackknife", "brr", "fay", "successive-difference", "bootstrap"]


@pytest.mark.parametrize("design", ["jackknife", "fay", "linearised"])
@pytest.mark.parametrize("measure", ["mean", "ratio"])
def test_schools_match_survey(design, measure):
    path, roles = ("california_schools", "apiclus1.csv"), {"cluster": "dnum"}
    if design != "linearised":
        path, roles = (
            ("replicates", f"{design}.csv"),
            {"replicates": ["rep*"], "replicate_method": design},
        )
    roles |= (
        {"value": "api00"} if measure == "mean" else {"value": "api.stu", "divide_by": "enroll"}
    )
    survey = sa.Survey(area="stype", weight="pw", measure=measure, **roles)
    direct = sa.direct_estimates(pd.read_csv(reference(*path)), survey)
    expected = pd.read_csv(reference("replicates", "by_type.csv"))
    expected = expected[expected.design.str.startswith(design)]
    assert_allclose(direct.estimate, expected[measure], rtol=1e-9)
    assert_allclose(direct["variance"] ** 0.5, expected[f"{measure}_se"], rtol=1e-7)


def by_r(design):
    errors, factors = (pd.read_csv(WRITTEN_BY_R / f"{name}.csv") for name in ("errors", "factors"))
    records = pd.read_csv(WRITTEN_BY_R / f"{design}.csv.gz")
    return records, errors.se[errors.design == design], factors.factor[factors.design == design]


def errors_of(records, **settings):
    survey = sa.Survey(area="area", value="y", weight="weight", replicates="rep*", **settings)
    return sa.direct_estimates(records, survey).se


@pytest.mark.parametrize("as_factors", [False, True])
@pytest.mark.parametrize(
    "design", ["stratified", "calibrated", "paired", "plain", "brr", "fay", "bootstrap", "rescaled"]
)
def test_any_design_gets_rs_errors_from_its_factors(design, as_factors):
    records, expected, factors = by_r(design)
    if as_factors:
        names = records.filter(like="rep").columns
        records[names] = records[names].div(records.weight, axis=0)
    scale = factors.iloc[0] if factors.nunique() == 1 else factors
    assert_allclose(errors_of(records, replicate_scale=scale), expected, rtol=1e-6)


@pytest.mark.parametrize("copies", [1, 60])
@pytest.mark.parametrize("design", ["stratified", "paired", "plain"])
def test_a_jackknife_finds_its_strata_in_the_weights(design, copies):
    records, expected, _ = by_r(design)
    records = pd.concat([records] * copies)
    assert_allclose(errors_of(records, replicate_method="jackknife"), expected, rtol=1e-6)


def test_a_factor_that_cannot_be_right_is_used_with_a_warning():
    records = replicated(np.random.default_rng(0), "brr")
    assert "about 64 times" in direct(records, None, replicate_scale=1).attrs["warnings"][0]


def test_an_area_may_be_several_columns():
    records = pd.DataFrame(
        {"state": [6, 6, 41, 41, 6], "code": [1, 10, 1, 1, 1], "y": [1, 2, 3, 5, 7]}
    )
    found = sa.direct_estimates(records, sa.Survey(area=["state", "code"], value="y"))
    assert dict(zip(found.id, found.estimate, strict=True)) == {"0601": 4, "0610": 2, "4101": 4}


def direct(records, method, **changes):
    roles = {"area": "area", "value": "value", "weight": "w", "replicates": ["w*"]}
    return sa.direct_estimates(records, sa.Survey(replicate_method=method, **roles | changes))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_gives_the_variance_of_a_mean(method):
    records = replicated(np.random.default_rng(0), method, areas=200)
    assert direct(records, method)["variance"].mean() == pytest.approx(9 / 64, rel=0.06)


@pytest.mark.parametrize("made_by", METHODS)
@pytest.mark.parametrize("method", [None, *METHODS])
def test_another_method_is_refused_unless_its_factor_is_the_same(made_by, method):
    records = replicated(np.random.default_rng(1), made_by)
    if {made_by, method} in ({made_by}, {"brr", "bootstrap"}, {"fay", "successive-difference"}):
        assert_allclose(
            *(direct(records, each)["variance"] for each in (method, made_by)), rtol=0.02
        )
        return
    with pytest.raises(sa.InputError, match=r"do not suit|need survey.replicate_method") as caught:
        direct(records, method)
    assert caught.value.remedies[0]["survey.replicate_method"] == made_by


@pytest.mark.parametrize(
    ("spoil", "changes", "message"),
    [
        (lambda r: r.assign(w=r.w * 50), {}, "whole weights like it"),
        (lambda r: r.assign(w3=r.w3.mask(r.index == 7)), {}, "'w3' is empty in row 7"),
        (lambda r: r, {"replicates": ["rep*"]}, "No column of the records matches"),
        (lambda r: r.assign(wed=1), {}, "'wed' cannot be among"),
        (lambda r: r, {"replicate_scale": [1, 2]}, "2 factors for 64"),
        (lambda r: r, {"weight": None}, "need the full one"),
        (lambda r: r, {"fay_rho": 0.3}, "with ρ = 0.5"),
        (lambda r: r, {"measure": "ratio"}, "needs survey.divide_by"),
        (lambda r: r.assign(d=0), {"measure": "ratio", "divide_by": "d"}, "there is no ratio"),
    ],
)
def test_bad_input_is_named(spoil, changes, message):
    with pytest.raises(sa.InputError, match=message):
        direct(spoil(replicated(np.random.default_rng(2), "fay")), "fay", **changes)


def test_a_jackknife_that_lacks_columns_is_pointed_out():
    records = replicated(np.random.default_rng(3), "jackknife")
    assert not direct(records, "jackknife").attrs["warnings"]
    assert (
        "are missing"
        in direct(records.drop(columns=["w1", "w2"]), "jackknife").attrs["warnings"][0]
    )


def test_replicates_that_miss_an_area_are_left_out_and_the_others_scaled_up():
    records = replicated(np.random.default_rng(0), "bootstrap")
    records.loc[:1, "area"] = "tiny"
    weights, values = records.filter(regex=r"w\d")[:2].to_numpy(), records.value[:2].to_numpy()
    has_it = weights.sum(axis=0) > 0
    assert not has_it.all()
    means = values @ weights[:, has_it] / weights[:, has_it].sum(axis=0)
    found = direct(records, "bootstrap")["variance"].iloc[-1]
    assert found == pytest.approx(np.mean((means - values.mean()) ** 2) * 64 / 63)
