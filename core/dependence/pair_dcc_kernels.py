"""The bivariate DCC recursion and its Gaussian likelihood, with exact first and second derivatives (Engle 2002).

With S the target, Q' = (1 - a - b) S + a z z' + b Q is written Q = S + a U, U' = z z' - S + b U, so that Q is linear
in a. Symmetric matrices are held as their elements (11, 22, 12).
"""

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.following_kernels import all_followed, has_arrived, highest_first
from core.numerics.kernel import kernel
from core.numerics.lanes import LANES, carried, ending_in, load, root, spread, total, total_log
from core.numerics.newton_kernels import CONVERGED, SEARCHING, advance, start_search
from core.numerics.peak_kernels import PARAMETERS, reaches_known_peak, record_peak
from core.volatility.gjr_kernels import DAYS_A_LOGARITHM, Stretches, decay_over, in_stretches

NO_DYNAMICS = 1e-12
"""With no more `a` than this, `b` has no effect."""


@kernel
def mean_product(x: Floats, y: Floats) -> float:
    whole, sums, rest = x.size - x.size % LANES, spread(0.0), 0.0
    for t in range(0, whole, LANES):
        sums = sums + load(x, t) * load(y, t)
    for t in range(whole, x.size):
        rest += x[t] * y[t]
    return (total(sums) + rest) / x.size


@kernel
def move_together(target: Floats) -> bool:
    """Whether two series with these mean products (11, 22, 12) are too closely correlated to be fitted."""
    return not target[2] * target[2] < (1 - 1e-6) * target[0] * target[1]


@kernel
def dcc_correlations(x: Floats, y: Floats, a: float, b: float, target: Floats) -> tuple[Floats, Floats]:
    """Correlations, one more than there are days (the last is the next day's), and the next day's Q."""
    s1, s2, s3 = target
    q1, q2, q3 = s1, s2, s3
    correlations, scales = np.empty(x.size + 1), np.empty(x.size + 1)
    for t in range(x.size):
        correlations[t], scales[t] = q3, q1 * q2
        q1 = (1 - a - b) * s1 + a * x[t] * x[t] + b * q1
        q2 = (1 - a - b) * s2 + a * y[t] * y[t] + b * q2
        q3 = (1 - a - b) * s3 + a * x[t] * y[t] + b * q3
    correlations[-1], scales[-1] = q3, q1 * q2
    for t in range(scales.size):  # Apart from the recursion, so that it is vectorised.
        correlations[t] /= np.sqrt(scales[t])
    return correlations, np.array([q1, q2, q3])


@kernel
def dcc_objective(
    left: Stretches, right: Stretches, a: float, b: float, target: Floats, gradient: Floats, hessian: Floats
) -> float:
    """Minus the log-likelihood of the standardised pair, less its constant. Fills the derivatives by (a, b)."""
    s1, s2, s3 = target
    (x, size), (y, _) = left, right
    days, zero, one = size // LANES, spread(0.0), spread(1.0)
    u1 = u2 = u3 = v1 = v2 = v3 = w1 = w2 = w3 = zero  # U, its derivative by b, and half of its second
    for t in range(days):
        xs, ys = load(x, LANES * t), load(y, LANES * t)
        w1, w2, w3, v1, v2, v3 = v1 + b * w1, v2 + b * w2, v3 + b * w3, u1 + b * v1, u2 + b * v2, u3 + b * v3
        u1, u2, u3 = xs * xs - s1 + b * u1, ys * ys - s2 + b * u2, xs * ys - s3 + b * u3

    decay, slope, bend = decay_over(days, b)
    u1, u2, u3 = carried(0.0, decay, u1), carried(0.0, decay, u2), carried(0.0, decay, u3)
    v1, v2 = carried(0.0, decay, v1 + slope * u1), carried(0.0, decay, v2 + slope * u2)
    v3 = carried(0.0, decay, v3 + slope * u3)
    w1 = carried(0.0, decay, w1 + slope * v1 + 0.5 * bend * u1)
    w2 = carried(0.0, decay, w2 + slope * v2 + 0.5 * bend * u2)
    w3 = carried(0.0, decay, w3 + slope * v3 + 0.5 * bend * u3)

    # Q moves by U along a, and by a V along b. The sums are taken along U, V and W, and scaled by a at the end.
    fu = fv = fw = fuu = fuv = fvv = distances = zero
    logs, steps = 0.0, x.size // LANES
    for first in range(0, steps, DAYS_A_LOGARITHM):
        product = one
        for t in range(first, min(first + DAYS_A_LOGARITHM, steps)):
            counts = one if t < days else ending_in(0.0, 1.0)
            xs, ys = load(x, LANES * t), load(y, LANES * t)
            q1, q2, q3, xy = s1 + a * u1, s2 + a * u2, s3 + a * u3, xs * ys
            # rho = q3 * norm, and log(norm) = -(log q1 + log q2) / 2 has the derivatives nu, nv and nw.
            both = 1.0 / (q1 * q2)
            norm, half = root(both), -0.5 * both
            i1, i2 = q2 * half, q1 * half
            a1, a2, b1, b2 = u1 * i1, u2 * i2, v1 * i1, v2 * i2
            nu, nv, nw = a1 + a2, b1 + b2, w1 * i1 + w2 * i2
            rho, qu, qv = q3 * norm, u3 * norm, v3 * norm
            ru, rv, rw = qu + rho * nu, qv + rho * nv, w3 * norm + rho * nw
            twice = rho + rho
            ruu = (qu + ru) * nu + twice * (a1 * a1 + a2 * a2)
            ruv = ru * nv + qv * nu + twice * (a1 * b1 + a2 * b2)
            rvv = (qv + rv) * nv + twice * (b1 * b1 + b2 * b2)

            rest = 1.0 - q3 * q3 * both
            inverse = counts / rest
            distance = (xs * xs + ys * ys - twice * xy) * inverse
            d1 = (rho * (distance - 1.0) - xy) * inverse
            d2 = (distance - 1.0 + twice * (rho * inverse + d1 + d1)) * inverse
            distances, product = distances + distance, product * (counts * rest + (1.0 - counts))
            fu, fv, fw = fu + d1 * ru, fv + d1 * rv, fw + d1 * rw
            fuu, fuv = fuu + d2 * ru * ru + d1 * ruu, fuv + d2 * ru * rv + d1 * ruv
            fvv = fvv + d2 * rv * rv + d1 * rvv
            w1, w2, w3, v1, v2, v3 = v1 + b * w1, v2 + b * w2, v3 + b * w3, u1 + b * v1, u2 + b * v2, u3 + b * v3
            u1, u2, u3 = xs * xs - s1 + b * u1, ys * ys - s2 + b * u2, xy - s3 + b * u3
        logs += total_log(product)
    gradient[0], gradient[1] = total(fu), a * total(fv)
    hessian[0, 0], hessian[1, 1] = total(fuu), a * (a * total(fvv) + 2 * total(fw))
    hessian[0, 1] = hessian[1, 0] = a * total(fuv) + total(fv)
    return 0.5 * (logs + total(distances))


@kernel
def dcc_search(
    x: Floats, y: Floats, target: Floats, earlier: Floats, starts: Floats, rows: Floats, limits: Floats
) -> Floats:
    """The peaks, highest first, from the `earlier` ones or from `starts`, as in `gjr_search`."""
    gradient, hessian, left, right = np.empty(2), np.empty((2, 2)), in_stretches(x), in_stretches(y)
    peaks = np.full((len(earlier) + len(starts), PARAMETERS + 2), np.inf)
    for row in range(len(peaks)):
        if row < len(earlier):
            start, known = earlier[row], peaks[: len(earlier)]
        elif all_followed(peaks[: len(earlier)]):
            break
        else:
            start, known = starts[row - len(earlier)], peaks[len(earlier) :]
        search, first = start_search(start, rows, limits), np.inf
        while search.status[0] == SEARCHING:
            value = dcc_objective(left, right, search.trial[0], search.trial[1], target, gradient, hessian)
            first = value if search.status[1] == 0 else first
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
