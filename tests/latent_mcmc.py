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
POWERS = np.array([2.0, 1, 1, 1])  # of the priors on σ: own, size, neighbours, regions


class Posterior:
    """Its parameters are β, the four log σ, and each effect in units of its σ."""

    def __init__(self, table, graph, family, prior_scale):
        self.log_likelihood, self.slope, self.back = FAMILIES[family]
        self.y, self.n = table.y.fillna(0.5).to_numpy(), table.n.fillna(0).to_numpy()
        self.scale = prior_scale
        small = np.minimum(table.weight.median() / table.weight, 30).to_numpy()
        level = self.n @ self.y / self.n.sum()
        self.drift = small * {"normal": 0, "rate": 0.5 - level}.get(family, 0.5)
        values, vectors = np.linalg.eigh(np.diag(graph.sum(axis=1)) - graph.toarray())
        smooth = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
        smooth /= np.exp(np.log(np.sum(smooth**2, axis=1)).mean() / 2)
        regions = pd.get_dummies(table.region).to_numpy(float)
        roots = [np.eye(len(table)), np.diag(np.sqrt(small)), smooth, regions]
        self.root = np.hstack(roots)
        self.effect = np.repeat(np.eye(4), [root.shape[1] for root in roots], axis=1)
        self.x = np.c_[np.ones(len(table)), table.x]

    def linked(self, q):
        sigma = np.exp(q[:, 2:6])
        effects = q[:, 6:] * (sigma @ self.effect)
        return q[:, :2] @ self.x.T + effects @ self.root.T - sigma[:, [1]] ** 2 * self.drift

    def log_density(self, q):
        prior = q[:, 2:6] @ POWERS - np.exp(q[:, 2:6]).sum(axis=1) / self.scale
        prior -= np.sum(q[:, 6:] ** 2, axis=1) / 2
        return prior + self.log_likelihood(self.linked(q), self.y, self.n).sum(axis=1)

    def gradient(self, q):
        sigma, slope = np.exp(q[:, 2:6]), self.slope(self.linked(q), self.y, self.n)
        pull = slope @ self.root * (sigma @ self.effect)
        by_sigma = (pull * q[:, 6:]) @ self.effect.T + POWERS - sigma / self.scale
        by_sigma[:, 1] -= 2 * sigma[:, 1] ** 2 * (slope @ self.drift)
        return np.hstack([slope @ self.x, by_sigma, pull - q[:, 6:]])


def sample(posterior, intercept, rng, chains=32, warm_up=200, kept=400):
    """Draws of the true values, by iteration, chain and area."""
    q = 0.1 * rng.normal(size=(chains, 6 + posterior.root.shape[1]))
    q[:, 0] += intercept
    q[:, 2:6] += np.log(posterior.scale / 2)
    widths = np.r_[[posterior.scale / 8] * 2, [0.3] * 4, np.ones(q.shape[1] - 6)]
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
