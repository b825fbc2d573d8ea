"""The GJR-GARCH and DCC fits of many firms against the market, in one call.

A fit is a row of `COLUMNS` numbers: the parameters, the next day's forecasts, and the likelihoods' peaks, which a later
day's search can follow. A row of zeros stands for no earlier fit. A `Search` is the starts, then the region's rows and
limits, then the number of starts that a long sample needs.
"""

import numpy as np

from core.dependence.pair_dcc_kernels import NO_DYNAMICS, dcc_correlations, dcc_search, mean_product, move_together
from core.dependence.refit_kernels import standardise
from core.numerics.arrays import Floats, Integers
from core.numerics.kernel import kernel
from core.numerics.peak_kernels import OBJECTIVE, PARAMETERS
from core.volatility.gjr_kernels import SHORT_SAMPLE, gjr_search

Search = tuple[Floats, Floats, Floats, int]

MIN_RETURNS = 250
_SETTLED = 2_000
"""The returns from which a fit may follow earlier peaks."""

OMEGA, ALPHA, GAMMA, BETA, BACKCAST, LEVEL, GARCH_LIKELIHOOD, A, B, XX, YY, XY, DCC_LIKELIHOOD = range(13)
VARIANCE, CORRELATION, MARKET_BETA, RETURNS, FAILURE, _GARCH_PEAKS, _DCC_PEAKS, _GARCH_PEAK = range(13, 21)
_DCC_PEAK, _MOST_PEAKS = _GARCH_PEAK + 5, 3
COLUMNS = _DCC_PEAK + 2 * _MOST_PEAKS

TOO_SHORT, CONSTANT, NO_GARCH, SAME_MOVES, NO_DCC = range(1, 6)


@kernel
def fit_margin(returns: Floats, earlier: Floats, fit: Floats, search: Search) -> Floats:
    """Fill the GARCH part of `fit` as `fit_gjr` would, and give the standardised returns unless it is a failure."""
    starts, rows, limits, usual = search
    days, varies = returns.size, False
    for t in range(days):
        varies |= returns[t] != returns[0]
    fit[RETURNS] = days
    if days < MIN_RETURNS or not varies:
        fit[FAILURE] = TOO_SHORT if days < MIN_RETURNS else CONSTANT
        return returns
    level, backcast, weights = mean_product(returns, returns), 0.0, 0.0
    for t in range(74, -1, -1):  # As `early_variance`.
        backcast, weights = returns[t] * returns[t] + 0.94 * backcast, 1 + 0.94 * weights
    backcast, scaled, per_unit = backcast / weights, np.empty(days), 1 / np.sqrt(level)
    for t in range(days):
        scaled[t] = returns[t] * per_unit

    free = np.ones(5, np.bool_)
    free[0] = False
    # Where there are several peaks more come and go, and in a short sample a new one can rise within days.
    followed = 1 if earlier[_GARCH_PEAKS] == 1 and days >= _SETTLED else 0
    last = earlier[_GARCH_PEAK : _GARCH_PEAK + 5 * followed].reshape(followed, 5)
    starts = starts[: len(starts) if days < SHORT_SAMPLE else usual]
    peaks = gjr_search(scaled, backcast / level, last, starts, free, rows, limits)
    if len(peaks) == 0:
        fit[FAILURE] = NO_GARCH
        return returns
    fit[_GARCH_PEAKS], garch = len(peaks), peaks[0, PARAMETERS:]
    for i in range(5):
        fit[_GARCH_PEAK + i] = garch[i]
    garch[0], garch[1], garch[2] = 0.0, garch[1] * level, max(garch[2], 0.0)  # Rounding can cross a bound by a hair.
    garch[3], garch[4] = max(garch[3], -garch[2]), max(garch[4], 0.0)
    fit[OMEGA], fit[ALPHA], fit[GAMMA], fit[BETA] = garch[1], garch[2], garch[3], garch[4]
    fit[BACKCAST], fit[LEVEL] = backcast, level
    fit[GARCH_LIKELIHOOD] = -peaks[0, OBJECTIVE] - 0.5 * days * np.log(2 * np.pi * level)
    shocks, fit[VARIANCE] = standardise(returns, garch, backcast)
    return shocks


@kernel
def _fit_pair(x: Floats, y: Floats, earlier: Floats, fit: Floats, search: Search) -> None:
    """Fill the DCC part of `fit` as `fit_pair_dcc` would."""
    starts, rows, limits, _ = search
    target = fit[XX : XY + 1]
    target[0], target[1], target[2] = mean_product(x, x), mean_product(y, y), mean_product(x, y)
    if move_together(target):
        fit[FAILURE] = SAME_MOVES
        return
    # A short sample's likelihood is so flat, and one without a so like a ridge, that a peak can rise anywhere. And
    # where the GARCH has several peaks, the shocks may be those of another by now.
    followed = int(earlier[_DCC_PEAKS])
    unsettled = x.size < _SETTLED or earlier[_GARCH_PEAKS] > 1 or fit[_GARCH_PEAKS] > 1
    for peak in range(followed):
        unsettled |= earlier[_DCC_PEAK + 2 * peak] <= NO_DYNAMICS
    followed = 0 if unsettled else followed
    last = earlier[_DCC_PEAK : _DCC_PEAK + 2 * followed].reshape(followed, 2)
    peaks = dcc_search(x, y, target, last, starts, rows, limits)
    if len(peaks) == 0:
        fit[FAILURE] = NO_DCC
        return
    fit[_DCC_PEAKS] = min(len(peaks), _MOST_PEAKS)
    for place in range(2 * min(len(peaks), _MOST_PEAKS)):
        fit[_DCC_PEAK + place] = peaks[place // 2, PARAMETERS + place % 2]
    if fit[_DCC_PEAK] > NO_DYNAMICS:
        fit[A], fit[B] = fit[_DCC_PEAK], max(fit[_DCC_PEAK + 1], 0.0)
    fit[DCC_LIKELIHOOD] = -peaks[0, OBJECTIVE] - x.size * np.log(2 * np.pi)
    fit[CORRELATION] = dcc_correlations(x, y, fit[A], fit[B], target)[0][-1]


@kernel
def fit_firms(
    panel: Floats,
    first: int,
    market_shocks: Floats,
    market_variance: float,
    searches: tuple[Search, Search],
    firms: Integers,
    earlier: Floats,
) -> Floats:
    """A fit for each of the rows `firms` of `panel`, over the market's days, which begin at its column `first`.

    `searches` are those of the GARCH and of the DCC, and `earlier` has a row for each of `firms`.
    """
    fits, x, returns = np.zeros((firms.size, COLUMNS)), np.empty(market_shocks.size), np.empty(market_shocks.size)
    for place in range(firms.size):
        fit, row, days = fits[place], panel[firms[place], first:], np.uint64(0)
        for t in range(market_shocks.size):
            if np.isfinite(row[t]):
                x[days], returns[days] = market_shocks[t], row[t]
                days += np.uint64(1)
        shocks = fit_margin(returns[:days], earlier[place], fit, searches[0])
        if not fit[FAILURE]:
            _fit_pair(x[:days], shocks, earlier[place], fit, searches[1])
            fit[MARKET_BETA] = fit[CORRELATION] * np.sqrt(fit[VARIANCE] / market_variance)
    return fits


@kernel
def least_squares_betas(panel: Floats, first: int, market: Floats, firms: Integers, least_lag: float) -> Floats:
    """A column for each of `firms`, as in `fit_firms`: its beta, then its joint loadings on two days' market returns.

    These are on the same day's and on the previous day's, in a regression that leaves out the first day. Last comes
    White's standard error of the second, but only where that loading is above `least_lag`: it is NaN elsewhere.
    """
    betas, today = np.full((4, firms.size), np.nan), market[1:]
    for place in range(firms.size):
        row, later = panel[firms[place], first:], panel[firms[place], first + 1 :]
        now = both = before = on_now = on_before = 0.0
        for t in range(market.size - 1):
            y, x, lag = later[t], today[t], market[t]
            if y == y:
                now, both, before = now + x * x, both + x * lag, before + lag * lag
                on_now, on_before = on_now + y * x, on_before + y * lag
        y, x = (row[0], market[0]) if row[0] == row[0] else (0.0, 0.0)
        betas[0, place] = (on_now + y * x) / (now + x * x)
        determinant = now * before - both * both
        same_day = betas[1, place] = (before * on_now - both * on_before) / determinant
        lagged = betas[2, place] = (now * on_before - both * on_now) / determinant
        if lagged > least_lag:
            squares = 0.0
            for t in range(market.size - 1):
                term = (later[t] - same_day * today[t] - lagged * market[t]) * (now * market[t] - both * today[t])
                squares += term * term if term == term else 0.0
            betas[3, place] = np.sqrt(squares) / determinant
    return betas
