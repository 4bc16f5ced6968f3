"""The design matrix of the regression."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, counted, listing
from .._base.options import Model
from .._base.types import Array
from .._input.areas import Areas
from .._input.incomplete import covariates_of, without_covariate

MOST_COVARIATES = 200
INTERCEPT = "(Intercept)"
_OPTION = "data.covariates"


@dataclass(frozen=True, eq=False)
class Design:
    """Covariates, one in each row, and the same space in a well-conditioned basis."""

    terms: tuple[str, ...]
    raw: Array
    basis: Array  # over sampled areas its rows are orthogonal, with mean square 1
    to_raw: Array  # turns coefficients of the basis into those of the terms

    def coefficients(self, beta: Array, covariance: Array) -> dict[str, Any]:
        """The summary's entries for coefficients of the basis."""
        errors = np.sqrt(np.diag(self.to_raw @ covariance @ self.to_raw.T))
        return {
            "beta": dict(zip(self.terms, (self.to_raw @ beta).tolist(), strict=True)),
            "beta_se": dict(zip(self.terms, errors.tolist(), strict=True)),
        }


def covariate_names(areas: Areas) -> list[str]:
    return covariates_of(areas.columns)


def check_covariates(areas: Areas, model: Model) -> list[str]:
    """Refuse the outcome as its own covariate, and warn of those that come from it."""
    columns, names = areas.columns, covariate_names(areas)
    outcome = columns.estimate
    if outcome in names:
        raise InputError(
            f"'{outcome}' is the estimate itself, so it cannot be a covariate: the model would fit "
            "it perfectly, and claim that it has no error.",
            _OPTION,
            without_covariate(columns, outcome or ""),
        )
    roles = ("events", "variance", "se", "moe", "cv", "lower", "upper", "unit_sd")
    from_the_answers = [getattr(columns, role) for role in roles]
    warnings = [
        f"The covariate '{name}' comes from the same answers as the estimate, so the errors are "
        "likely too small."
        for name in names
        if name in from_the_answers
    ]
    if model.select != "none" and not names:
        warnings.append("model.select has no effect, because there are no covariates.")
    return warnings


def build_design(areas: Areas, names: Sequence[str], intercept: bool, sampled: Array) -> Design:
    terms = {INTERCEPT: np.ones(areas.size)} if intercept else {}
    spans_constant = intercept
    for name in names:
        levels = areas.covariate(name)
        if not isinstance(levels, pd.Categorical):
            terms[name] = levels
        else:
            _check_count(len(terms) + len(levels.categories) - 1 - intercept, name)
            for code in range(int(spans_constant), len(levels.categories)):
                terms[f"{name}[{levels.categories[code]}]"] = (levels.codes == code).astype(float)
            spans_constant = True
        _check_count(len(terms) - intercept, name)
    if not terms:
        raise InputError("A model needs an intercept or a covariate.", "model.intercept")
    count = int(sampled.sum())
    require_areas(count, len(terms) + 2, f"A model with {counted(len(terms), 'coefficient')}")

    raw = np.array(list(terms.values()))
    # Centring first keeps a covariate such as a year from looking like the constant.
    centring = np.eye(len(terms))
    if intercept:
        centring[0, 1:] = -raw[1:].mean(axis=1)
    seen = centring.T @ raw.compress(sampled, axis=1)
    triangle = checked_cholesky(seen @ seen.T, np.einsum("pn,pn->p", raw, raw), list(terms))
    to_raw = centring @ np.linalg.inv(triangle) * math.sqrt(count)
    return Design(tuple(terms), raw, to_raw.T @ raw, to_raw)


def require_areas(count: int, needed: int, what: str) -> None:
    if count < needed:
        raise InputError(
            f"Too few areas. {what} needs at least {needed} sampled areas, and there "
            f"{'is' if count == 1 else 'are'} {count}.",
            _OPTION,
        )


def _check_count(count: int, name: str) -> None:
    if count > MOST_COVARIATES:
        raise InputError(
            f"With '{name}' there are {count:,} covariates, counting one for each level of a text "
            f"column; the limit is {MOST_COVARIATES}.",
            _OPTION,
        )


def checked_cholesky(
    gram: Array,
    squares: Array,
    terms: list[str],
    over: str = "sampled areas",
    option: str = _OPTION,
) -> Array:
    """The upper Cholesky factor, a column at a time so that a dependent term can be named."""
    triangle = np.zeros_like(gram)
    for k, term in enumerate(terms):
        above = np.linalg.solve(triangle[:k, :k].T, gram[:k, k])
        rest = gram[k, k] - above @ above
        if gram[k, k] <= 1e-24 * squares[k]:
            raise InputError(f"Covariate '{term}' does not vary over {over}.", option)
        if rest <= 1e-11 * gram[k, k]:
            parts = np.linalg.solve(triangle[:k, :k], above) ** 2 * np.diag(gram)[:k]
            others = listing(f"'{terms[j]}'" for j in np.flatnonzero(parts > 1e-10 * gram[k, k]))
            raise InputError(
                f"The covariates are collinear: over {over}, '{term}' follows from "
                f"{others}. Remove one of them.",
                option,
            )
        triangle[:k, k], triangle[k, k] = above, math.sqrt(rest)
    return triangle
