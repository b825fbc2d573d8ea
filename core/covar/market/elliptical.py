"""CoVaR of a normal or Student t pair with unit variances (Girardi and Ergün 2013). `df` is None for the normal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr, ndtri, stdtr, stdtrit

from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from core.numerics.quadrature import gauss_panels
from data.errors import InputError

DF_RANGE = (2.2, 200.0)


@dataclass(frozen=True)
class EllipticalPair:
    df: float | None = None

    @property
    def _scale(self) -> float:
        return 1.0 if self.df is None else float(np.sqrt(1 - 2 / self.df))

    def var(self, tail: Floats | float) -> Floats:
        return -self._scale * (ndtri(tail) if self.df is None else stdtrit(self.df, tail))

    def expected_shortfall(self, tail: float) -> float:
        cut, df = self.var(tail) / self._scale, self.df
        if df is None:
            return float(np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi) / tail)
        log_density = gammaln((df + 1) / 2) - gammaln(df / 2) - (df + 1) / 2 * np.log1p(cut**2 / df)
        return float(self._scale * np.exp(log_density) / np.sqrt(df * np.pi) * (df + cut**2) / (df - 1) / tail)

    def covar(self, tail: float, correlations: Floats) -> Floats:
        """One's VaR, given that the other's loss is at or beyond its own; the shape is that of `correlations` (n,)."""
        # In the logarithm of the probability, the far tail that decides a strong correlation gets its share of nodes.
        logs, weights = gauss_panels(np.log(1e-8 * tail**2), np.log(tail), 32)
        return self._quantile(tail, correlations, self.var(np.exp(logs)), weights * np.exp(logs) / tail)

    def benchmark(self, tail: float, correlations: Floats) -> Floats:
        """One's VaR, given that the other is within one standard deviation of its mean."""
        outside = ndtr(-1) if self.df is None else stdtr(self.df, -1 / self._scale)
        levels, weights = gauss_panels(outside, 1 - outside, 16)
        return self._quantile(tail, correlations, self.var(levels), weights / weights.sum())

    def _quantile(self, tail: float, correlations: Floats, losses: Floats, weights: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root  # Slow to load, and the quantile method has no use for it.

        given, df = losses / self._scale, self.df
        widening = 1.0 if df is None else np.sqrt((df + given**2) / (df + 1))

        def excess(level: Floats, rho: Floats) -> Floats:
            score = (rho[..., None] * given - level[..., None]) / (np.sqrt(1 - rho[..., None] ** 2) * widening)
            return (ndtr(score) if df is None else stdtr(df + 1, score)) @ weights - tail

        # No dependence can take the quantile beyond that of a tail^2 event.
        reach = 1.5 * self.var(tail**2 / 2) / self._scale
        return self._scale * find_root(excess, (-reach, reach), args=(correlations,), tolerances={"xatol": 1e-10}).x


def fit_degrees_of_freedom(first: Floats, second: Floats, correlations: Floats) -> float:
    """The bivariate t's maximum likelihood, for shocks of unit variance and each day's correlation, all (n,)."""
    first = as_floats(first, "first")
    second, correlations = as_floats(second, "second", size=first.size), as_floats(correlations, "correlations")
    if correlations.size != first.size or np.abs(correlations).max() >= 1:
        raise InputError("correlations must have a value strictly between -1 and 1 for each pair of shocks.")
    distance = (first**2 - 2 * correlations * first * second + second**2) / (1 - correlations**2)

    def misfit(log_df: float) -> float:
        df = np.exp(log_df)
        return float((df + 2) / 2 * np.log1p(distance / (df - 2)).mean() - np.log(df / (df - 2)))

    from scipy.optimize import minimize_scalar

    return float(np.exp(minimize_scalar(misfit, bounds=np.log(DF_RANGE), method="bounded").x))
