"""The latent model written out densely, and sampled by Hamiltonian Monte Carlo."""

import numpy as np
import pandas as pd
from scipy.special import expit

# Each family's log-likelihood and its slope at z, and the way back from z.
FAMILIES = {
    "normal": (lambda z, y, n: -n * (z - y) ** 2 / 2, lambda z, y, n: n * (y - z), np.asarray),
    "rate": (
        lambda z, y, n: n * y * z - n * np.logaddexp(0, z),
        lambda z, y, n: n * y - n * expit(z),
        expit,
    ),
    "positive": (
        lambda z, y, n: -n * z - n * y / np.exp(z),
        lambda z, y, n: n * y / np.exp(z) - n,
        np.exp,
    ),
    "count": (
        lambda z, y, n: n * y * z - n * np.exp(z),
        lambda z, y, n: n * y - n * np.exp(z),
        np.exp,
    ),
}


def roots_of(table, graph):
    """For each effect, the matrix that turns standard normals into it, at σ = 1."""
    small = np.minimum(table.weight.median() / table.weight, 30).to_numpy()
    values, vectors = np.linalg.eigh(np.diag(graph.sum(axis=1)) - graph.toarray())
    return {
        "own": np.eye(len(table)),
        "size": np.diag(np.sqrt(small)),
        "neighbours": _scaled(vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])),
        "regions": pd.get_dummies(table.region).to_numpy(float),
    }


def _scaled(root):
    return root / np.exp(np.log(np.sum(root**2, axis=1)).mean() / 2)


def roots_over_time(table, graph):
    """For rows that run year by year."""
    years = table.year.unique()
    of_one = roots_of(table[table.year == years[0]], graph)
    steps = np.tril(np.ones((len(years), len(years) - 1)), -1) * np.sqrt(np.diff(years))
    walk, always = _scaled(steps - steps.mean(axis=0)), np.ones((len(years), 1))
    each = of_one.pop("own")
    return {
        "own": np.kron(np.eye(len(years)), np.maximum(of_one["size"], each / 2)),
        **{name: np.kron(always, root) for name, root in of_one.items()},
        "lasting": np.kron(always, each),
        "trend": np.kron(walk, np.ones((len(each), 1))),
        "regional trends": np.kron(walk, of_one["regions"]),
        "time": np.kron(walk, each),
    }


class Posterior:
    """Its parameters are β, each effect's log σ, and each effect in units of its σ."""

    roots = staticmethod(roots_of)
    powers = np.array([2.0, 1, 1, 1])  # of the priors on σ
    centred = ("size",)

    def __init__(self, table, graph, family, prior_scale):
        self.log_likelihood, self.slope, self.back = FAMILIES[family]
        self.y, self.n = table.y.fillna(0.5).to_numpy(), table.n.fillna(0).to_numpy()
        self.scale, roots = prior_scale, self.roots(table, graph)
        level = self.n @ self.y / self.n.sum()
        spreads = [np.sum(root**2, axis=1) * (name in self.centred) for name, root in roots.items()]
        self.drift = np.array(spreads) * {"normal": 0, "rate": 0.5 - level}.get(family, 0.5)
        self.root = np.hstack(list(roots.values()))
        self.effect = np.repeat(np.eye(len(roots)), [each.shape[1] for each in roots.values()], 1)
        self.x = np.c_[np.ones(len(table)), table.x]
        self.sigmas, self.effects = slice(2, 2 + len(roots)), slice(2 + len(roots), None)

    def linked(self, q):
        sigma = np.exp(q[:, self.sigmas])
        effects = q[:, self.effects] * (sigma @ self.effect)
        return q[:, :2] @ self.x.T + effects @ self.root.T - sigma**2 @ self.drift

    def log_density(self, q):
        logs = q[:, self.sigmas]
        prior = logs @ self.powers - np.exp(logs).sum(axis=1) / self.scale
        prior -= np.sum(q[:, self.effects] ** 2, axis=1) / 2
        return prior + self.log_likelihood(self.linked(q), self.y, self.n).sum(axis=1)

    def gradient(self, q):
        sigma, slope = np.exp(q[:, self.sigmas]), self.slope(self.linked(q), self.y, self.n)
        pull = slope @ self.root * (sigma @ self.effect)
        by_sigma = (pull * q[:, self.effects]) @ self.effect.T + self.powers - sigma / self.scale
        by_sigma -= 2 * sigma**2 * (slope @ self.drift.T)
        return np.hstack([slope @ self.x, by_sigma, pull - q[:, self.effects]])


class PosteriorOverTime(Posterior):
    roots = staticmethod(roots_over_time)
    powers = np.array([0.5, 1, 1, 1, 1, 1, 1, 3])
    centred = ("own", "size")


def sample(posterior, intercept, rng, chains=32, warm_up=200, kept=400):
    """Draws of the true values, by iteration, chain and area."""
    count = len(posterior.powers)
    q = 0.1 * rng.normal(size=(chains, 2 + count + posterior.root.shape[1]))
    q[:, 0] += intercept
    q[:, posterior.sigmas] += np.log(posterior.scale / 2)
    widths = np.r_[[posterior.scale / 8] * 2, [0.3] * count, np.ones(posterior.root.shape[1])]
    step, draws = np.full((chains, 1), 0.05), []
    for iteration in range(warm_up + kept):
        momentum = rng.normal(size=q.shape)
        energy = np.sum(momentum**2, axis=1) / 2 - posterior.log_density(q)
        moves, new = step * widths * rng.uniform(0.5, 1.3, (chains, 1)), q
        with np.errstate(all="ignore"):  # a path that diverges is rejected
            force = posterior.gradient(new)
            for _ in range(20):
                momentum = momentum + moves * force / 2
                new = new + moves * momentum
                force = posterior.gradient(new)
                momentum = momentum + moves * force / 2
            gain = energy - np.sum(momentum**2, axis=1) / 2 + posterior.log_density(new)
            accepted = (np.log(rng.random(chains)) < gain)[:, None]
        q = np.where(accepted, new, q)
        if iteration < warm_up:
            step = step * np.exp(0.1 * (accepted - 0.85))
        else:
            draws.append(posterior.back(posterior.linked(q)))
    return np.array(draws)
