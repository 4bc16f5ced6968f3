"""Errors after smoothing: the fullest judge, and intervals from the posterior given the targets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panels
import smallarea as sa
from latent_surveys import roles, survey

FULLEST, PLAIN = sa.Model(kind="latent"), sa.Model(kind="latent", effects=["size"])
JUDGED = sa.Uncertainty(judge="fullest")


@pytest.fixture(scope="module")
def study():
    table, graph = survey("rate", rows=12, columns=12)
    return sa.Study(table, roles("rate", covariates=[]), graph)


def at(study, gamma=None, model=PLAIN, uncertainty=JUDGED, **more):
    smoothing = sa.Smoothing(gamma=gamma)
    return study.estimate(model=model, smoothing=smoothing, uncertainty=uncertainty, **more)


@pytest.mark.parametrize(
    "model", [PLAIN, sa.Model(), sa.Model(kind="spatial")], ids=lambda m: m.kind
)
def test_the_error_is_the_judges_risk_and_lowest_at_the_recommended_gamma(study, model):
    judge, best = study.estimate(model=FULLEST).table, at(study, model=model)
    found = best.table
    assert_allclose(found.rmse**2, judge.rmse**2 + (found.estimate - judge.estimate) ** 2)
    others = [0, *best.gamma * np.array([0.5, 0.9, 1.1, 2]), 1, 100]
    risks = [np.mean(at(study, gamma, model).table.rmse ** 2) for gamma in others]
    assert np.mean(found.rmse**2) <= min(risks)
    assert best.gamma_curves().risk[0] == pytest.approx(risks[0])


def test_smoothing_moves_the_estimate_and_not_the_truth(study):
    ranked = sa.Uncertainty(judge="fullest", ranks=True, threshold=0.15)
    judge = study.estimate(model=FULLEST, uncertainty=ranked)
    smoothed = at(study, 3000 * at(study).gamma, uncertainty=ranked)
    own, found = judge.table, smoothed.table
    assert_allclose(found.lower, np.minimum(own.lower, found.estimate))
    assert_allclose(found.upper, np.maximum(own.upper, found.estimate))
    assert (found.estimate > own.upper).any() or (found.estimate < own.lower).any()
    assert_allclose(found.exceeds, own.exceeds)
    inside = found["rank"].between(own.rank_lower, own.rank_upper) & (own["rank"] != own.rank_lower)
    assert_allclose(found.rank_lower[inside], own.rank_lower[inside])
    first, second = (each.difference(own.id[0], list(own.id[5:40])) for each in (judge, smoothed))
    assert second.chance_higher == pytest.approx(first.chance_higher)
    assert second.rmse**2 == pytest.approx(
        first.rmse**2 + (second.difference - first.difference) ** 2
    )


def test_a_difference_from_a_firm_figure_is_the_areas_own_interval_moved(study):
    """So it cannot imply a negative rate."""
    result = at(study, benchmark=sa.Benchmark(target=0.13))
    own = result.table.loc[result.table.cv.idxmax()]
    found = result.difference(own.id, list(result.table.id))
    assert_allclose([found.lower + 0.13, found.upper + 0.13], [own.lower, own.upper])


def test_a_target_does_not_move_gamma_and_the_fullest_model_needs_none(study):
    assert at(study, benchmark=sa.Benchmark(target=0.2)).gamma == at(study).gamma > 0
    pd.testing.assert_frame_equal(
        at(study, model=FULLEST).table, study.estimate(model=FULLEST).table
    )


def test_a_pattern_that_the_errors_allow_for_is_no_concern(study):
    own, judged = (
        next(each for each in at(study, uncertainty=settings).diagnostics() if each.name == "moran")
        for settings in (sa.Uncertainty(), JUDGED)
    )
    assert own.concern and not judged.concern and "errors allow for that" in judged.verdict


def test_with_periods_the_judge_borrows_across_them():
    table, graph = panels.panel(0)
    study = sa.Study(table, panels.columns(), graph)
    conditional = sa.Uncertainty(method="conditional", judge="fullest")
    own, found = (
        study.estimate(model=FULLEST).changes(),
        at(study, 0, sa.Model(), conditional).changes(),
    )
    assert_allclose(found.rmse**2, own.rmse**2 + (found.change - own.change) ** 2)
    assert_allclose(found.chance_of_rise, own.chance_of_rise)


@pytest.mark.parametrize(
    ("kind", "method", "words"),
    [("given", "analytic", '"given" model'), ("latent", "parametric", '"parametric"')],
)
def test_what_it_cannot_judge_is_refused(kind, method, words):
    table, _ = survey("normal", unsampled=0)
    uncertainty = sa.Uncertainty(judge="fullest", method=method)
    with pytest.raises(sa.InputError, match=words) as refusal:
        sa.estimate(table, roles("normal"), model=sa.Model(kind=kind), uncertainty=uncertainty)
    assert refusal.value.remedies == ({"uncertainty.judge": None},)
