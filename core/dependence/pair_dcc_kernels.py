"""The bivariate DCC recursion and its Gaussian likelihood, with exact first and second derivatives (Engle 2002).

With S the target, Q' = (1 - a - b) S + a z z' + b Q is written Q = S + a U, U' = z z' - S + b U, so that Q is linear
in a. Symmetric matrices are held as their elements (11, 22, 12).
"""

import numpy as np

from core.arrays import Floats
from core.kernel import kernel
from core.newton_kernels import CONVERGED, SEARCHING, advance, start_search


@kernel
def dcc_correlations(x: Floats, y: Floats, a: float, b: float, target: Floats) -> tuple[Floats, Floats]:
    """Correlations, one more than there are days (the last is the next day's), and the next day's Q."""
    s1, s2, s3 = target
    q1, q2, q3 = s1, s2, s3
    correlations = np.empty(x.size + 1)
    for t in range(x.size):
        correlations[t] = q3 / np.sqrt(q1 * q2)
        q1 = (1 - a - b) * s1 + a * x[t] * x[t] + b * q1
        q2 = (1 - a - b) * s2 + a * y[t] * y[t] + b * q2
        q3 = (1 - a - b) * s3 + a * x[t] * y[t] + b * q3
    correlations[-1] = q3 / np.sqrt(q1 * q2)
    return correlations, np.array([q1, q2, q3])


@kernel
def dcc_objective(x: Floats, y: Floats, a: float, b: float, target: Floats, gradient: Floats, hessian: Floats) -> float:
    """Minus the log-likelihood of the standardised pair, less its constant. Fills the derivatives by (a, b)."""
    s1, s2, s3 = target
    u1 = u2 = u3 = v1 = v2 = v3 = w1 = w2 = w3 = 0.0  # U, and its first and second derivatives by b
    fa = fb = faa = fab = fbb = total = 0.0
    product = 1.0
    for t in range(x.size):
        xx, yy, xy = x[t] * x[t], y[t] * y[t], x[t] * y[t]
        q1, q2, q3 = s1 + a * u1, s2 + a * u2, s3 + a * u3
        # rho = q3 * norm, and log(norm) = -(log q1 + log q2) / 2 has the derivatives na, nb, naa, nab and nbb.
        both = 1 / (q1 * q2)
        norm, i1, i2 = np.sqrt(both), q2 * both, q1 * both
        a1, a2, b1, b2 = u1 * i1, u2 * i2, a * v1 * i1, a * v2 * i2
        na, nb = -0.5 * (a1 + a2), -0.5 * (b1 + b2)
        naa = 0.5 * (a1 * a1 + a2 * a2)
        nab = 0.5 * (a1 * b1 + a2 * b2 - v1 * i1 - v2 * i2)
        nbb = 0.5 * (b1 * b1 + b2 * b2 - a * (w1 * i1 + w2 * i2))
        rho, qa, qb = q3 * norm, u3 * norm, a * v3 * norm
        ra, rb = qa + rho * na, qb + rho * nb
        raa = 2 * qa * na + rho * (na * na + naa)
        rab = v3 * norm + qa * nb + qb * na + rho * (na * nb + nab)
        rbb = a * w3 * norm + 2 * qb * nb + rho * (nb * nb + nbb)

        rest = 1 - rho * rho
        inverse = 1 / rest
        distance = (xx + yy - 2 * rho * xy) * inverse
        total += distance
        product *= rest
        if t % 16 == 15:
            total, product = total + np.log(product), 1.0
        d1 = (rho * (distance - 1) - xy) * inverse
        d2 = (distance - 1 + 2 * rho * rho * inverse + 4 * rho * d1) * inverse
        fa, fb = fa + d1 * ra, fb + d1 * rb
        faa, fab, fbb = faa + d2 * ra * ra + d1 * raa, fab + d2 * ra * rb + d1 * rab, fbb + d2 * rb * rb + d1 * rbb

        w1, w2, w3 = 2 * v1 + b * w1, 2 * v2 + b * w2, 2 * v3 + b * w3
        v1, v2, v3 = u1 + b * v1, u2 + b * v2, u3 + b * v3
        u1, u2, u3 = xx - s1 + b * u1, yy - s2 + b * u2, xy - s3 + b * u3
    gradient[0], gradient[1] = fa, fb
    hessian[0, 0], hessian[0, 1], hessian[1, 0], hessian[1, 1] = faa, fab, fab, fbb
    return 0.5 * (total + np.log(product))


@kernel
def dcc_search(
    x: Floats, y: Floats, target: Floats, starts: Floats, rows: Floats, limits: Floats
) -> tuple[Floats, float]:
    """The best converged search from the rows of `starts`, and its objective, which is infinite if none converged."""
    gradient, hessian = np.empty(2), np.empty((2, 2))
    best, lowest = starts[0].copy(), np.inf
    for start in range(len(starts)):
        search = start_search(starts[start], rows, limits)
        while search.status[0] == SEARCHING:
            value = dcc_objective(x, y, search.trial[0], search.trial[1], target, gradient, hessian)
            advance(search, value, gradient, hessian)
        if search.status[0] == CONVERGED and search.value[0] < lowest - 1e-6:
            best, lowest = search.best, search.value[0]
    return best, lowest
