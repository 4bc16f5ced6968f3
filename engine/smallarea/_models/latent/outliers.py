"""Areas that stand out: with a small chance, a value comes from a much wider distribution.

Under one normal prior, a real hot spot is shrunk like any other area, and gets a narrow interval that
misses it. A row that stands out says nothing of the others, so no one row can move the map.

The wide prior adds 16 times the sum of the median leave-one-out variance and 0.3 of the median sampling
variance, and under a log or logit link at most 1. It always reaches the area's own sample within two
standard deviations, and then counts for so much less as it is wider, which gives it a heavy tail. Its
chance is (the expected number of such areas + ½) ÷ (sampled areas + 200). The prior's scale and the first
guess leave out areas that are five standard deviations from a robust regression.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from ..._base.types import Array
from ..mixture import Moments
from .field import Sites
from .tilting import Samples, Tilted

WIDER = 16.0  # the variance of what stands out, over that of a usual miss
_OF_THE_SAMPLE = 0.3  # the part of the sampling variance that counts toward a usual miss
_WIDEST_ON_A_LINK = (
    1.0  # unless the sample asks for more, since the mean of exp(z) follows the far tail
)
_PRIOR_COUNT, _PRIOR_ROWS = 0.5, 200.0  # π is found as if so many of so many further rows stood out
_PLAINLY_OUT = 25.0  # a squared score
_MEDIAN_SQUARE = 0.455  # of a standard normal


def likeliest_share(log_factors: Array) -> float:
    """π, from each row's log Bayes factor for standing out: the mean of the chances that π itself gives."""
    rows = len(log_factors) + _PRIOR_ROWS

    def excess(odds: float) -> float:
        return float((expit(odds + log_factors).sum() + _PRIOR_COUNT) / (rows * expit(odds)) - 1)

    return float(
        expit(brentq(excess, logit(_PRIOR_COUNT / rows) - 1, logit(1 - 1 / rows), xtol=1e-4))
    )


def plainly_out(samples: Samples, x: Array) -> Array:
    """The rows that a first guess must do without: far from a regression that leaves them out."""
    seen, found = samples.n > 0, np.zeros(len(samples.n), dtype=bool)
    own, variance = (each[seen] for each in samples.pivot)
    terms, usual = x[:, seen], np.ones(len(own), dtype=bool)
    for _ in range(2):
        squares = (own - np.linalg.lstsq(terms[:, usual].T, own[usual])[0] @ terms) ** 2
        usual = squares <= _PLAINLY_OUT * (np.median(squares) / _MEDIAN_SQUARE + variance)
    found[seen] = ~usual
    return found


@dataclass(frozen=True, eq=False)
class Outliers:
    """Each row's posterior if it stands out, and the variance of its prior then."""

    variance: Array
    wide: Tilted
    log_weight: Array  # the further a prior has to reach, the less likely it is
    share: float | None = None  # π, once it is held

    @classmethod
    def about(cls, samples: Samples, cavity: Moments, noise: float) -> "Outliers":
        """`noise` is the typical sampling variance on the link scale.

        The prior reaches every sample within two standard deviations, and then counts for so much less
        as it is wider. That gives it the tail of a t with two degrees of freedom.
        """
        seen, (mean, variance) = samples.n > 0, cavity
        extra = WIDER * (np.median(variance) + _OF_THE_SAMPLE * noise)
        if samples.family.name != "normal":
            extra = min(extra, _WIDEST_ON_A_LINK)
        own, own_variance = samples.pivot
        beyond = np.where(seen, ((own - mean) ** 2 - own_variance) / 4, 0.0)
        wider = variance + np.maximum(extra, beyond)
        wide = Tilted(samples, mean, wider, Sites(own, seen / own_variance))
        return cls(wider, wide, np.log((variance + extra) / wider))


class RowPosterior:
    """Each row's, given its cavity: the usual one, mixed with that of standing out."""

    def __init__(
        self, samples: Samples, cavity: Moments, sites: Sites, outliers: Outliers | None
    ) -> None:
        self._cavity, self._outliers = cavity, outliers
        self._source: Array | slice = slice(None)  # the row whose sample each would stand out by
        self.usual = Tilted(samples, *cavity, sites)
        self.share, self.chance, self.log_mass = 0.0, np.zeros(len(samples.n)), self.usual.log_mass
        if outliers:
            seen = samples.n > 0
            factors = outliers.log_weight + outliers.wide.log_mass - self.usual.log_mass
            self.share = outliers.share or likeliest_share(factors[seen])
            odds = logit(self.share) + factors
            self.chance = expit(odds) * seen
            if samples.periods > 1 and not seen.all():
                self._share_with_the_unsampled(samples)
            self.log_mass = self.log_mass + np.logaddexp(0, odds)

    def _share_with_the_unsampled(self, samples: Samples) -> None:
        """Nothing tells whether a jump lasts into the unsampled periods beside it, so either is as likely."""
        before, after = samples.nearest
        self._source = np.where(self.chance[before] >= self.chance[after], before, after)
        self.chance = self.chance[self._source] * np.where(samples.n > 0, 1.0, 0.5)

    def _at_the_source(self, moments: Moments) -> Moments:
        return moments[0][self._source], moments[1][self._source]

    @property
    def wide_value(self) -> Moments:
        assert self._outliers is not None
        return self._at_the_source(self._outliers.wide.value)

    def _mixed(self, usual: Moments, other: Moments) -> Moments:
        chance, gap = self.chance, other[0] - usual[0]
        variance = (1 - chance) * usual[1] + chance * other[1] + chance * (1 - chance) * gap**2
        return usual[0] + chance * gap, variance

    @cached_property
    def linked(self) -> Moments:
        usual = self.usual.linked
        return (
            self._mixed(usual, self._at_the_source(self._outliers.wide.linked))
            if self._outliers
            else usual
        )

    @cached_property
    def value(self) -> Moments:
        usual = self.usual.value
        return self._mixed(usual, self.wide_value) if self._outliers else usual

    @property
    def of_the_field(self) -> Moments:
        """Of the value that the row would have if it did not stand out. Its site matches these."""
        return self._mixed(self.usual.linked, self._cavity)

    @property
    def shrinkage(self) -> Array:
        usual = self.usual.linked[1] / self._cavity[1]
        wide = self._outliers.wide.linked[1] / self._outliers.variance if self._outliers else 0.0
        return np.asarray(np.minimum((1 - self.chance) * usual + self.chance * wide, 1.0))

    def log_correction(self, sites: Sites) -> float:
        """How much more evidence the likelihoods give than their sites, up to a constant."""
        mean, variance = self._cavity
        widened = 1 + sites.precision * variance
        of_sites = -0.5 * (np.log(widened) + sites.precision * (sites.mean - mean) ** 2 / widened)
        return float(np.sum(self.log_mass - of_sites))
