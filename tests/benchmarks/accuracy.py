"""Prints the tables of docs/figures.md on accuracy. Every survey here is simulated from a truth."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import smallarea as sa
import surveys
from smallarea_dashboard import load_scenario, run_scenario
from support import EXAMPLES

from .measuring import header, row
from .simulate import points_and_graph

WORST = 1.03
ESTIMATORS = {
    "Model": {"smoothing": sa.Smoothing(gamma=0)},
    "cv": {"smoothing": sa.Smoothing(gamma="cv")},
    "risk (default)": {},
    "Spatial": {"model": sa.Model(kind="spatial")},
}


def example(name):
    graph = run_scenario(load_scenario(example=name))._neighbours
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
    losses = []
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
        losses.append(means.get("risk (default)", [base])[0] / base)
    verdict = "met" if max(losses) <= WORST else "MISSED"
    print(
        f"\nThe default is at worst {max(losses):.3f} times the model's MSE. The goal is {WORST}: {verdict}."
    )


def models():
    header("Model", "Coverage of 95% intervals")
    for kind in surveys.DRAWERS:
        row(kind, f"{surveys.coverage(kind, 100):.1%}")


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
    parts = {"estimators": estimators, "models": models, "uncertainty": uncertainty}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    for part in parser.parse_args().parts or parts:
        parts[part]()
