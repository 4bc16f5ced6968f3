"""Prints the tables of docs/figures.md on accuracy. Every survey here is simulated from a truth."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import coverage_study
import smallarea as sa
from smallarea_dashboard import load_scenario
from smallarea_dashboard._run.analysis import analyse
from support import EXAMPLES, lattice

from . import nested
from .latent_accuracy import biased, hard, judged, offices
from .measuring import header, row
from .periods import periods
from .simulate import points_and_graph

SURVEYS = 40  # for each combination; a fifth then has 1,600 intervals
ESTIMATORS = {
    "Model": {"smoothing": sa.Smoothing(gamma=0)},
    "cv": {"smoothing": sa.Smoothing(gamma="cv")},
    "risk (default)": {},
    "Spatial": {"model": sa.Model(kind="spatial")},
}


def example(name):
    graph = analyse(load_scenario(example=name)).inputs.neighbours
    scenario = load_scenario(example=name)
    return pd.read_csv(
        EXAMPLES / name / "areas.csv",
        dtype={scenario.data.id[0]: str},
        index_col=scenario.data.id[0],
    ), graph


def counts(table, graph, covariates, rng):
    """Binomial samples, with the variance of the pooled rate."""
    events = rng.binomial(table.n.fillna(0).astype(int), table.truth)
    pooled = events.sum() / table.n.sum()
    size = table.n.where(table.n > 0)
    return table.assign(y=events / size, variance=pooled * (1 - pooled) / size), graph, covariates


def noisy(table, graph, covariates, rng):
    return (
        table.assign(y=table.truth + np.sqrt(table.variance) * rng.normal(size=len(table))),
        graph,
        covariates,
    )


def field(size, rho, smooth_covariate, rng):
    """Effects of variance 1 from an autoregression, on a new random map each time."""
    points, graph = points_and_graph(size, rng)
    spread = sparse.csc_array(sparse.eye_array(size) - rho * graph / graph.sum(axis=1)[:, None])
    effects = spsolve(spread, rng.normal(size=size))
    x = np.sin(5 * points).sum(axis=1) if smooth_covariate else rng.normal(size=size)
    table = pd.DataFrame(
        {
            "x": x,
            "truth": 10 + 2 * x + effects / effects.std(),
            "variance": rng.uniform(0.5, 2, size),
        }
    )
    return noisy(table, graph, ["x"], rng)


def cases():
    counties, graph = example("us_counties")
    yield (
        "us_counties",
        20,
        partial(
            counts, counties.assign(truth=counties.true_rate, n=counties.sample_size), graph, []
        ),
    )
    berlin, graph = example("berlin")
    berlin = berlin.assign(truth=berlin.true_price, variance=berlin.price_variance)
    yield (
        "berlin",
        200,
        partial(noisy, berlin, graph, ["km_to_centre", "entire_home_share", "guests"]),
    )
    players, _ = example("baseball")
    players = players.assign(truth=players.season_average, n=players.at_bats)
    yield "baseball", 200, partial(counts, players, None, ["earlier_average"])
    city, graph = example("new_york")
    city = city.assign(truth=city.poverty_pct, variance=36.0)
    yield "new_york's poverty plus noise, no covariate", 200, partial(noisy, city, graph, [])
    for size in (50, 400):
        for rho in (0, 0.5, 0.9, 0.99):
            for smooth in (False, True):
                name = f"{size} areas, ρ = {rho}, {'smooth' if smooth else 'rough'} covariate"
                yield name, 400 if size == 50 else 100, partial(field, size, rho, smooth)


def scored(table, truth):
    return np.mean((table.estimate - truth) ** 2), np.mean(
        (table.lower <= truth) & (truth <= table.upper)
    )


def estimators():
    header("Case", "Surveys", "Model's MSE", "Direct", *ESTIMATORS)
    for name, count, draw in cases():
        rng, scores = np.random.default_rng(0), {}
        for _ in range(count):
            table, graph, covariates = draw(rng)
            study = sa.Study(
                table, sa.Columns(estimate="y", variance="variance", covariates=covariates), graph
            )
            errors = (table.y - table.truth).dropna()
            covered = errors.abs() <= 1.96 * np.sqrt(table.variance[errors.index])
            scores.setdefault("Direct", []).append((np.mean(errors**2), covered.mean()))
            for label, settings in ESTIMATORS.items():
                if graph is not None or label == "Model":
                    scores.setdefault(label, []).append(
                        scored(study.estimate(**settings).table, table.truth.to_numpy())
                    )
        means = {label: np.mean(values, axis=0) for label, values in scores.items()}
        base = means["Model"][0]
        cells = {label: f"{mse / base:.3f} ({cover:.0%})" for label, (mse, cover) in means.items()}
        row(
            name, count, f"{base:.3g}", *(cells.get(label, "") for label in ("Direct", *ESTIMATORS))
        )


def _log_survey(rng, size):
    x = rng.normal(size=size)
    truth = np.exp(3 + 0.6 * x + 0.3 * rng.normal(size=size))
    y = truth * rng.gamma(1 / 0.09, 0.09, size)
    return pd.DataFrame({"x": x, "truth": truth, "y": y, "variance": (0.3 * y) ** 2})


def _sparse_survey(rng, size):
    x = rng.normal(size=size)
    truth = 10 + 2 * x + 0.4 * rng.normal(size=size)
    y = np.where(rng.random(size) < 0.7, np.nan, truth + rng.normal(size=size))
    return pd.DataFrame({"x": x, "truth": truth, "y": y, "variance": np.where(np.isnan(y), y, 1)})


def harm():
    """What the default γ costs where there is no spatial pattern, and its rule is least exact."""
    header("Case, with 100 areas", "Surveys", "MSE with the default γ, over that with none")
    roles, graph = sa.Columns(estimate="y", variance="variance", covariates=["x"]), lattice(10, 10)
    for name, draw, model in (
        ("Log scale, a CV of 30%", _log_survey, sa.Model(transform="log")),
        ("70% of areas unsampled", _sparse_survey, sa.Model()),
    ):
        rng, errors = np.random.default_rng(0), []
        for _ in range(1000):
            table = draw(rng, 100)
            result = sa.estimate(table, roles, graph, model=model).table
            errors.append(
                [np.mean((result[stage] - table.truth) ** 2) for stage in ("estimate", "bayes")]
            )
        smoothed, plain = np.transpose(errors)
        ratio = smoothed.mean() / plain.mean()
        error = np.std(smoothed - ratio * plain) / np.sqrt(len(plain)) / plain.mean()
        row(name, len(plain), f"{ratio:.3f} ± {error:.3f}")


def _covered(case):
    population, choices = case
    found = coverage_study.coverage(population, choices, SURVEYS)
    return [
        {
            **vars(population),
            "benchmark": benchmark,
            "method": method,
            "fifth": fifth,
            "share": share,
        }
        for (benchmark, method), shares in found.items()
        for fifth, share in enumerate(shares, 1)
    ]


def combinations():
    """The least and the most coverage in any fifth, for each level of each factor."""
    with ProcessPoolExecutor(2) as pool:
        cells = pd.DataFrame(chain.from_iterable(pool.map(_covered, coverage_study.whole())))
    header("Factor", "Level", "Combinations", "Mean", "Lowest fifth", "Highest fifth")
    for factor in ("method", "model", "design", "benchmark", "unsampled"):
        for level, shares in cells.groupby(factor, sort=False).share:
            figures = (f"{share:.1%}" for share in (shares.mean(), shares.min(), shares.max()))
            row(
                factor,
                f"{level:.0%}" if factor == "unsampled" else level,
                len(shares) // 5,
                *figures,
            )
    outside = cells[~cells.share.between(coverage_study.LOWEST, coverage_study.HIGHEST)]
    print(f"\n{len(outside)} of {len(cells)} fifths are outside 90 to 98%.")
    if len(outside):
        print(outside.to_string(index=False))
    population = coverage_study.Population("unsmoothed variances", "areas as domains")
    (shares,) = coverage_study.coverage(population, [("none", "analytic")], SURVEYS).values()
    print(f"\n{population}: {shares.min():.1%} to {shares.max():.1%}.")


def uncertainty():
    """Each method's coverage, as if its own RMSE made the interval, and its MSE over the true one."""
    settings = {
        "No smoothing, the survey's own total": (
            0,
            lambda truth: sa.Benchmark(target="direct", method="difference"),
            0,
        ),
        "Default smoothing, a true target, ρ = 0.9": (
            None,
            lambda truth: sa.Benchmark(target=truth.mean()),
            0.9,
        ),
    }
    methods = [
        "analytic",
        "second-order",
        "butar-lahiri",
        "parametric",
        "nonparametric",
        "projected",
        "residual",
        "wild",
    ]
    scores = {}
    for name, (gamma, benchmark, rho) in settings.items():
        rng = np.random.default_rng(0)
        for seed in range(100):
            table, graph, _ = field(200, rho, True, rng)
            study = sa.Study(
                table, sa.Columns(estimate="y", variance="variance", covariates=["x"]), graph
            )
            for method in methods if gamma == 0 else methods[:1] + methods[3:]:
                result = study.estimate(
                    model=sa.Model(draws=400, seed=seed),
                    smoothing=sa.Smoothing(gamma=gamma),
                    benchmark=benchmark(table.truth),
                    uncertainty=sa.Uncertainty(method=method, replicates=200, seed=seed),
                ).table
                errors = result.estimate - table.truth
                figures = (
                    np.mean(errors.abs() <= 1.96 * result.rmse),
                    np.mean(result.rmse**2),
                    np.mean(errors**2),
                )
                scores.setdefault((method, name), []).append(figures)
    header("Method", *settings)
    for method in methods:
        means = [
            np.mean(scores[method, name], axis=0) for name in settings if (method, name) in scores
        ]
        cells = [f"{cover:.1%} ({claimed / true:.2f})" for cover, claimed, true in means]
        row(f"`{method}`", *[*cells, "does not apply"][:2])


if __name__ == "__main__":
    parts = {
        "offices": offices,
        "biased": biased,
        "hard": hard,
        "judged": judged,
        "periods": periods,
        "nested": nested.accuracy,
        "estimators": estimators,
        "harm": harm,
        "combinations": combinations,
        "uncertainty": uncertainty,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    for part in parser.parse_args().parts or parts:
        parts[part]()
