"""The GJR-GARCH(1,1) recursion and its Gaussian likelihood, with exact first and second derivatives.

Parameters are (mu, omega, alpha, gamma, beta):  e = r - mu,  h' = omega + (alpha + gamma [e < 0]) e^2 + beta h.
Before the first day, e^2 and h are both `backcast`, and e is negative with probability one half.
"""

import numpy as np

from core.arrays import Booleans, Floats
from core.kernel import kernel
from core.newton_kernels import CONVERGED, SEARCHING, advance, start_search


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
def gjr_objective(
    returns: Floats, parameters: Floats, backcast: float, with_mean: bool, gradient: Floats, hessian: Floats
) -> float:
    """Minus the log-likelihood, less its constant, for returns scaled to about unit variance. Fills the derivatives."""
    mu, omega, alpha, gamma, beta = parameters
    h = omega + (alpha + 0.5 * gamma + beta) * backcast
    # Derivatives of h by mu, omega, alpha, gamma and beta (m, w, a, g, b); the second ones not named here are zero.
    hm, hw, ha, hg, hb = 0.0, 1.0, backcast, 0.5 * backcast, backcast
    hwb = hab = hgb = hbb = hmm = hma = hmg = hmb = 0.0
    fm = fw = fa = fg = fb = fmm = fmw = fma = fmg = fmb = 0.0
    fww = fwa = fwg = fwb = faa = fag = fab = fgg = fgb = fbb = 0.0
    total, product = 0.0, 1.0
    for t in range(returns.size):
        e = returns[t] - mu
        down, inverse = min(e, 0.0), 1 / h
        ratio = e * e * inverse
        total += ratio
        product *= h
        if t % 16 == 15:  # A logarithm costs as much as the rest of the loop, so one serves 16 days.
            total, product = total + np.log(product), 1.0
        d1, d2 = 0.5 * (1 - ratio) * inverse, (ratio - 0.5) * inverse * inverse
        fw, fa, fg, fb = fw + d1 * hw, fa + d1 * ha, fg + d1 * hg, fb + d1 * hb
        w, a, g = d2 * hw, d2 * ha, d2 * hg
        fww, fwa, fwg, fwb = fww + w * hw, fwa + w * ha, fwg + w * hg, fwb + w * hb + d1 * hwb
        faa, fag, fab = faa + a * ha, fag + a * hg, fab + a * hb + d1 * hab
        fgg, fgb, fbb = fgg + g * hg, fgb + g * hb + d1 * hgb, fbb + d2 * hb * hb + d1 * hbb
        if with_mean:
            cross = e * inverse * inverse
            m = d2 * hm + cross
            fm += d1 * hm - e * inverse
            fmm += (m + cross) * hm + d1 * hmm + inverse
            fmw, fma, fmg, fmb = fmw + m * hw, fma + m * ha + d1 * hma, fmg + m * hg + d1 * hmg, fmb + m * hb + d1 * hmb
            hmm = 2 * (alpha + gamma * (e < 0)) + beta * hmm
            hma, hmg, hmb = beta * hma - 2 * e, beta * hmg - 2 * down, beta * hmb + hm
            hm = beta * hm - 2 * (alpha * e + gamma * down)
        hwb, hab, hgb, hbb = hw + beta * hwb, ha + beta * hab, hg + beta * hgb, 2 * hb + beta * hbb
        hw, ha, hg, hb = 1 + beta * hw, e * e + beta * ha, down * e + beta * hg, h + beta * hb
        h = omega + alpha * e * e + gamma * down * e + beta * h
    upper = (fmm, fmw, fma, fmg, fmb, fww, fwa, fwg, fwb, faa, fag, fab, fgg, fgb, fbb)
    position = 0
    for i, slope in enumerate((fm, fw, fa, fg, fb)):
        gradient[i] = slope
        for j in range(i, 5):
            hessian[i, j] = hessian[j, i] = upper[position]
            position += 1
    return 0.5 * (total + np.log(product))


@kernel
def gjr_search(
    returns: Floats, backcast: float, starts: Floats, free: Booleans, rows: Floats, limits: Floats
) -> tuple[Floats, float]:
    """The best converged search from the rows of `starts`, and its objective, which is infinite if none converged."""
    gradient, hessian = np.empty(5), np.empty((5, 5))
    best, lowest = starts[0].copy(), np.inf
    for start in range(len(starts)):
        search = start_search(starts[start], rows, limits)
        while search.status[0] == SEARCHING:
            value = gjr_objective(returns, search.trial, backcast, free[0], gradient, hessian)
            for i in range(5):
                for j in range(0 if free[i] else 5):
                    gradient[i], hessian[j, i] = 0.0, 0.0
                    hessian[i, j] = 1e12 if i == j else 0.0
            advance(search, value, gradient, hessian)
        if search.status[0] == CONVERGED and search.value[0] < lowest - 1e-6:
            best, lowest = search.best, search.value[0]
    return best, lowest
