"""The direct estimates and their variances, from whichever columns give them."""

from statistics import NormalDist
from typing import Any

import numpy as np

from .._base.declaration import changed_options
from .._base.errors import InputError, counted, listing
from .._base.types import Array
from .published_errors import SCALES, half_widths, variance_of_share
from .rows import AreaRows

_ERROR_MEANINGS = {
    "variance": "variance",
    "se": "standard error",
    "moe": "margin of error",
    "cv": "coefficient of variation",
    "lower": "lower limit",
    "unit_sd": "standard deviation",
}
# Options that only qualify others.
_DETAILS = {
    "moe_level": ("moe", "denominator_moe"),
    "cv_percent": ("cv",),
    "limits_level": ("lower",),
}


def _z(level: float) -> float:
    return NormalDist().inv_cdf(0.5 + level / 2)


class Measurement:
    def __init__(self, rows: AreaRows, sample_size: Array, effective_size: Array) -> None:
        self._rows, self.columns = rows, rows.columns
        self.per = rows.columns.per or 1.0
        self.sample_size, self.effective_size = sample_size, effective_size
        self._denominator = self._read_denominator()
        self.expected = self._read_expected()
        self.direct = self._read_direct()
        role = self._error_role()
        self.states_errors = role is not None
        self.has_variances = role is not None or self.columns.expected is not None
        # The multiple of a standard error that was published, or else the usual one.
        self.z = _z(self.columns.moe_level if role == "moe" else self.columns.limits_level)
        self.limits: tuple[Array, Array] | None = None
        self.variance = self._read_variance(role or "variance")  # NaN where there is none

    def _read_denominator(self) -> Array:
        """NaN where it is 0 or missing, so that such an area has no estimate."""
        columns = self.columns
        if columns.denominator_moe and not columns.denominator:
            raise InputError(
                "data.denominator_moe needs data.denominator.",
                "data.denominator_moe",
                {"data.denominator_moe": None},
            )
        if columns.denominator and columns.estimate in (None, columns.denominator):
            raise InputError(
                "data.denominator needs another column, of counts, as data.estimate.",
                "data.denominator",
                {"data.denominator": None, "data.denominator_moe": None},
            )
        whole = self._rows.optional("denominator", "denominator")
        return np.where(whole > 0, whole, np.nan)

    def _read_expected(self) -> Array:
        """NaN where it is 0 or missing."""
        columns, expected = self.columns, self._rows.optional("expected", "expected count")
        if columns.expected and (columns.estimate or not columns.events):
            raise InputError(
                "data.expected needs the observed counts as data.events, and no data.estimate.",
                "data.expected",
                {"data.events": columns.events or columns.estimate, "data.estimate": None},
                {"data.expected": None},
            )
        if columns.expected:
            impossible = (self._rows.optional("events", "count") > 0) & (expected == 0)
            self._rows.refuse(
                impossible, "There are events where none are expected", "data.expected"
            )
        return np.where(expected > 0, expected, np.nan)

    def _read_direct(self) -> Array:
        events = self._rows.optional("events", "count")
        self._rows.refuse(events > self.sample_size, "Events exceed the sample size", "data.events")
        if self.columns.expected:
            return np.asarray(self.per * events / self.expected)
        if self.columns.estimate:
            values = self._rows.numbers(self.columns.estimate, "data.estimate")
            return self._as_shares(values) if self.columns.denominator else values
        if not (self.columns.events and self.columns.sample_size):
            raise InputError(
                "Name the column of direct estimates (data.estimate), or those of events and "
                "sample_size.",
                "data.estimate",
            )
        return self.per * events / np.where(self.sample_size > 0, self.sample_size, np.nan)

    def _as_shares(self, counts: Array) -> Array:
        self._rows.refuse(
            counts < 0, f"The count '{self.columns.estimate}' is negative", "data.estimate"
        )
        if (lost := np.isfinite(counts) & np.isnan(self._denominator)).any():
            self._rows.warnings.append(
                "Counted as unsampled, because the denominator is 0 or missing, in "
                f"{counted(int(lost.sum()), 'area')}: {self._rows.named(lost)}."
            )
        if (above := counts > self._denominator).any():
            self._rows.warnings.append(
                f"'{self.columns.estimate}' exceeds its denominator in "
                f"{counted(int(above.sum()), 'area')}: {self._rows.named(above)}."
            )
        return np.asarray(self.per * counts / self._denominator)

    def _error_role(self) -> str | None:
        """The one option that gives the estimate's error."""
        columns = self.columns
        if bool(columns.lower) != bool(columns.upper):
            lacking = "data.upper" if columns.lower else "data.lower"
            raise InputError("Confidence limits need both data.lower and data.upper.", lacking)
        named = [role for role in _ERROR_MEANINGS if getattr(columns, role)]
        if len(named) > 1:
            keys = [f"data.{role}" for role in named]
            raise InputError(f"Give only one of {listing(keys)}.", keys[-1])
        for detail, owners in _DETAILS.items():
            if detail in changed_options(columns) and not any(getattr(columns, o) for o in owners):
                self._rows.warnings.append(f"data.{detail} has no effect without data.{owners[0]}.")
        return named[0] if named else None

    def _given_variance(self, role: str) -> Array:
        """In the unit of the estimate's own column."""
        columns = self.columns
        if role == "unit_sd":
            return self._variance_of_mean()
        given = (
            self._rows.numbers(columns.estimate, "data.estimate")
            if columns.estimate
            else self.direct
        )
        if role == "lower":
            return np.asarray((self._half_widths(given) / _z(columns.limits_level)) ** 2)
        values = self._rows.optional(role, _ERROR_MEANINGS[role])
        if role == "moe":
            values = values / _z(columns.moe_level)
        if role == "cv":
            values = values / (100 if columns.cv_percent else 1)
            if np.sum(values > 1) > np.sum(values <= 1):
                self._rows.warnings.append(
                    f"Most values of '{columns.cv}' mean an error above 100%. If they are "
                    "percentages, set cv_percent = true."
                )
            values = values * given
        return values if role == "variance" else values**2

    def _variance_of_mean(self) -> Array:
        if not self.columns.sample_size:
            raise InputError("data.unit_sd needs data.sample_size.", "data.sample_size")
        spread: Any = self.columns.unit_sd
        if isinstance(spread, str):
            spread = self._rows.optional("unit_sd", "standard deviation")
        return np.asarray(spread**2 / np.where(self.sample_size > 0, self.effective_size, np.nan))

    def _half_widths(self, estimate: Array) -> Array:
        columns = self.columns
        lower = self._rows.numbers(columns.lower or "", "data.lower")
        upper = self._rows.numbers(columns.upper or "", "data.upper")
        swapped = {"data.lower": columns.upper, "data.upper": columns.lower}
        self._rows.refuse(
            lower > upper,
            f"The lower limit '{columns.lower}' is above the upper one",
            "data.lower",
            "",
            None if (lower < upper).any() else swapped,
        )
        rounding = 1e-6 * (upper - lower)
        self._rows.refuse(
            (estimate < lower - rounding) | (estimate > upper + rounding),
            f"The estimate lies outside '{columns.lower}' and '{columns.upper}'",
            "data.lower",
            "Are they the limits of another column?",
        )
        self.limits = None if columns.denominator else (lower, upper)
        top = next(
            (end for end in (columns.per, 1, 100) if end and not (upper > end).any()), np.nan
        )
        tops = self._denominator if columns.denominator else np.full(self._rows.size, top)
        halves, scales = half_widths(estimate, lower, upper, tops)
        for scale in np.unique(scales[scales > 0]):
            self._rows.notes.append(
                f"The limits are lopsided, and were read on the {SCALES[scale]} scale, in "
                f"{counted(int(np.sum(scales == scale)), 'area')}."
            )
        return halves

    def _read_variance(self, role: str) -> Array:
        columns = self.columns
        variance = self._given_variance(role)
        if columns.expected and np.isnan(variance).all() and np.isfinite(self.direct).any():
            # Poisson, at the overall ratio, so that an area with no event has a variance too.
            seen = np.isfinite(self.direct)
            overall = np.average(self.direct[seen], weights=self.expected[seen])
            return np.where(seen, self.per * overall / self.expected, np.nan)
        if columns.denominator:
            # A total that is controlled to a census figure has no margin.
            margin = np.nan_to_num(self._rows.optional("denominator_moe", "margin of error"))
            variance = self.per**2 * variance_of_share(
                self.direct / self.per,
                variance,
                self._denominator,
                (margin / _z(columns.moe_level)) ** 2,
            )
        if (lost := (variance > 0) & np.isnan(self.direct)).any():
            self._rows.warnings.append(
                f"Counted as unsampled, because the estimate is missing though its error is given, in "
                f"{counted(int(lost.sum()), 'area')}: {self._rows.named(lost)}."
            )
        return variance
