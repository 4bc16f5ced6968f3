"""The Fay–Herriot model, fitted by empirical Bayes."""

import numpy as np

from .._base.types import Array
from .design import require_areas
from .fit import Fit, Observations, Posterior, Residuals
from .hierarchical import doubt_about_variance
from .normal import ZERO_VARIANCE, NormalModel, Prediction
from .regression import criteria


def fay_herriot(data: Observations) -> Fit:
    method = data.model.method
    count, terms = int(data.sampled.sum()), len(data.design.terms)
    if method == "adjusted-reml":
        require_areas(count, terms + 3, "Adjusted REML with these covariates")
    model = NormalModel(data)
    plain = data.model.transform == "none"
    solution = model.regression.fit(model.scale.observed, method)
    prediction = Prediction(model, solution)
    sigma2 = float(solution.sigma2[0])

    def on_original_scale(rows: Prediction) -> tuple[Array, Array]:
        return model.scale.predict(rows.mean, rows.mse(method), rows.g1)

    def refit(observed: Array) -> Array:
        rows = Prediction(model, model.regression.refit(observed, method, sigma2))
        return rows.mean if plain else on_original_scale(rows)[0]

    def draw(number: int, rng: np.random.Generator) -> Array:
        """σ² is drawn too, or an estimate of 0 for it would leave no doubt about the ranks."""
        posterior = doubt_about_variance(model)
        return model.scale.back(posterior.draw(number, rng, about=prediction.mean[0]))

    estimate, mse = on_original_scale(prediction)
    return Fit(
        estimate=estimate[0],
        mse=mse[0],
        sampled=data.sampled,
        direct=data.areas.direct,
        direct_variance=data.variance,
        summary={
            "method": method,
            "sigma2": sigma2,
            **data.design.coefficients(solution.beta[0], solution.covariance[0]),
            **criteria(float(solution.log_likelihood()[0]), terms + 1, count),
        },
        warnings=() if sigma2 > 0 else (ZERO_VARIANCE,),
        resampling=model.resampling(prediction.synthetic[0], prediction.mean[0], sigma2, refit),
        design=data.design,
        posterior=Posterior(
            draw=draw,
            joint=prediction.joint,
            plug_in_draw=lambda number, rng: model.scale.back(prediction.draw(number, rng)),
            with_survey=(lambda: (prediction.g1[0], prediction.regression_error()))
            if plain
            else None,
        ),
        residuals=Residuals(
            standardised=prediction.residuals(),
            shrinkage=prediction.shrinkage[0, data.sampled],
            noise=model.scale.variance,
        ),
    )
