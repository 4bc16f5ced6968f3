"""Which columns hold sampling errors, of what kind, and of which estimate."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from .._tables.stacking import period_in
from .._tables.table import makeup_of
from .headings import (
    ERROR_WORD,
    ESTIMATE_NAME,
    OF_AN_INTERVAL,
    PERCENT,
    POPULATION_NAME,
    SIZE_NAME,
)
from .profile import Profile, spaced

_BEST_FIRST = ("se", "variance", "moe", "lower", "cv", "sd")
_NEAREST = 12  # columns on each side that an error or a limit with no telling name may belong to
_Z = 1.8  # between the usual levels, which is near enough for judging a size
_MOST_CODES = 0.3  # of a column of errors may be negative, as codes for missing are
_LEAST_FILLED = 0.25  # of the estimates must have an error, since offices withhold many
_TIMES_THE_VALUES = 1.5  # a survey with typical errors above this would not be published
_LOOSELY_TIMES_THE_VALUES = 5
_TIMES_THE_SPREAD = (0.02, 10)  # between areas, from a near census to a very thin survey
_ENOUGH_FOR_A_SPREAD = 10  # areas
_IN_ORDER = 0.9  # of the rows must lie between their limits. The rest may be misprints
# The less that their names say, the nearer to the middle of its limits must an estimate lie.
_SKEW_OF_STATED, _SKEW_OF_UNNAMED, _SKEW_OF_UNSTATED = 0.6, 0.1, 0.05


@dataclass(frozen=True)
class Error:
    kind: str
    column: str
    upper: str | None = None  # `column` is then the lower limit


@dataclass(frozen=True)
class Link:
    """An error, and the estimates that it could belong to. With just one, `evidence` says why."""

    error: Error
    estimates: tuple[str, ...]
    evidence: str = ""


class Errors:
    """Names say which columns may be errors, and the values decide whose they are."""

    def __init__(self, profile: Profile, ids: Sequence[str] = ()) -> None:
        self.profile = profile
        of_one_year = {column for column in makeup_of(profile.table).timeless if period_in(column)}
        self._columns = [column for column in profile.columns if column not in (*ids, *of_one_year)]
        self._place = {column: k for k, column in enumerate(self._columns)}
        self._links: dict[Error, Link] = {}

    @cached_property
    def twins(self) -> dict[str, str]:
        """The Census Bureau's margins have their estimate's name, with an M for an E."""
        return {
            column: twin
            for column in self._columns
            for found in re.finditer(r"^M(?=P?_)|(?<=[\dPa-z])M$|M(?=\d{3}$)", column)
            if (twin := f"{column[: found.start()]}E{column[found.end() :]}") in self._place
        }

    @cached_property
    def all(self) -> list[Error]:
        kinds = self._kinds
        uppers = [column for column, kind in kinds.items() if kind == "upper"]
        errors = []
        for column, kind in kinds.items():
            if kind == "lower":
                for upper in self._nearest(column, uppers)[:1]:
                    errors.append(Error(kind, column, upper))
            elif kind not in (None, "upper", "other"):
                assert kind is not None
                errors.append(Error(kind, column))
        return errors

    @cached_property
    def _kinds(self) -> dict[str, str | None]:
        return {column: self._kind(column) for column in self._columns}

    def _kind(self, column: str) -> str | None:
        if column in self.twins:
            return "moe"
        if re.match(r"(?i)se ?/ ?\w+$", column):
            return "cv"
        is_stated = column.endswith(": estimate") or self.profile.label(column).startswith(
            "Estimate!!"
        )
        if column in self._twinned or is_stated:
            return None
        return self.profile.kind_of_error(column)

    @cached_property
    def _twinned(self) -> set[str]:
        return set(self.twins.values())

    @cached_property
    def plain(self) -> list[str]:
        """The columns that are no error. A "low" or "high" is a limit only of something."""
        taken = {
            column
            for error in self.all
            for column in (error.column, error.upper)
            if not error.upper or self.profile.is_called(error.column, OF_AN_INTERVAL)
        }
        return [c for c in self._columns if c not in taken and self._kinds[c] != "other"]

    def _nearest(self, column: str, among: Sequence[str]) -> list[str]:
        """A following column comes before a preceding one at the same distance."""
        place = self._place[column]
        others = (each for each in among if each != column)
        return sorted(others, key=lambda each: abs(self._place[each] - place - 0.25))

    def _nearest_figures(self, column: str, among: Sequence[str], count: int) -> list[str]:
        return list(
            islice(filter(self.profile.is_measurement, self._nearest(column, among)), count)
        )

    @cached_property
    def _tokens(self) -> dict[str, tuple[Counter[str], Counter[str]]]:
        profile = self.profile
        return {
            column: (
                Counter(spaced(profile.own_name(column)).split()),
                Counter(spaced(profile.label(column)).split()),
            )
            for column in self._columns
        }

    def namesakes(self, error: Error) -> list[str]:
        """The columns whose name is the error's, without its words for an error; the closest first."""
        if error.column in self.twins:
            return [self.twins[error.column]]
        for side in (0, 1) if not error.upper else ():
            stem = self._stem(error, side)
            found = [each for each in self.plain if stem and stem <= self._tokens[each][side]]
            if found:
                return sorted(found, key=lambda each: self._distance(error, each, side))
        return []

    def _stem(self, error: Error, side: int) -> Counter[str]:
        """What its name (0) or label (1) says about whose error it is."""
        tokens = self._tokens[error.column][side]
        stem = Counter(
            {word: n for word, n in tokens.items() if not re.fullmatch(ERROR_WORD, word)}
        )
        if (
            error.kind == "cv"
            or len(stem) == 1
            or any(re.fullmatch(r"\d\d", word) for word in tokens)
        ):
            del stem["percent"]
        if error.column.endswith(": in brackets"):
            del stem["in"], stem["brackets"]
        return stem

    def _distance(self, error: Error, column: str, side: int) -> tuple[int, bool]:
        return self._tokens[column][side].total(), column not in error.column

    def link(self, error: Error) -> Link:
        if error not in self._links:
            self._links[error] = self._limits_link(error) if error.upper else self._link(error)
        return self._links[error]

    def of(self, estimate: str) -> list[Link]:
        """The links that could be this estimate's, the surest and most direct first."""
        errors = (each for each in self.all if self.twins.get(each.column, estimate) == estimate)
        links = [link for link in map(self.link, errors) if estimate in link.estimates]
        return sorted(
            links,
            key=lambda link: (
                not link.evidence,
                # "Confidence interval" may be its whole width.
                link.error.kind == "moe"
                and self.profile.is_called(link.error.column, r"\b(ci|conf)"),
                _BEST_FIRST.index(link.error.kind),
                not self.profile.is_called(link.error.column, r"\b95\b"),
            ),
        )

    def _link(self, error: Error) -> Link:
        known = self.profile.known(error.column)
        if not len(known) or np.mean(known < 0) > _MOST_CODES or np.isin(known, (0, 1)).all():
            return Link(error, ())
        if namesakes := self.namesakes(error):
            fitting = [
                each for each in namesakes[:_NEAREST] if self.fits(error, each, loosely=True)
            ]
            tied = [
                c
                for c in fitting
                if self._distance(error, c, 0) == self._distance(error, fitting[0], 0)
            ]
            if len(tied) == 1:
                return Link(error, (tied[0],), "their names and sizes agree")
            if error.column in self.twins or tied:
                return Link(error, tuple(fitting))
        return self._link_by_size(error)

    def _link_by_size(self, error: Error) -> Link:
        profile, columns = self.profile, self._unclaimed(error)
        named = [
            c for c in profile.called(ESTIMATE_NAME, columns) if self.fits(error, c, loosely=True)
        ]
        fitting = [each for each in columns if each in named or self.fits(error, each)]
        if not fitting and profile.is_called(error.column, PERCENT):  # of the estimate, then
            fitting = list(filter(profile.is_measurement, columns))
        unlikely = profile.called(f"{POPULATION_NAME}|density|rank|weighted", fitting)
        fitting = [each for each in fitting if each not in unlikely] or fitting
        before = self._columns[self._place[error.column] - 1]
        if len(named) == 1 and not self._follows_its_estimate(error.kind):
            return Link(
                error, tuple(named), "its name says so, and it is of the size of that error"
            )
        if not self._stem(error, int(bool(profile.label(error.column)))) or profile.is_borrowed(
            error.column
        ):  # or it is another's error
            if len(fitting) == 1:
                return Link(error, tuple(fitting), "no other column is of the size of that error")
            if before in fitting and self._follows_its_estimate(error.kind):
                return Link(error, (before,), "each such error follows its estimate")
        return Link(error, tuple(sorted(fitting, key=self._place.__getitem__)))

    def _unclaimed(self, error: Error) -> list[str]:
        claimed = {
            column
            for other in self.all[:50]
            if other.kind == error.kind
            for column in self.namesakes(other)[:1]
        }
        own = [
            c for c in self.plain if c not in claimed and not self.profile.is_called(c, SIZE_NAME)
        ]
        beside = [c for c in own if self.profile.source(c) == self.profile.source(error.column)]
        nearest = self._nearest(error.column, beside)[: 4 * _NEAREST]
        return nearest if any(map(self.profile.is_measurement, nearest)) else own[: 4 * _NEAREST]

    def _follows_its_estimate(self, kind: str) -> bool:
        alike = [each for each in self.all if each.kind == kind and not self.namesakes(each)]
        before = [self._columns[self._place[each.column] - 1] for each in alike]
        return len(alike) > 1 and all(column in self.plain for column in before)

    def standard_errors(self, error: Error, estimate: str) -> np.ndarray:
        """Roughly, since the level of a margin and the unit of a CV are not known yet."""
        values = self.profile.values(error.column)
        values = np.where(values > 0, values, np.nan)
        if error.kind == "cv":
            in_percent = np.median(self.profile.known(error.column)) > 1
            return np.asarray(
                np.abs(values * self.profile.values(estimate)) / (100 if in_percent else 1)
            )
        return np.asarray(
            np.sqrt(values)
            if error.kind == "variance"
            else values / (_Z if error.kind == "moe" else 1)
        )

    def fits(self, error: Error, estimate: str, loosely: bool = False) -> bool:
        """Whether the error is of a size that this column's sampling error could have.

        That is not far above the values, nor far from the spread between them.
        """
        if not self.profile.is_measurement(estimate):
            return False
        values, errors = self.profile.values(estimate), self.standard_errors(error, estimate)
        both = np.isfinite(values + errors)
        if both.sum() < _LEAST_FILLED * np.isfinite(values).sum():
            return False
        low, high = np.quantile(values[both], [0.1, 0.9])
        typical = float(np.median(errors[both]))
        size, spread = max(abs(low), abs(high)), (high - low) / 2.5
        if loosely or error.kind == "cv":
            return bool(typical <= _LOOSELY_TIMES_THE_VALUES * size)
        least, most = _TIMES_THE_SPREAD
        return bool(
            typical <= _TIMES_THE_VALUES * size and least * spread <= typical <= most * spread
        )

    def times_the_spread(self, error: Error, estimate: str) -> float:
        """Sampling errors add to the spread between areas, so they cannot be far above it."""
        errors, values = self.standard_errors(error, estimate), self.profile.known(estimate)
        errors = errors[np.isfinite(errors)]
        return (
            float(np.median(errors) / values.std())
            if len(errors) >= _ENOUGH_FOR_A_SPREAD and values.std()
            else 0.0
        )

    def _limits_link(self, error: Error) -> Link:
        assert error.upper is not None
        stated = self.profile.is_called(error.column, OF_AN_INTERVAL) or self.profile.is_called(
            error.column, r"^(lower|lwr|lb|ll|[pq] ?\d.*|\d.*)$"
        )
        candidates = [each for each in self.plain if each != error.upper]
        skews = {
            column: self.skew(error.column, column, error.upper)
            for column in self._nearest_figures(error.column, candidates, 2 * _NEAREST)
        }
        found = sorted(
            (c for c in skews if skews[c] < (_SKEW_OF_STATED if stated else _SKEW_OF_UNSTATED)),
            key=skews.__getitem__,
        )
        if len(found) == 1 or (found and skews[found[0]] < skews[found[1]] / 2):
            return Link(error, (found[0],), "it lies between them")
        return Link(error, tuple(found))

    def skew(self, lower: str, estimate: str, upper: str) -> float:
        """How far a column is from the middle of two others, on the plain or log scale, up to 1.

        It is infinite if the column leaves them in more than a few rows.
        """
        rows = np.array([self.profile.values(each) for each in (lower, estimate, upper)])
        rows = rows[:, np.isfinite(rows).all(axis=0) & (rows[0] != rows[2])]
        if rows.shape[1] < 3 or np.mean((rows[0] <= rows[1]) & (rows[1] <= rows[2])) < _IN_ORDER:
            return np.inf
        scales = [rows]
        if (positive := (rows > 0).all(axis=0)).sum() >= 3:
            scales.append(np.log(rows[:, positive]))
        with np.errstate(divide="ignore", invalid="ignore"):
            return min(float(np.median(np.abs((a + c - 2 * b) / (c - a)))) for a, b, c in scales)

    def unnamed(self, estimate: str) -> Iterator[Error]:
        """Columns whose values could be this estimate's error, though their names do not say so."""
        profile = self.profile
        beside = [c for c in self.plain if profile.source(c) == profile.source(estimate)]
        beside = [c for c in beside if period_in(c) in (None, period_in(estimate))]
        others = self._nearest_figures(estimate, beside, _NEAREST)
        for lower in others:
            for upper in others:
                if self.skew(lower, estimate, upper) < _SKEW_OF_UNNAMED:
                    yield Error("lower", lower, upper)
        for column in others:
            # An error is given with as many decimals as its estimate.
            is_a_count = profile.is_whole(column) and not profile.is_whole(estimate)
            if (
                not (is_a_count or profile.is_called(column, SIZE_NAME))
                and (profile.known(column) >= 0).all()
            ):
                errors = (Error(kind, column) for kind in ("se", "moe", "variance"))
                yield from (error for error in errors if self.fits(error, estimate))
