"""The GJR-GARCH(1,1) recursion and its Gaussian likelihood, with exact first and second derivatives.

Parameters are (mu, omega, alpha, gamma, beta):  e = r - mu,  h' = omega + (alpha + gamma [e < 0]) e^2 + beta h.
Before the first day, e^2 and h are both `backcast`, and e is negative with probability one half.
"""

import numpy as np

from core.numerics.arrays import Booleans, Floats
from core.numerics.following_kernels import all_followed, has_arrived, highest_first
from core.numerics.kernel import kernel
from core.numerics.lanes import LANES, carried, ending_in, load, spread, total, total_log, where_negative
from core.numerics.newton_kernels import CONVERGED, SEARCHING, advance, start_search
from core.numerics.peak_kernels import PARAMETERS, reaches_known_peak, record_peak

Stretches = tuple[Floats, int]

PINNED = 1e18
"""The curvature that holds a parameter fixed. A binding constraint pulls on it, and must gain nothing measurable."""

SHORT_SAMPLE = 1500
"""The likelihood of fewer returns is flat, and often has several peaks."""

DAYS_A_LOGARITHM = 32
"""A likelihood multiplies this many days' terms before it takes a logarithm: as many as cannot overflow."""


@kernel
def gjr_variances(returns: Floats, parameters: Floats, backcast: float) -> Floats:
    """Conditional variances, one more than there are returns: the last is the next day's."""
    mu, omega, alpha, gamma, beta = parameters
    variances = np.empty(returns.size + 1)
    h = variances[0] = omega + (alpha + 0.5 * gamma + beta) * backcast
    for t in range(returns.size):
        e = returns[t] - mu
        h = variances[t + 1] = omega + alpha * e * e + gamma * min(e, 0.0) * e + beta * h
    return variances


@kernel
def in_stretches(values: Floats) -> Stretches:
    """The sample as the likelihoods read it: day t of each lane's stretch side by side, and the number of days.

    The last stretch takes the days that are left over. The others run on beside it, and those days do not count.
    """
    days = values.size // LANES
    woven = np.empty(LANES * (values.size - (LANES - 1) * days))
    for lane in range(LANES):
        stretch, places = values[lane * days :], woven[lane:]
        for t in range(woven.size // LANES):
            places[LANES * t] = stretch[t]
    return woven, values.size


@kernel
def gjr_objective(
    sample: Stretches, parameters: Floats, backcast: float, with_mean: bool, gradient: Floats, hessian: Floats
) -> float:
    """Minus the log-likelihood, less its constant, for returns scaled to about unit variance. Fills the derivatives."""
    mu, omega, alpha, gamma, beta = parameters
    returns, size = sample
    days, zero, one = size // LANES, spread(0.0), spread(1.0)
    # Derivatives of h by mu, omega, alpha, gamma and beta (m, w, a, g, b); the second ones not named here are zero.
    h = hw = ha = hg = hb = hwb = hab = hgb = hbb = hm = hmm = hma = hmg = hmb = zero
    for t in range(days):
        e = load(returns, LANES * t) - mu
        down = where_negative(e, e)
        hwb, hab, hgb = hw + beta * hwb, ha + beta * hab, hg + beta * hgb
        hw, ha, hg = 1.0 + beta * hw, e * e + beta * ha, down * e + beta * hg
        if with_mean:
            hmm = 2.0 * (alpha + gamma * where_negative(e, one)) + beta * hmm
            hma, hmg, hmb = beta * hma - 2.0 * e, beta * hmg - 2.0 * down, beta * hmb + hm
            hm = beta * hm - 2.0 * (alpha * e + gamma * down)
        hbb, hb = 2.0 * hb + beta * hbb, h + beta * hb
        h = omega + alpha * (e * e) + gamma * (down * e) + beta * h

    decay, slope, bend = decay_over(days, beta)
    h = carried(omega + (alpha + 0.5 * gamma + beta) * backcast, decay, h)
    hw, ha, hg = carried(1.0, decay, hw), carried(backcast, decay, ha), carried(0.5 * backcast, decay, hg)
    hb, hwb = carried(backcast, decay, hb + slope * h), carried(0.0, decay, hwb + slope * hw)
    hab, hgb = carried(0.0, decay, hab + slope * ha), carried(0.0, decay, hgb + slope * hg)
    hbb = carried(0.0, decay, hbb + 2 * slope * hb + bend * h)
    hm, hmm, hma = carried(0.0, decay, hm), carried(0.0, decay, hmm), carried(0.0, decay, hma)
    hmg, hmb = carried(0.0, decay, hmg), carried(0.0, decay, hmb + slope * hm)

    fw = fa = fg = fb = fww = fwa = fwg = fwb = faa = fag = fab = fgg = fgb = fbb = ratios = zero
    fm = fmm = fmw = fma = fmg = fmb = zero
    logs, steps = 0.0, returns.size // LANES
    for first in range(0, steps, DAYS_A_LOGARITHM):
        product = one
        for t in range(first, min(first + DAYS_A_LOGARITHM, steps)):
            counts = one if t < days else ending_in(0.0, 1.0)
            e, inverse = load(returns, LANES * t) - mu, counts / h
            down, ratio = where_negative(e, e), e * e * inverse
            d1, d2 = (0.5 - 0.5 * ratio) * inverse, (ratio - 0.5) * inverse * inverse
            w, a, g = d2 * hw, d2 * ha, d2 * hg
            ratios, product = ratios + ratio, product * (counts * h + (1.0 - counts))
            fw, fa, fg, fb = fw + d1 * hw, fa + d1 * ha, fg + d1 * hg, fb + d1 * hb
            fww, fwa, fwg, fwb = fww + w * hw, fwa + w * ha, fwg + w * hg, fwb + w * hb + d1 * hwb
            faa, fag, fab = faa + a * ha, fag + a * hg, fab + a * hb + d1 * hab
            fgg, fgb, fbb = fgg + g * hg, fgb + g * hb + d1 * hgb, fbb + d2 * hb * hb + d1 * hbb
            if with_mean:
                cross = e * inverse * inverse
                m = d2 * hm + cross
                fm, fmm, fmw = fm + d1 * hm - e * inverse, fmm + (m + cross) * hm + d1 * hmm + inverse, fmw + m * hw
                fma, fmg, fmb = fma + m * ha + d1 * hma, fmg + m * hg + d1 * hmg, fmb + m * hb + d1 * hmb
                hmm = 2.0 * (alpha + gamma * where_negative(e, one)) + beta * hmm
                hma, hmg, hmb = beta * hma - 2.0 * e, beta * hmg - 2.0 * down, beta * hmb + hm
                hm = beta * hm - 2.0 * (alpha * e + gamma * down)
            hwb, hab, hgb, hbb = hw + beta * hwb, ha + beta * hab, hg + beta * hgb, 2.0 * hb + beta * hbb
            hw, ha, hg, hb = 1.0 + beta * hw, e * e + beta * ha, down * e + beta * hg, h + beta * hb
            h = omega + alpha * (e * e) + gamma * (down * e) + beta * h
        logs += total_log(product)

    slopes = (fm, fw, fa, fg, fb)
    bends, place = (fmm, fmw, fma, fmg, fmb, fww, fwa, fwg, fwb, faa, fag, fab, fgg, fgb, fbb), 0
    for i in range(5):
        gradient[i] = total(slopes[i])
        for j in range(i, 5):
            hessian[i, j] = hessian[j, i] = total(bends[place])
            place += 1
    return 0.5 * (logs + total(ratios))


@kernel
def decay_over(days: int, rate: float) -> tuple[float, float, float]:
    """`rate` to the power of `days`, and its first and second derivatives by `rate`."""
    n = float(days)
    return rate**n, n * rate ** max(n - 1, 0.0), n * (n - 1) * rate ** max(n - 2, 0.0)


@kernel
def gjr_search(
    returns: Floats, backcast: float, earlier: Floats, starts: Floats, free: Booleans, rows: Floats, limits: Floats
) -> Floats:
    """The peaks, highest first, as in `core.numerics.peak_kernels`.

    The `earlier` ones are followed, and each row of `starts` is tried as well unless they are `all_followed`.
    """
    gradient, hessian, sample = np.empty(5), np.empty((5, 5)), in_stretches(returns)
    peaks = np.full((len(earlier) + len(starts), PARAMETERS + 5), np.inf)
    for row in range(len(peaks)):
        if row < len(earlier):
            start, known = earlier[row], peaks[: len(earlier)]
        elif all_followed(peaks[: len(earlier)]):
            break
        else:
            start, known = starts[row - len(earlier)], peaks[len(earlier) :]
        search, first = start_search(start, rows, limits), np.inf
        while search.status[0] == SEARCHING:
            value = gjr_objective(sample, search.trial, backcast, free[0], gradient, hessian)
            first = value if search.status[1] == 0 else first
            for i in range(5):
                for j in range(0 if free[i] else 5):
                    gradient[i], hessian[j, i] = 0.0, 0.0
                    hessian[i, j] = PINNED if i == j else 0.0
            advance(search, value, gradient, hessian)
            if reaches_known_peak(known, search.trial, search.value[0], search.hessian):
                record_peak(peaks[row], np.nan, first, search.best)
                break
            if row < len(earlier) and has_arrived(search):
                record_peak(peaks[row], search.value[0] - search.predicted_decrease[0], first, search.trial)
                break
            if search.status[0] == CONVERGED:
                record_peak(peaks[row], search.value[0], first, search.best)
    return highest_first(peaks)
