"""How far figures move between draws of the origins, and which differences between places are real."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from bikeot.arrays import Bools, Floats, Ints

CONFIDENCE = 0.95
ROUNDING = 1e-9  # a smaller difference, as a share of the greatest value, is none


@dataclass(frozen=True, eq=False)
class Spread:
    """One figure for each draw (rows) and place (columns). A place with NaN in any draw has no rank: 0."""

    values: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.values.mean(axis=0))

    @property
    def sd(self) -> Floats:
        return np.asarray(self.values.std(axis=0, ddof=1))

    @property
    def margin(self) -> Floats:
        """Half the width of the mean's confidence interval."""
        return self.margin_per_sd * self.sd

    @property
    def margin_per_sd(self) -> float:
        draws = len(self.values)
        return float(stdtrit(draws - 1, (1 + CONFIDENCE) / 2) / np.sqrt(draws))

    @cached_property
    def beats(self) -> Bools:
        """`beats[a, b]`: a's mean is really above b's, by a t-test on their difference in each draw."""
        mean = self.mean
        centred = self.values - mean
        covariance = centred.T @ centred / (len(centred) - 1)
        variance = np.add.outer(covariance.diagonal(), covariance.diagonal()) - 2 * covariance
        margin = self.margin_per_sd * np.sqrt(variance.clip(0))
        return np.asarray(np.subtract.outer(mean, mean) > margin + ROUNDING * np.nanmax(mean, initial=0))

    @property
    def rank(self) -> Ints:
        """By the mean, with 1 for the highest. Equal places share a rank."""
        return self._ranked(1 + np.less.outer(self.mean, self.mean).sum(axis=1))

    @property
    def rank_best(self) -> Ints:
        """The best rank that a place may have: only those that really beat it come first."""
        return self._ranked(1 + self.beats.sum(axis=0))

    @property
    def rank_worst(self) -> Ints:
        return self._ranked(np.isfinite(self.mean).sum() - self.beats.sum(axis=1))

    def _ranked(self, ranks: Ints) -> Ints:
        return np.where(np.isfinite(self.mean), ranks, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """A run repeated with other origins; the first draw is the run itself.

    Places follow the order of the city's districts and bridges. Districts that came after the draws have NaN.
    """

    district_r: Spread
    district_overlap: Spread
    district_detour: Spread
    bridge_flux: Spread

    def __len__(self) -> int:
        return len(self.district_r.values)
