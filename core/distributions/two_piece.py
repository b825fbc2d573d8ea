"""Densities made of two halves of a symmetric one, each with its own shape, that meet at the mode x = 0.

The left half has mass alpha. Each half is scaled so that the density is continuous (Zhu and Zinde-Walsh 2009).
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.distributions.family import Family
from core.distributions.innovation import Values

LEFT_MASS = (0.02, 0.98)


@dataclass(frozen=True)
class TwoPiece(Family):
    """The static methods describe the symmetric variable U of a given shape, at u >= 0."""

    @abstractmethod
    def _pieces(self) -> tuple[Values, Values, Values]:
        """The left mass, the left shape and the right shape."""

    @staticmethod
    @abstractmethod
    def _peak(shape: Values) -> Values:
        """The density at zero."""

    @staticmethod
    @abstractmethod
    def _log_decay(u: Values, shape: Values) -> Values:
        """The log of the density over its peak, for either sign of u."""

    @staticmethod
    @abstractmethod
    def _beyond(u: Values, shape: Values) -> Values:
        """P(|U| > u)."""

    @staticmethod
    @abstractmethod
    def _inverse_beyond(probability: Values, shape: Values) -> Values: ...

    @staticmethod
    @abstractmethod
    def _mean_beyond(u: Values, shape: Values) -> Values:
        """E[|U|; |U| > u]."""

    @staticmethod
    @abstractmethod
    def _variance(shape: Values) -> Values: ...

    @cached_property
    def _halves(self) -> tuple[Values, tuple[Values, Values, Values], tuple[Values, Values, Values]]:
        """The density at the mode, then each half's mass, signed scale and shape."""
        alpha, left, right = self._pieces()
        low, high = alpha * self._peak(left), (1 - alpha) * self._peak(right)
        mode = low + high
        return mode, (alpha, -2 * low / mode, left), (1 - alpha, 2 * high / mode, right)

    def _half(self, on_left: Values) -> list[Values]:
        return [np.where(on_left, left, right) for left, right in zip(*self._halves[1:], strict=True)]

    def raw_log_density(self, x: Values) -> Values:
        mode, (_, left_scale, left), (_, right_scale, right) = self._halves
        shape = left if left is right else np.where(x <= 0, left, right)
        return np.log(mode) + self._log_decay(np.maximum(x * (1 / left_scale), x * (1 / right_scale)), shape)

    def raw_cdf(self, x: Values) -> Values:
        mass, scale, shape = self._half(x <= 0)
        beyond = mass * self._beyond(x / scale, shape)
        return np.where(x <= 0, beyond, 1 - beyond)

    def raw_quantile(self, probability: Values) -> Values:
        on_left = probability <= self._pieces()[0]
        mass, scale, shape = self._half(on_left)
        share = np.minimum(np.where(on_left, probability, 1 - probability) / mass, 1)
        return scale * self._inverse_beyond(share, shape)

    def raw_partial_mean(self, x: Values) -> Values:
        mass, scale, shape = self._half(x <= 0)
        beyond = mass * scale * self._mean_beyond(x / scale, shape)
        return np.where(x <= 0, beyond, self._moments[0] - beyond)

    def raw_moments(self) -> tuple[Values, Values]:
        halves = self._halves[1:]
        mean = sum(mass * scale * self._mean_beyond(0.0, shape) for mass, scale, shape in halves)
        square = sum(mass * scale**2 * self._variance(shape) for mass, scale, shape in halves)
        return mean, np.sqrt(square - mean**2)
