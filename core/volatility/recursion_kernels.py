"""NGARCH and EGARCH recursions, and the Gaussian likelihood of a variance recursion under an AR(1) mean.

Parameters are (mu, phi, omega, alpha, gamma, beta), and e = r - mu - phi r_lagged. A recursion s' = F(s, e) need only
give its own partial derivatives: the chain rule, for the exact gradient and Hessian, is written once.

    GJR      s = h,      F = omega + (alpha + gamma [e < 0]) e^2 + beta s
    NGARCH   s = h,      F = omega + alpha (e cos gamma - sqrt(s) sin gamma)^2 + beta s
    EGARCH   s = log h,  F = omega + alpha (|z| - sqrt(2 / pi)) + gamma z + beta s,  z = e / sqrt(h)

NGARCH's leverage is an angle here, which makes its stationarity constraint linear.
"""

import numpy as np

from core.numerics.arrays import Booleans, Floats
from core.numerics.kernel import kernel
from core.numerics.newton_kernels import CONVERGED, SEARCHING, advance, start_search
from core.numerics.peak_kernels import PARAMETERS, reaches_known_peak, record_peak
from core.volatility.gjr_kernels import PINNED

GJR, NGARCH, EGARCH = 0, 1, 2
MEAN_ABSOLUTE = float(np.sqrt(2 / np.pi))
# EGARCH's best mean often lies on a kink of |z|, where Newton's method cannot settle, so the search rounds the kink.
_ROUNDING = 1e-3


@kernel
def ngarch_variances(residuals: Floats, omega: float, alpha: float, gamma: float, beta: float, first: float) -> Floats:
    """Conditional variances from `first` on, one more than there are residuals. `gamma` is the shift, not the angle."""
    variances = np.empty(residuals.size + 1)
    h = variances[0] = first
    for t in range(residuals.size):
        h = variances[t + 1] = omega + alpha * (residuals[t] - gamma * np.sqrt(h)) ** 2 + beta * h
    return variances


@kernel
def egarch_log_variances(
    residuals: Floats, omega: float, alpha: float, gamma: float, beta: float, first: float, low: float, high: float
) -> Floats:
    """Log variances from `first` on, one more than there are residuals, held between `low` and `high`."""
    logs = np.empty(residuals.size + 1)
    s = logs[0] = first
    for t in range(residuals.size):
        z = residuals[t] * np.exp(-0.5 * s)
        s = logs[t + 1] = min(max(omega + alpha * (abs(z) - MEAN_ABSOLUTE) + gamma * z + beta * s, low), high)
    return logs


@kernel
def recursion_objective(
    kind: int, returns: Floats, lagged: Floats, parameters: Floats, backcast: float, gradient: Floats, hessian: Floats
) -> tuple[float, bool]:
    """Minus the log-likelihood, less its constant, for returns of about unit variance. Fills the derivatives.

    The flag says whether the filter is invertible: whether an error in its first variance dies out along the sample.
    """
    mu, phi, omega, alpha, gamma, beta = parameters
    cos, sin, days = np.cos(gamma), np.sin(gamma), returns.size
    # Forwards go s and its derivatives by the parameters, which the suffixes m, p, w, a, g and b name in order.
    slopes, weights, kept = np.empty((days, 6)), np.empty((days, 6)), np.empty((days, 4))
    sm, sp, sw, sb = 0.0, 0.0, 1.0, np.log(backcast) if kind == EGARCH else backcast
    sa, sg = 0.0 if kind == EGARCH else backcast, 0.5 * backcast if kind == GJR else 0.0
    s = omega + alpha * sa + gamma * sg + beta * sb
    gm = gp = gw = ga = gg = gb = total = growth = 0.0
    carried = product = 1.0
    for t in range(days):
        e = returns[t] - mu - phi * lagged[t]
        # l is the day's loss and f the recursion; suffixes s, e, a and g mark derivatives by s, e, alpha and gamma.
        if kind == EGARCH:
            root = np.exp(-0.5 * s)
            z, inverse = e * root, root * root
            size = np.sqrt(z * z + _ROUNDING * _ROUNDING)
            following = omega - alpha * MEAN_ABSOLUTE + beta * s + gamma * z + alpha * size
            total, ls, sign = total + s + z * z, 0.5 * (1 - z * z), z / size
            k = alpha * sign + gamma
            fa, fg, fs, fe = size - MEAN_ABSOLUTE, z, beta - 0.5 * k * z, k * root
            kept[t, 0], kept[t, 1] = root, 1 / size
        else:
            inverse, root = 1 / s, 0.0
            total, product, ls = total + e * e * inverse, product * s, 0.5 * (1 - e * e * inverse) * inverse
            if kind == NGARCH:
                root = np.sqrt(s)
                v = e * cos - root * sin
                fa, fg, fe = v * v, -2 * alpha * v * (e * sin + root * cos), 2 * alpha * v * cos
                fs, following = beta - alpha * v * sin * root * inverse, omega + beta * s + alpha * v * v
            else:
                fa, fg, fs, fe = e * e, min(e, 0.0) * e, beta, 2 * (alpha * e + gamma * min(e, 0.0))
                following = omega + alpha * fa + gamma * fg + beta * s
            kept[t, 0], kept[t, 1] = root, inverse
        kept[t, 2], kept[t, 3] = ls, fs
        slopes[t, 0], slopes[t, 1], slopes[t, 2], slopes[t, 3], slopes[t, 4], slopes[t, 5] = sm, sp, sw, sa, sg, sb
        gm, gp = gm + ls * sm - e * inverse, gp + ls * sp - e * inverse * lagged[t]
        gw, ga, gg, gb = gw + ls * sw, ga + ls * sa, gg + ls * sg, gb + ls * sb
        sm, sp, sw = fs * sm - fe, fs * sp - fe * lagged[t], fs * sw + 1
        sa, sg, sb = fs * sa + fa, fs * sg + fg, fs * sb + s
        s, carried = following, carried * fs
        if t % 16 == 15 or t == days - 1:  # One logarithm serves 16 days.
            total, growth = total + np.log(product), growth + np.log(abs(carried))
            carried = product = 1.0
    gradient[0], gradient[1], gradient[2], gradient[3], gradient[4], gradient[5] = gm, gp, gw, ga, gg, gb

    # Backwards goes the effect of tomorrow's s on all later losses, so no second derivative of s need be carried. The
    # Hessian is found as a half M, the whole being M + M', which spares the symmetric terms.
    later = mm = mp = pp = ma = mg = pa = pg = ag = half_gg = 0.0
    for t in range(days - 1, -1, -1):
        lag = lagged[t]
        e, root, inverse = returns[t] - mu - phi * lag, kept[t, 0], kept[t, 1]
        if kind == EGARCH:
            z = e * root
            sign = z * inverse
            k, bend, inverse = alpha * sign + gamma, alpha * (1 - sign * sign) * inverse, root * root
            lss, lse = 0.5 * z * z, -e * inverse
            fss, fse, fee = 0.25 * z * (bend * z + k), -0.5 * root * (bend * z + k), bend * inverse
            fsa, fsg, fea, feg, fag, fgg = -0.5 * sign * z, -0.5 * z, sign * root, root, 0.0, 0.0
        else:
            lss, lse = (e * e * inverse - 0.5) * inverse * inverse, -e * inverse * inverse
            if kind == NGARCH:
                v, vg = e * cos - root * sin, -e * sin - root * cos
                vs, vsg = -0.5 * sin * root * inverse, -0.5 * cos * root * inverse
                fss, fse, fee = alpha * vs * (2 * vs - v * inverse), 2 * alpha * vs * cos, 2 * alpha * cos * cos
                fsa, fsg = 2 * v * vs, 2 * alpha * (vg * vs + v * vsg)
                fea, feg = 2 * v * cos, 2 * alpha * (vg * cos - v * sin)
                fag, fgg = 2 * v * vg, 2 * alpha * (vg * vg - v * v)
            else:
                fee, fea, feg = 2 * (alpha + gamma * (e < 0)), 2 * e, 2 * min(e, 0.0)
                fss = fse = fsa = fsg = fag = fgg = 0.0
        by_s, by_e, ee = 0.5 * (lss + later * fss), lse + later * fse, 0.5 * (inverse + later * fee)
        direct = (-by_e, -by_e * lag, 0.0, later * fsa, later * fsg, later)
        for i in range(6):
            weights[t, i] = by_s * slopes[t, i] + direct[i]
        mm, mp, pp = mm + ee, mp + 2 * ee * lag, pp + ee * lag * lag
        ma, mg, pa, pg = ma - later * fea, mg - later * feg, pa - later * fea * lag, pg - later * feg * lag
        ag, half_gg = ag + later * fag, half_gg + 0.5 * later * fgg
        later = kept[t, 2] + kept[t, 3] * later
    half = np.dot(slopes.T, weights)
    for i, j, term in ((0, 0, mm), (0, 1, mp), (1, 1, pp), (0, 3, ma), (0, 4, mg), (1, 3, pa), (1, 4, pg), (3, 4, ag)):
        half[i, j] += term
    half[4, 4] += half_gg
    for i in range(6):
        for j in range(6):
            hessian[i, j] = half[i, j] + half[j, i]
    return 0.5 * total, growth < 0


@kernel
def recursion_search(
    kind: int, returns: Floats, lagged: Floats, backcast: float, starts: Floats, free: Booleans, region: Floats
) -> Floats:
    """A search from each row of `starts`, recorded as in `core.numerics.peak_kernels`.

    Each row of `region` is a constraint: row[:-1] @ parameters >= row[-1].
    """
    gradient, hessian, rows, limits = np.empty(6), np.empty((6, 6)), region[:, :6].copy(), region[:, 6].copy()
    peaks = np.full((len(starts), PARAMETERS + 6), np.inf)
    for start in range(len(starts)):
        search, first = start_search(starts[start], rows, limits), np.inf
        while search.status[0] == SEARCHING:
            value, invertible = recursion_objective(kind, returns, lagged, search.trial, backcast, gradient, hessian)
            first = value if search.status[1] == 0 else first
            if kind == EGARCH and search.trial[3] < -1e-9 and not invertible and value < search.value[0]:
                break  # The likelihood climbs into a region where the filter is chaotic and forecasts nothing.
            for i in range(6):
                for j in range(0 if free[i] else 6):
                    gradient[i], hessian[j, i] = 0.0, 0.0
                    hessian[i, j] = PINNED if i == j else 0.0
            advance(search, value, gradient, hessian)
            if reaches_known_peak(peaks, search.trial, search.value[0], search.hessian):
                record_peak(peaks[start], np.nan, first, search.best)
                break
            if search.status[0] == CONVERGED:
                record_peak(peaks[start], search.value[0], first, search.best)
    return peaks
