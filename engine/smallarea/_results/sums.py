"""Groups of areas, and the gaps between them."""

from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy import sparse

from .._adjustment.run import Run
from .._base.errors import InputError, listing, suggestion
from .._base.types import Array, Sparse
from .._input.table_columns import as_text
from .._uncertainty.intervals import Distributions, chance_of_more
from .._uncertainty.sums import are_covered, mse_of_sums


class Sums:
    """Rows are those of the input. `own_mse` is the one behind the areas' intervals."""

    def __init__(
        self, run: Run, own_mse: Array, distributions: Callable[[Array, Array], Distributions]
    ) -> None:
        self._run, self._own_mse, self._distributions = run, own_mse, distributions
        self._areas = run.plan.areas

    def means(self, codes: Array, rows: Array, count: int) -> tuple[Sparse, Array]:
        """The weights that give each group's mean, and the sums of the areas' own."""
        areas = self._areas.restore[rows]
        weight = self._areas.weight[areas]
        totals, is_alone = np.bincount(codes, weight, count), np.bincount(codes)[codes] == 1
        shares = np.where(is_alone, 1.0, weight / np.where(totals > 0, totals, 1)[codes])
        return sparse.csr_array((shares, (codes, areas)), (count, self._areas.size)), totals

    def _mse(self, sums: Sparse) -> Array:
        """No sum can be further off than all its areas together, by whatever method theirs were found."""
        most = (abs(sums) @ np.sqrt(self._own_mse)) ** 2
        return np.asarray(np.minimum(mse_of_sums(self._run, sums), most))

    def of_groups(self, codes: Array, rows: Array) -> pd.DataFrame:
        """For members given as pairs of a group's code and a row. A group of one is that area."""
        count = int(codes.max()) + 1
        means, weight = self.means(codes, rows, count)
        sizes = np.bincount(codes, minlength=count)
        estimate, mse = means @ self._run.final, means @ self._own_mse
        mse[are_covered(self._run.plan, means)] = 0.0
        if (several := sizes > 1).any():
            mse[several] = self._mse(means[several])
        lower, upper = self._distributions(estimate, mse).interval(self._run.uncertainty.level)
        figures = pd.DataFrame(
            {"estimate": estimate, "rmse": np.sqrt(mse), "lower": lower, "upper": upper}
        )
        has_no_mean = pd.Series(several & (weight == 0))
        return pd.concat(
            [pd.DataFrame({"areas": sizes, "weight": weight}), figures.mask(has_no_mean, axis=0)],
            axis=1,
        )

    def difference(self, first: Array, second: Array) -> pd.Series:
        """The first rows' mean less the second's. They may overlap."""
        codes = np.repeat([0, 1], [len(first), len(second)])
        means, _ = self.means(codes, np.r_[first, second], 2)
        if not means.sum(axis=1).all():
            raise InputError("The weights of a group sum to 0, so it has no mean.")
        contrast = (sparse.csr_array([[1.0, -1.0]]) @ means).tocsr()
        gap, rmse = contrast @ self._run.final, np.sqrt(self._mse(contrast))
        margin = NormalDist().inv_cdf(0.5 + self._run.uncertainty.level / 2) * rmse
        figures = {
            "difference": gap,
            "rmse": rmse,
            "lower": gap - margin,
            "upper": gap + margin,
            "chance_higher": chance_of_more(gap, rmse),
        }
        return pd.Series({name: float(value[0]) for name, value in figures.items()})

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
        if with_counts:
            for name, source in COUNTS.items():
                table[name] = table[source] * table.weight / self._areas.count_per
        return table


COUNTS = {"count": "estimate", "count_lower": "lower", "count_upper": "upper"}


def _is_several(ids: object) -> bool:
    return isinstance(ids, Iterable) and not isinstance(ids, str)
