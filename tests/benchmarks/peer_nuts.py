"""Runs in the peers' own environment: the latent model of rates, by NumPyro's NUTS.

One chain runs until every area's rate has an effective sample size of 400, and on until β and every σ
have too. The times include the warm-up, but not the compilation.
"""

import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import NUTS

data = dict(np.load(sys.argv[1]))
SIZE, (FIRST, SECOND) = len(data["events"]), data["links"]
DRIFT = (0.5 - data["events"].sum() / data["trials"].sum()) * data["small"]
WARM_UP, BATCH = 500, 100


def linked(q):
    """The two independent effects are drawn as one, which halves the dimension."""
    own, small, nearby, regional = q["sigma"]
    return (
        q["beta"][0]
        + data["x"] @ q["beta"][1:]
        + jnp.sqrt(own**2 + small**2 * data["small"]) * q["own"]
        - small**2 * DRIFT
        + nearby * (q["field"] - q["field"].mean()) / np.sqrt(data["typical"])
        + regional * q["regions"][data["region"]]
    )


def model():
    priors = {
        "beta": dist.Normal(0, 10).expand([1 + data["x"].shape[1]]),
        "sigma": dist.Gamma(jnp.array([2.0, 1, 1, 1]), 1 / data["prior_scale"]),
        "own": dist.Normal().expand([SIZE]),
        "regions": dist.Normal().expand([data["region"].max() + 1]),
        "field": dist.ImproperUniform(dist.constraints.real, (), (SIZE,)),
    }
    q = {name: numpyro.sample(name, prior) for name, prior in priors.items()}
    field = q["field"]
    # The field's mean drops out of the model, and gets a prior only so that it stays in place.
    numpyro.factor(
        "smooth", -jnp.sum((field[FIRST] - field[SECOND]) ** 2) / 2 - field.sum() ** 2 / SIZE / 2
    )
    numpyro.sample("events", dist.Binomial(data["trials"], logits=linked(q)), obs=data["events"])


kernel = NUTS(model)
state = kernel.init(jax.random.key(0), WARM_UP, model_args=(), model_kwargs={})


@jax.jit
def batch(state):
    def step(state, _):
        state = kernel.sample(state, (), {})
        q = {**state.z, "sigma": jnp.exp(state.z["sigma"])}
        return state, jnp.concatenate([jax.nn.sigmoid(linked(q)), q["beta"], q["sigma"]])

    return jax.lax.scan(step, state, length=BATCH)


compiled = batch.lower(state).compile()
seconds, batches, times = 0.0, [], []
for watched in (slice(SIZE), slice(SIZE, None)):
    while len(batches) * BATCH < WARM_UP + 400 or (
        effective_sample_size(
            np.concatenate([each[:, watched] for each in batches])[None, WARM_UP:]
        ).min()
        < 400
    ):
        start = time.perf_counter()
        state, draws = compiled(state)
        batches.append(np.asarray(draws, dtype=float))
        seconds += time.perf_counter() - start
    times.append(seconds)
rates = np.concatenate(batches)[WARM_UP:, :SIZE]
print(json.dumps([times, rates.mean(axis=0).tolist(), rates.std(axis=0).tolist()]))
