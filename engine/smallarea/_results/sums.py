"""Groups of areas, and the gaps between them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy import sparse

from .._adjustment.run import Run
from .._base.errors import InputError, listing, suggestion
from .._base.types import Array, Sparse
from .._input.table_columns import as_text
from .._uncertainty.conditional import posterior_of
from .._uncertainty.errors import Errors
from .._uncertainty.intervals import Distributions, chance_of_more
from .._uncertainty.sums import are_covered, errors_of_sums
from .populations import Populations

COUNTS = ("count", "count_lower", "count_upper")


class Sums:
    """Rows are those of the input. `own` are the errors behind the areas' intervals."""

    def __init__(
        self, run: Run, own: Errors, distributions: Callable[[Errors], Distributions]
    ) -> None:
        self._run, self._own, self._distributions = run, own, distributions
        self._areas = run.plan.areas

    def means(self, codes: Array, rows: Array, count: int) -> tuple[Sparse, Array]:
        """The weights that give each group's mean, and the sums of the areas' own."""
        areas = self._areas.restore[rows]
        weight = self._areas.weight[areas]
        totals, is_alone = np.bincount(codes, weight, count), np.bincount(codes)[codes] == 1
        shares = np.where(is_alone, 1.0, weight / np.where(totals > 0, totals, 1)[codes])
        return sparse.csr_array((shares, (codes, areas)), (count, self._areas.size)), totals

    def _errors(self, sums: Sparse) -> Errors:
        """No sum can be further off than all its areas together, by whatever method theirs were found."""
        errors, most = (
            errors_of_sums(self._run, sums),
            (abs(sums) @ np.sqrt(self._own.variance)) ** 2,
        )
        return replace(errors, variance=np.minimum(errors.variance, most))

    def _of_means(self, means: Sparse, several: Array) -> Errors:
        """A group of one is that area."""
        estimate, is_open = means @ self._run.final, ~are_covered(self._run.plan, means)
        mean = np.where(is_open, means @ self._own.mean, estimate)
        variance = np.where(is_open, means @ self._own.variance, 0.0)
        if several.any():
            errors = self._errors(means[several])
            mean[several], variance[several] = errors.mean, errors.variance
        mixture = self._own.mixture and self._own.mixture.take(means.argmax(axis=1))
        mixture = mixture and replace(mixture, chance=mixture.chance * ~several)
        return Errors(estimate, mean, variance, mixture)

    def of_groups(self, codes: Array, rows: Array) -> pd.DataFrame:
        """For members given as pairs of a group's code and a row."""
        count, level = int(codes.max()) + 1, self._run.uncertainty.level
        means, weight = self.means(codes, rows, count)
        sizes = np.bincount(codes, minlength=count)
        errors = self._of_means(means, sizes > 1)
        lower, upper = self._distributions(errors).interval(level)
        people = Populations.of(self._areas).of_groups(codes, self._areas.restore[rows])
        counts = (
            weight * errors.estimate,
            *people.limits_of_product(errors.estimate, lower, upper, level),
        )
        figures = pd.DataFrame(
            {
                "estimate": errors.estimate,
                "rmse": np.sqrt(errors.mse),
                "lower": lower,
                "upper": upper,
                **{
                    name: each / self._areas.quantity.count_per
                    for name, each in zip(COUNTS, counts, strict=True)
                },
            }
        )
        has_no_mean = pd.Series((sizes > 1) & (weight == 0))
        return pd.concat(
            [pd.DataFrame({"areas": sizes, "weight": weight}), figures.mask(has_no_mean, axis=0)],
            axis=1,
        )

    def difference(self, first: Array, second: Array) -> pd.Series:
        """The first rows' mean less the second's. They may overlap."""
        sizes = np.array([len(first), len(second)])
        means, _ = self.means(np.repeat([0, 1], sizes), np.r_[first, second], 2)
        if not means.sum(axis=1).all():
            raise InputError("The weights of a group sum to 0, so it has no mean.")
        gap = self._errors((sparse.csr_array([[1.0, -1.0]]) @ means).tocsr())
        z = NormalDist().inv_cdf(0.5 + self._run.uncertainty.level / 2)
        down = up = z * np.sqrt(gap.variance)
        if posterior_of(self._run) and gap.variance[0] > 0:
            down, up = self._margins(self._of_means(means, sizes > 1), gap.variance)
        figures = {
            "difference": gap.estimate,
            "rmse": np.sqrt(gap.mse),
            "lower": np.minimum(gap.mean - down, gap.estimate),
            "upper": np.maximum(gap.mean + up, gap.estimate),
            "chance_higher": chance_of_more(gap.mean, np.where(gap.mean > 0, down, up) / z),
        }
        return pd.Series({name: float(value[0]) for name, value in figures.items()})

    def _margins(self, sides: Errors, variance: Array) -> tuple[Array, Array]:
        """Below and above a difference, from its two sides' own, which may be lopsided.

        They are combined as standard errors are, with the correlation that gives this variance.
        """
        distributions = self._distributions(sides)
        lower, upper = distributions.limits(self._run.uncertainty.level)
        down, up = np.abs(distributions.mean - lower), np.abs(upper - distributions.mean)
        both = 2 * np.sqrt(sides.variance.prod())
        correlation = np.clip((sides.variance.sum() - variance) / (both or np.inf), -1, 1)
        below, above = (
            np.sqrt(np.maximum(first**2 + second**2 - 2 * correlation * first * second, 0))
            for first, second in ((down[0], up[1]), (up[0], down[1]))
        )
        return below, above

    def rows_of(self, ids: object) -> Array:
        """For one id or several."""
        wanted = as_text(list(ids) if _is_several(ids) else [ids]).unique()  # type: ignore[call-overload]
        if not len(wanted):
            raise InputError("A group needs at least one area.")
        return self._found(wanted)

    def _found(self, wanted: pd.Index) -> Array:
        known = self._areas.as_given.ids
        rows: Array = known.get_indexer(wanted)
        if len(unknown := wanted[rows < 0]):
            quoted = listing(f"'{each}'" for each in unknown.unique())
            raise InputError(f"There is no area {quoted}. {suggestion(unknown[0], known[:5000])}")
        return rows

    def table(self, labels: pd.Series, with_counts: bool) -> pd.DataFrame:
        """An area with no label is in no group, and one that is listed twice may be in two."""
        labels = pd.Series(labels).dropna()
        ids = as_text(labels.index)
        is_kept = ~ids.isin(as_text(self._areas.left_out_ids))
        if not is_kept.any():
            raise InputError("No area has a label, so there is no group.")
        codes, names = pd.factorize(labels[is_kept], sort=True)
        table = self.of_groups(*np.unique([codes, self._found(ids[is_kept])], axis=1))
        table.insert(0, "group", np.asarray(names))
        return table if with_counts else table.drop(columns=list(COUNTS))


def _is_several(ids: object) -> bool:
    return isinstance(ids, Iterable) and not isinstance(ids, str)
