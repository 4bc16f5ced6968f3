"""Models against brute force: dense likelihoods, quadrature and a plain Gibbs sampler."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import smallarea as sa
from smallarea._models.chains import convergence
from smallarea._models.regression import Regression
from support import EXAMPLES, columns, lattice, simulated


def restricted_likelihood(y, x, covariance):
    inverse = np.linalg.inv(covariance)
    gram = x.T @ inverse @ x
    residual = y - x @ np.linalg.solve(gram, x.T @ inverse @ y)
    return (
        -(
            np.linalg.slogdet(covariance)[1]
            + np.linalg.slogdet(gram)[1]
            + residual @ inverse @ residual
        )
        / 2
    )


def test_prasad_rao():
    table, _ = simulated(0)
    x, y, d = np.c_[np.ones(40), table.x], table.y.to_numpy(), table.variance.to_numpy()
    hat = x @ np.linalg.pinv(x)
    sigma2 = (np.sum((y - hat @ y) ** 2) - d @ (1 - np.diag(hat))) / 38
    v = sigma2 + d
    leverage = np.diag(x @ np.linalg.inv(x.T / v @ x) @ x.T)
    mse = d * sigma2 / v + (d / v) ** 2 * (leverage + 4 * np.sum(v**2) / 38**2 / v)
    result = sa.estimate(table, columns(), model=sa.Model(method="prasad-rao"))
    assert_allclose(result.summary["model"]["sigma2"], sigma2)
    assert_allclose(result.table.rmse**2, mse)


@pytest.mark.parametrize("method", ["reml", "ml", "fay-herriot", "adjusted-reml"])
@pytest.mark.parametrize("near", [0, 0.3, 1000])
def test_batched_refits_equal_single_fits(method, near):
    rng = np.random.default_rng(0)
    variance = rng.uniform(0.3, 5, 30)
    regression = Regression(np.array([np.ones(30), rng.normal(size=30)]), variance)
    y = rng.normal(0, np.sqrt(variance + 0.3), (60, 30))
    expected = [regression.fit(row, method).sigma2[0] for row in y]
    assert (min(expected) == 0) == (method != "adjusted-reml")
    assert_allclose(regression.refit(y, method, near).sigma2, expected, atol=1e-7)


def test_reml_finds_the_higher_of_two_peaks():
    d = np.r_[np.full(6, 1e-3), np.full(14, 1.0)]
    y = np.r_[np.zeros(6), np.tile([6.0, -6.0], 7)]
    grid = np.r_[0, np.geomspace(1e-5, 200, 2000)]
    heights = [restricted_likelihood(y, np.ones((20, 1)), np.diag(d + point)) for point in grid]
    assert heights[0] > heights[1]
    result = sa.estimate(pd.DataFrame({"y": y, "d": d}), sa.Columns(estimate="y", variance="d"))
    assert_allclose(result.summary["model"]["sigma2"], grid[np.argmax(heights)], rtol=0.01)


@pytest.mark.parametrize(
    ("role", "factor"), [("se", 1), ("moe", stats.norm.ppf(0.95)), ("cv", None)]
)
def test_other_forms_of_the_error(role, factor):
    table, _ = simulated(1)
    table["error"] = np.sqrt(table.variance) * (factor or 1 / table.y)
    result = sa.estimate(table, columns(variance=None, **{role: "error"}))
    assert_allclose(result.table.direct_se**2, table.variance)


@pytest.mark.parametrize("method", ["pooled", "gvf"])
def test_variance_smoothing(method):
    table, _ = simulated(2)
    table["n"] = np.round(20 / table.variance + np.arange(40) % 5)
    table.loc[0, "variance"] = 0
    model, rest = sa.Model(variance_smoothing=method), table[1:]
    result = sa.estimate(table, columns(sample_size="n"), model=model).table
    expected = np.average(rest.variance * rest.n, weights=rest.n - 1) / table.n
    if method == "gvf":
        shape = table.n ** stats.linregress(np.log(rest.n), np.log(rest.variance)).slope
        expected = shape * rest.variance.mean() / shape[1:].mean()
    assert result.sampled.all()
    assert_allclose(result.direct_se**2, expected)


@pytest.mark.parametrize("method", ["pooled", "synthetic"])
def test_binomial_variances(method):
    table, _ = simulated(3)
    table = table.assign(n=np.arange(20, 60), events=np.arange(40) % 9)
    roles = {"events": "events", "sample_size": "n", "design_effect": 2, "covariates": ["kind"]}
    result = sa.estimate(
        table, sa.Columns(region="region", **roles), model=sa.Model(variance_smoothing=method)
    )
    # A logistic regression on one factor fits each level's own rate.
    groups = table.groupby("region" if method == "pooled" else "kind")
    rate = groups.events.transform("sum") / groups.n.transform("sum")
    assert_allclose(result.table.direct_se**2, rate * (1 - rate) * 2 / table.n, rtol=1e-6)


@pytest.mark.parametrize(("criterion", "noise"), [("aic", 3), ("bic", 9), ("kic", 3), ("kicb2", 2)])
def test_selection_keeps_the_real_covariate(criterion, noise):
    table, _ = simulated(4, rows=15)
    basis = np.linalg.qr(
        np.c_[np.ones(120), table.x, table.y, np.random.default_rng(0).normal(size=(120, noise))]
    )[0]
    useless = {f"noise{k}": basis[:, 3 + k] for k in range(noise)}
    roles = columns(covariates=[*useless, "x"])
    result = sa.estimate(table.assign(**useless), roles, model=sa.Model(select=criterion))
    assert result.summary["model"]["selection"]["kept"] == ["x"]
    assert_allclose(result.table.estimate, sa.estimate(table, columns()).table.estimate)


@pytest.mark.parametrize(
    ("prior", "transform"), [("variance", "none"), ("sd", "none"), ("sd", "log")]
)
def test_hierarchical_bayes_against_gibbs(prior, transform):
    table, _ = simulated(5, unsampled=3)
    seen, rng, chains = table.y.notna().to_numpy(), np.random.default_rng(0), 400
    x, y, d = (
        np.c_[np.ones(40), table.x],
        table.y.fillna(1).to_numpy(),
        table.variance.fillna(np.inf).to_numpy(),
    )
    if transform == "log":
        y, d = np.log(y), d / y**2
    theta, sigma2, kept = np.tile(y, (chains, 1)), np.ones((chains, 1)), []
    inverse = np.linalg.inv(x[seen].T @ x[seen])
    for _ in range(600):
        noise = np.sqrt(sigma2) * rng.multivariate_normal([0, 0], inverse, chains)
        mean = (theta[:, seen] @ x[seen] @ inverse + noise) @ x.T
        squares = np.sum((theta - mean)[:, seen] ** 2, axis=1, keepdims=True)
        sigma2 = squares / rng.chisquare(37 - (2 if prior == "variance" else 1), (chains, 1))
        precision = 1 / sigma2 + 1 / d
        theta = (mean / sigma2 + y / d) / precision + rng.normal(size=theta.shape) / np.sqrt(
            precision
        )
        kept.append(np.exp(theta) if transform == "log" else theta)
    gibbs = np.concatenate(kept[100:])
    model = sa.Model(kind="hierarchical-bayes", prior=prior, transform=transform, draws=100_000)
    result = sa.estimate(table, columns(), model=model)
    for draws in (gibbs, result.draws()):
        assert_allclose(result.table.estimate, draws.mean(axis=0), atol=0.02)
        assert_allclose(result.table.rmse, draws.std(axis=0), rtol=0.015)


def test_spatial_model_with_unsampled_areas_against_dense_algebra():
    table, graph = simulated(6, rows=8, unsampled=6)
    result = sa.estimate(table, columns(), graph, model=sa.Model(kind="spatial", draws=40_000))
    seen, w = table.y.notna().to_numpy(), graph.toarray() / graph.sum(axis=1)[:, None]
    x, y, d = np.c_[np.ones(64), table.x], table.y[seen].to_numpy(), np.diag(table.variance[seen])

    def effects(sigma2, rho):
        return sigma2 * np.linalg.inv((np.eye(64) - rho * w).T @ (np.eye(64) - rho * w))

    def height(point):
        return restricted_likelihood(y, x[seen], effects(*point)[seen][:, seen] + d)

    point = np.array([result.summary["model"][name] for name in ("sigma2", "rho")])
    for step in 1e-4 * np.r_[np.eye(2), -np.eye(2)]:
        assert height(point + step) < height(point)
    g = effects(*point)
    inverse = np.linalg.inv(g[seen][:, seen] + d)
    a = np.linalg.inv(x[seen].T @ inverse @ x[seen])
    beta, gain = a @ x[seen].T @ inverse @ y, g[:, seen] @ inverse
    assert_allclose(result.table.estimate, x @ beta + gain @ (y - x[seen] @ beta), rtol=1e-9)
    rest = x - gain @ x[seen]
    covariance, draws = g - gain @ g[seen] + rest @ a @ rest.T, result.draws()
    # The errors of σ² and ρ add to the diagonal.
    np.fill_diagonal(covariance, np.maximum(np.diag(covariance), result.table.bayes_rmse**2))
    assert_allclose(draws.var(), np.diag(covariance), rtol=0.04)
    assert_allclose(draws.cov(), covariance, atol=0.04 * covariance.max())


SMALL = pd.DataFrame(
    {"events": [3, 9, 14, 6, 20, 11, 2, 8, np.nan], "n": [30, 40, 45, 25, 50, 60, 20, 35, 0]}
)
COUNTS = sa.Columns(events="events", sample_size="n")


def assert_matches_quadrature(kind, likelihoods, means, squares, prior):
    """The arguments hold each area's integrals over its own rate, at each grid point of the rest."""
    weights = prior * likelihoods.prod(axis=-1)
    first, second = (weights @ part / weights.sum() for part in (means, squares))
    table = sa.estimate(SMALL, COUNTS, model=sa.Model(kind=kind, draws=24_000)).table
    error = np.sqrt(second - first**2)
    assert (np.abs(table.estimate - first) < 0.03 * error).all()
    assert_allclose(table.rmse, error, rtol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["normal-logistic", "normal-logistic-rs"])
def test_normal_logistic_against_quadrature(kind):
    y, n = (SMALL.events / SMALL.n).to_numpy()[:8], SMALL.n.to_numpy()[:8]
    beta, sigma = (
        g.ravel() for g in np.meshgrid(np.linspace(-5, 2.5, 76), np.arange(0.02, 3, 0.04))
    )
    z = np.linspace(-6, 6, 241)
    rate = expit(beta[:, None] + sigma[:, None] * z)[..., None]
    spread = rate if kind.endswith("rs") else y @ n / n.sum()
    density = stats.norm.pdf(y, rate, np.sqrt(spread * (1 - spread) / n))
    density = np.concatenate([density, np.ones_like(rate)], axis=-1) * stats.norm.pdf(z)[:, None]
    total = density.sum(axis=1)
    moments = [(density * rate**power).sum(axis=1) / total for power in (1, 2)]
    assert_matches_quadrature(kind, total, *moments, stats.norm.pdf(beta, 0, 10))


def test_beta_binomial_against_quadrature():
    k, n = SMALL.events.fillna(0).to_numpy(), SMALL.n.to_numpy()
    beta, tau = (
        g.reshape(-1, 1) for g in np.meshgrid(np.linspace(-4, 2, 121), np.geomspace(1e-6, 100, 200))
    )
    a, b = expit(beta) / tau, expit(-beta) / tau
    posterior = stats.beta(a + k, b + n - k)
    moments = posterior.mean(), posterior.var() + posterior.mean() ** 2
    assert_matches_quadrature(
        "beta-binomial", stats.betabinom.pmf(k, n, a, b), *moments, tau.ravel()
    )


@pytest.mark.parametrize("design_effect", [3, 3.7])
def test_average_rounding_has_no_bias_and_adds_a_little_error(design_effect):
    """An effect of 3 leaves the sizes whole and the counts not."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"events": rng.binomial(30, rng.beta(2, 12, 200)), "n": 30})
    roles = sa.Columns(events="events", sample_size="n", design_effect=design_effect)
    plain, rounded = (
        sa.estimate(table, roles, model=sa.Model(kind="beta-binomial", rounding=rounding))
        for rounding in ("none", "average")
    )
    assert_allclose(rounded.table.estimate.mean(), table.events.mean() / 30, rtol=0.02)
    assert_allclose(rounded.table.estimate, plain.table.estimate, rtol=0.01)
    assert rounded.table.rmse.mean() > plain.table.rmse.mean()
    assert_allclose(rounded.draws().std(), rounded.table.rmse, rtol=0.06)


def test_dic_is_the_mean_deviance_plus_the_effective_parameters():
    result = sa.estimate(SMALL[:8], COUNTS, model=sa.Model(kind="beta-binomial"))

    def deviance(rates):
        return -2 * stats.binom.logpmf(SMALL.events[:8], SMALL.n[:8], rates).sum(axis=-1)

    mean = deviance(result.draws().to_numpy()).mean()
    assert_allclose(result.summary["model"]["dic"], 2 * mean - deviance(result.table.bayes))


def test_spatial_errors_stay_near_the_true_ones_where_the_expansion_fails():
    rng, graph, failed = np.random.default_rng(0), lattice(5, 6), []
    for _ in range(100):
        truth, variance = 10 + 0.6 * rng.normal(size=30), rng.uniform(0.5, 2, 30)
        table = pd.DataFrame({"y": rng.normal(truth, np.sqrt(variance)), "v": variance})
        roles = sa.Columns(estimate="y", variance="v")
        result = sa.estimate(table, roles, graph, model=sa.Model(kind="spatial"))
        assert (result.table.rmse < 1.2 * result.table.direct_se).all()
        if any("fall back" in warning for warning in result.warnings):
            failed.append(
                [np.mean(result.table.rmse**2), np.mean((result.table.estimate - truth) ** 2)]
            )
    assert len(failed) > 10
    assert_allclose(*np.mean(failed, axis=0), rtol=0.25)


@pytest.mark.parametrize("kind", ["beta-binomial", "normal-logistic", "normal-logistic-rs"])
def test_default_chains_converge(kind):
    if kind == "beta-binomial":
        table = pd.read_csv(EXAMPLES / "north_carolina" / "areas.csv")
        roles = sa.Columns(
            events="deaths", sample_size="births", covariates=["nonwhite_birth_share"]
        )
    else:
        table = pd.read_csv(EXAMPLES / "new_york" / "areas.csv")
        covariates = ["snap_pct", "bachelor_pct"]
        roles = sa.Columns(
            estimate="poverty_pct", moe="poverty_moe90", per=100, covariates=covariates
        )
    result = sa.estimate(table, roles, model=sa.Model(kind=kind))
    assert result.summary["model"]["rhat"] < 1.01
    assert 0.05 < result.summary["model"]["predictive_p"] < 0.95
    assert not result.warnings


def test_many_zero_counts_drive_the_random_variance_model_to_its_limit():
    table = pd.DataFrame({"events": np.random.default_rng(0).binomial(20, 0.02, 100), "n": 20})
    result = sa.estimate(table, COUNTS, model=sa.Model(kind="normal-logistic-rs", draws=800))
    assert any("beta-binomial" in warning for warning in result.warnings)


def test_convergence_measures_on_chains_with_known_correlation():
    noise = np.random.default_rng(0).normal(size=(8, 5000, 3))
    for step in range(1, 5000):
        noise[:, step, 1] += 0.8 * noise[:, step - 1, 1]
    noise[0, :, 2] += 3
    measures = convergence(noise)
    assert_allclose(measures["ess"][:2], [40_000, 40_000 * 0.2 / 1.8], rtol=0.15)
    assert measures["rhat"][1] < 1.01 < 1.3 < measures["rhat"][2]


@pytest.mark.parametrize(
    ("benchmark", "squared_error", "variance_ratio"),
    [
        ({}, 0.01335, 0.333),
        ({"spread": "posterior"}, 0.01724, 1.179),
        ({"start": "triple-goal"}, 0.01581, 1.182),
    ],
)
def test_baseball(benchmark, squared_error, variance_ratio):
    """The figures are those of table 5.1 in Ha's dissertation (2013)."""
    table = pd.read_csv(EXAMPLES / "baseball" / "areas.csv")
    roles = sa.Columns(
        events="hits", sample_size="at_bats", covariates=["earlier_average"], truth="season_average"
    )
    model = sa.Model(kind="hierarchical-bayes", transform="arcsine", prior="sd")
    result = sa.estimate(table, roles, model=model, benchmark=sa.Benchmark(**benchmark))
    final = result.table.estimate
    assert_allclose(np.sum((final - table.season_average) ** 2), squared_error, rtol=0.07)
    kept = final.var() / table.season_average.var()
    if benchmark:
        assert_allclose(kept, variance_ratio, rtol=0.07)
    else:  # about a third: 0.360 here, from data that the dissertation prints to two decimals
        assert round(1 / kept) == round(1 / variance_ratio) == 3
    assert_allclose(
        result.summary["truth"]["estimate"]["mse"], np.mean((final - table.season_average) ** 2)
    )
