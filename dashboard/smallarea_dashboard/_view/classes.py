"""Where a map's classes begin and end."""

import numpy as np

from smallarea._shared import Array

_MOST_VALUES = 300  # evenly spaced quantiles stand in for more, since the search takes their square


def class_breaks(values: Array, scheme: str, classes: int, decimals: int) -> list[float]:
    """By one of the schemes of export.classes, and rounded as far as they stay apart."""
    shares = np.arange(1, classes) / classes
    if scheme == "natural":
        exact = natural_breaks(values, classes)
    elif scheme == "equal":
        exact = values.min() + shares * np.ptp(values)
    else:
        exact = np.quantile(values, shares)
    narrowest = np.diff([values.min(), *exact, values.max()]).min()
    for digits in (decimals - 2, decimals - 1):
        # Rounding moves a break by half a step at most, which must leave its classes much as they were.
        if 10.0**-digits <= narrowest / 2:
            return list(np.round(exact, digits).tolist())
    return list(np.unique(np.round(exact, decimals)).tolist())


def natural_breaks(values: Array, classes: int) -> Array:
    """Midway between the classes that have the least sum of squares about their own means.

    Unlike quantiles, they give a long upper tail several classes. The search is exact: the best k classes
    of the first j values are the best k − 1 of some first i, and one more.
    """
    ordered = np.sort(values, axis=None)
    if len(ordered) > _MOST_VALUES:
        ordered = np.quantile(ordered, np.linspace(0, 1, _MOST_VALUES))
    classes = min(classes, len(np.unique(ordered)))
    if classes < 2:
        return ordered[:1]
    centred = ordered - ordered.mean()
    counts = np.arange(len(ordered) + 1)
    sums, squares = (np.r_[0, np.cumsum(each)] for each in (centred, centred**2))
    size, total, total_squares = (each - each[:, None] for each in (counts, sums, squares))
    scatter = np.where(size > 0, total_squares - total**2 / np.maximum(size, 1), np.inf)
    best, starts = scatter[0], []
    for _ in range(classes - 1):
        candidates = best[:, None] + scatter
        starts.append(candidates.argmin(axis=0))
        best = candidates.min(axis=0)
    end, breaks = len(ordered), []
    for start in reversed(starts):
        end = start[end]
        breaks.append((ordered[end - 1] + ordered[end]) / 2)
    return np.array(breaks[::-1])
