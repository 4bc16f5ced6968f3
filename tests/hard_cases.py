"""Simulated surveys in which one area, or a few, are unlike the rest. `odd` marks them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import smallarea as sa
from support import lattice

LATENT = sa.Model(kind="latent")
COUNTS = sa.Columns(events="events", sample_size="n", weight="weight")
_SIDE, _SPOT = 12, 66


@dataclass(frozen=True)
class Case:
    """The arrays are in the order of the result."""

    study: sa.Study
    truth: np.ndarray
    odd: np.ndarray
    model: sa.Model = LATENT

    def result(self):
        return self.study.estimate(model=self.model)


def _of_counts(rng, truth, n, odd):
    table = pd.DataFrame({"events": rng.binomial(n, truth), "n": n})
    table["weight"] = rng.lognormal(9, 0.7, len(truth))
    return Case(sa.Study(table, COUNTS, lattice(_SIDE, _SIDE)), truth, odd)


def spot(rng, usual=0.1, own=0.3):
    """Each area has 100 answers."""
    odd = np.arange(_SIDE**2) == _SPOT
    truth = np.where(odd, own, expit(logit(usual) + rng.normal(0, 0.1, len(odd))))
    return _of_counts(rng, truth, 100, odd)


def cold_spot(rng):
    return spot(rng, 0.3, 0.08)


def zeros(rng):
    """A rate of 3%, from 5 to 3,000 answers. The odd areas have no event."""
    truth = expit(logit(0.03) + rng.normal(0, 0.4, _SIDE**2))
    n = rng.lognormal(3.7, 1.2, len(truth)).clip(5, 3000).astype(int)
    table = pd.DataFrame({"events": rng.binomial(n, truth), "n": n, "weight": 1.0})
    return Case(sa.Study(table, COUNTS), truth, (table.events == 0).to_numpy())


def unequal_variances(rng):
    """Records, 200 in an area. In a tenth of the areas they vary four times as much."""
    truth, area = 100 * rng.lognormal(0, 0.15, 100), np.arange(100).repeat(200)
    shape = np.where(area < 10, 0.25, 4.0)
    records = pd.DataFrame({"area": area, "value": truth[area] * rng.gamma(shape) / shape})
    study = sa.Study.from_records(records, sa.Survey(area="area", value="value"))
    return Case(study, truth, np.arange(100) < 10)


def villages(rng, areas=60, most=4):
    """Everyone, in 100 villages of 20 in each area, and the records of 10 in each of a few villages."""
    area, village, _ = np.indices((areas, 100, 20)).reshape(3, -1)
    x = rng.binomial(1, 0.4, len(area))
    y = 8 + 0.4 * x + rng.normal(0, 0.15, areas)[area] + rng.normal(0, 0.5, len(area))
    y += rng.normal(0, 0.3, (areas, 100))[area, village]
    everyone = pd.DataFrame({"area": area, "village": village, "x": x, "value": np.exp(y)})
    is_drawn = village < rng.integers(1, most + 1, areas)[area]
    return everyone, everyone[is_drawn & (everyone.index % 2 == 0)]


def clusters(rng):
    """A poverty rate by the nested-error model. The odd areas have one sampled village."""
    everyone, records = villages(rng)
    survey = sa.Survey(
        area="area", value="value", cluster="village", covariates=["x"],
        measure="headcount", poverty_line=2500,
    )  # fmt: skip
    areas = pd.DataFrame(index=range(60))
    return Case(
        sa.Study.from_records(records, survey, areas, population=everyone),
        (everyone.value < 2500).groupby(everyone.area).mean().to_numpy(),
        (records.groupby("area").village.nunique() == 1).to_numpy(),
        sa.Model(kind="nested-error", transform="log"),
    )


def over_time(rng, truth):
    """`truth` has a row for each year. Each area has 300 answers in each."""
    year, area = np.indices(truth.shape).reshape(2, -1)
    table = pd.DataFrame({"id": area, "year": year, "events": rng.binomial(300, truth.ravel())})
    table = table.assign(n=300, weight=rng.lognormal(9, 0.5, truth.shape[1])[area])
    roles = sa.Columns(id="id", period="year", events="events", sample_size="n", weight="weight")
    return Case(sa.Study(table, roles), truth.ravel(), area == 0)


def step(rng):
    """After three of six years, one area of 64 goes from 15% to 24%, and stays there."""
    truth = np.tile(expit(logit(0.15) + rng.normal(0, 0.3, 64)), (6, 1))
    truth[:, 0] = np.repeat([0.15, 0.24], 3)
    return over_time(rng, truth)


def scores(case):
    """Over all areas, over the odd ones, and over the truly highest twentieth."""
    table, truth = case.result().table, case.truth
    estimate = table.estimate.to_numpy()
    covered = ((table.lower <= truth) & (truth <= table.upper)).to_numpy()
    found = {"coverage": covered.mean(), "mse": np.mean((estimate - truth) ** 2)}
    found["survey mse"] = np.nanmean((table.direct - truth) ** 2)
    for name, rows in {"odd": case.odd, "top": truth >= np.quantile(truth, 0.95)}.items():
        found[f"{name} coverage"] = covered[rows].mean()
        found[f"{name} kept"] = estimate[rows].mean() / truth[rows].mean()
    return found


def mean_scores(draw, surveys):
    return pd.DataFrame([scores(draw(np.random.default_rng(k))) for k in range(surveys)]).mean()
