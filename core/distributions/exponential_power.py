"""The exponential power distribution, exp(-|x|^d / d), and its two-piece relatives (Zhu and Zinde-Walsh 2009)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gamma, gammaincc, gammainccinv

from core.distributions.family import Normal
from core.distributions.innovation import Values
from core.distributions.likelihood_kernels import POWER
from core.distributions.power_kernels import LEAST_POWER, MOST_POWER, highest_power_peak
from core.distributions.two_piece import LEFT_MASS, TwoPiece
from core.numerics.arrays import Floats

_POWER = (LEAST_POWER, MOST_POWER)


@dataclass(frozen=True)
class _PowerHalves(TwoPiece):
    has_cusp = True
    _STEP = 2e-3  # Near d = 1 each residual is a kink in the likelihood, and a wide step spans several.

    @staticmethod
    def _peak(shape: Values) -> Values:
        return 0.5 / (shape ** (1 / shape) * gamma(1 + 1 / shape))

    @staticmethod
    def _log_decay(u: Values, shape: Values) -> Values:
        return np.abs(u) ** shape / -shape

    @staticmethod
    def _beyond(u: Values, shape: Values) -> Values:
        return gammaincc(1 / shape, u**shape / shape)

    @staticmethod
    def _inverse_beyond(probability: Values, shape: Values) -> Values:
        return (shape * gammainccinv(1 / shape, probability)) ** (1 / shape)

    @staticmethod
    def _mean_beyond(u: Values, shape: Values) -> Values:
        return shape ** (1 / shape) * gamma(2 / shape) / gamma(1 / shape) * gammaincc(2 / shape, u**shape / shape)

    @staticmethod
    def _variance(shape: Values) -> Values:
        return shape ** (2 / shape) * gamma(3 / shape) / gamma(1 / shape)


@dataclass(frozen=True)
class Ged(_PowerHalves):
    """The generalised error distribution: normal at `d` = 2, Laplace at 1."""

    d: Values
    label = "GED"
    _KERNEL = POWER
    nests = Normal
    _BOX = (_POWER,)

    def _pieces(self) -> tuple[Values, Values, Values]:
        return 0.5, self.d, self.d

    def raw_moments(self) -> tuple[Values, Values]:
        return 0.0, np.sqrt(self._variance(self.d))

    def raw_log_density(self, x: Values) -> Values:
        return np.log(self._peak(self.d)) + self._log_decay(x, self.d)

    @classmethod
    def _embed(cls, nested: Any) -> tuple[float, ...]:
        return (2.0,)


@dataclass(frozen=True)
class Sepd(_PowerHalves):
    """The skewed exponential power distribution: mass `alpha` lies left of the mode."""

    alpha: Values
    d: Values
    label = "SEPD"
    _KERNEL = POWER
    nests = Ged
    _BOX = (LEFT_MASS, _POWER)

    def _pieces(self) -> tuple[Values, Values, Values]:
        return self.alpha, self.d, self.d

    @classmethod
    def _highest_peaks(cls, samples: Sequence[Floats]) -> Floats:
        return np.array([highest_power_peak(np.sort(shocks), True)[:2] for shocks in samples])

    @classmethod
    def _embed(cls, nested: Any) -> tuple[float, ...]:
        return 0.5, nested.d


@dataclass(frozen=True)
class Aepd(_PowerHalves):
    """The asymmetric exponential power distribution, with power `d1` on the left and `d2` on the right."""

    alpha: Values
    d1: Values
    d2: Values
    label = "AEPD"
    _KERNEL = POWER
    nests = Sepd
    _BOX = (LEFT_MASS, _POWER, _POWER)

    def _pieces(self) -> tuple[Values, Values, Values]:
        return self.alpha, self.d1, self.d2

    @classmethod
    def _highest_peaks(cls, samples: Sequence[Floats]) -> Floats:
        return np.array([highest_power_peak(np.sort(shocks), False) for shocks in samples])

    @classmethod
    def _embed(cls, nested: Any) -> tuple[float, ...]:
        return nested.alpha, nested.d, nested.d
