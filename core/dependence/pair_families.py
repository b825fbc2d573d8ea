"""The ten families of bivariate copulas. pyvinecopulib defines them; this adds what a quick search needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from core.dependence.pair_copula_kernels import frank_log_likelihood, gumbel_terms
from core.dependence.scores import LEAST_PROBABILITY, student_curve, student_log_density, to_scores
from core.numerics.arrays import Floats
from core.numerics.likelihood_search import LogLikelihood, Region


@dataclass(frozen=True)
class Family:
    """`guess` gives parameters with roughly a given Kendall's tau, from its odds tau / (1 - |tau|).

    A family that is not `symmetric` has only positive dependence, and is rotated for anything else. One with a
    `slow_inverse` has no formula in pyvinecopulib for the inverse of its conditional distribution.
    """

    label: str
    library_name: str
    region: Region
    guess: Callable[[float], Sequence[float]]
    symmetric: bool = False
    slow_inverse: bool = False

    def bicop(self, rotation: int, parameters: Sequence[float]) -> Any:
        """pyvinecopulib's `Bicop`."""
        import pyvinecopulib as pv

        return pv.Bicop(getattr(pv.BicopFamily, self.library_name), rotation, np.array(parameters, np.float64)[:, None])

    def likelihood(self, pair: Floats, rotation: int) -> LogLikelihood:
        """The log-likelihood of probabilities of shape (days, 2), as a function of the parameters."""
        bicop = self.bicop(rotation, self.region.clip(self.guess(0.5)).tolist())

        def at(parameters: Floats) -> float:
            bicop.parameters = parameters[:, None]
            return float(bicop.loglik(pair))

        return at


class _Student(Family):
    def likelihood(self, pair: Floats, rotation: int) -> LogLikelihood:
        """Nearly all of the library's time goes into t quantiles, so they come from a table, once for each df."""
        scores = to_scores(pair.T)

        @lru_cache(maxsize=4)
        def terms(df: float) -> tuple[Floats, Floats, float]:
            values = student_curve(df)(scores)
            squares = values * values
            return squares[0] + squares[1], 2 * values[0] * values[1], student_log_density(squares, df, 1).sum()

        def at(parameters: Floats) -> float:
            rho, df = parameters.tolist()
            squares, products, margins = terms(df)
            joint = student_log_density((squares - rho * products) / (1 - rho * rho), df, 2).sum()
            return float(joint - margins - len(pair) / 2 * np.log1p(-rho * rho))

        return at


class _Gumbel(Family):
    def likelihood(self, pair: Floats, rotation: int) -> LogLikelihood:
        """Only the terms with the parameter are worked out at each call."""
        turned = np.where([rotation in (90, 180), rotation in (180, 270)], 1 - pair, pair)
        sizes = -np.log(_inside(turned))
        logs = np.log(sizes)
        larger, gap, plain, weight = np.maximum(*logs), -np.abs(logs[0] - logs[1]), sizes.sum(), logs.sum()
        return lambda parameters: float(plain + (parameters[0] - 1) * weight + gumbel_terms(larger, gap, parameters[0]))


class _Frank(Family):
    def likelihood(self, pair: Floats, rotation: int) -> LogLikelihood:
        u, v = _inside(pair)
        return lambda parameters: frank_log_likelihood(u, v, parameters[0])


def _inside(pair: Floats) -> Floats:
    """The two columns as rows, as far from 0 and 1 as pyvinecopulib keeps them."""
    return np.ascontiguousarray(np.clip(pair.T, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY))


def _rho(odds: float) -> float:
    return float(np.sin(np.pi / 2 * odds / (1 + abs(odds))))


def _frank(odds: float) -> list[float]:
    return [odds * (4 + 5 / (1 + 1.4 * abs(odds))) or 0.01]  # The density has no formula at zero.


def _bb1(odds: float) -> list[float]:
    return [2 * (np.sqrt(1 + odds) - 1), np.sqrt(1 + odds)]


_FINE = [1e-4, 1e-4]

FAMILIES = {
    "gaussian": Family("Gaussian", "gaussian", Region([-0.9999], [0.9999], [1e-6]), lambda x: [_rho(x)], True),
    "t": _Student("t", "student", Region([-0.9999, 2], [0.9999, 50], [1e-6, 1e-2]), lambda x: [_rho(x), 8], True),
    # pyvinecopulib allows 35, but past 30 rounding ruins its conditional distribution in the upper corner.
    "frank": _Frank("Frank", "frank", Region([-28], [28], [1e-3]), _frank, True, slow_inverse=True),
    "clayton": Family("Clayton", "clayton", Region([1e-4], [28], [1e-4]), lambda x: [1.5 * x]),
    "gumbel": _Gumbel("Gumbel", "gumbel", Region([1], [50], [1e-4]), lambda x: [1 + x]),
    "joe": Family("Joe", "joe", Region([1], [30], [1e-4]), lambda x: [1 + 1.3 * x]),
    "bb1": Family("BB1", "bb1", Region([1e-4, 1], [7, 7], _FINE), _bb1, slow_inverse=True),
    "bb6": Family("BB6", "bb6", Region([1, 1], [6, 8], _FINE), lambda x: [1, 1 + x], slow_inverse=True),
    "bb7": Family("BB7", "bb7", Region([1, 0.01], [6, 25], _FINE), lambda x: [1 + 0.8 * x, x], slow_inverse=True),
    "bb8": Family("BB8", "bb8", Region([1, 1e-3], [8, 1], _FINE), lambda x: [1 + 5.3 * x, 0.7], slow_inverse=True),
}
"""In the order in which selection tries them: the usual winners first, so that the others can be given up early."""
