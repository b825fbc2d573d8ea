"""The highest peak of a two-piece exponential power likelihood, by a search over the mode.

With the mode m given, the likelihood of standardised shocks z is smooth in the two powers, and needs only the sums of
|z - m|^d on each side. In m it has a kink or a cusp at every shock once a power is near or below 1, and many peaks, on
which Newton's method stops. So the powers are profiled out, and m is found by branch and bound.

A half has the density P exp(-(|z - m| / s)^d), so its mass is P s g, with g = Gamma(1 + 1 / d). A mean of 0 and a
variance of 1 then fix the left mass and P.
"""

from math import exp, lgamma, log, sqrt

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel
from core.numerics.vector_kernels import take_exponentials, take_logs, total

LEAST_POWER, MOST_POWER = 0.4, 10.0

# A node of the search is a mode with its best left mass and powers, their log-likelihood, and the most by which the
# profile may bulge above its chord from there to the next mode on the right.
_ALPHA, _LEFT, _RIGHT, _MODE, _HEIGHT, _BULGE = range(6)
_MOST_NODES = 400
_DEPTH = 6.0
"""The search spreads outwards until the profile is this far below its best."""
_TOLERANCE = 2e-3
_STEP = 1e-3

Half = tuple[float, float, float, float, float]


@kernel
def _half(power: float, move: float, sums: tuple[float, float, float]) -> Half:
    """At the power times exp(`move`): that power, log g, the two moments over g and g^2, and log sum |z - m|^d."""
    d = power * exp(move)
    base, change = lgamma(1 / d), d - power
    log_g = base - log(d)
    first, second = exp(lgamma(2 / d) - base - log_g), exp(lgamma(3 / d) - base - 2 * log_g)
    return d, log_g, first, second, sums[0] + change * (sums[1] + 0.5 * change * sums[2])


@kernel
def _height(count: int, mode: float, alpha: float, left: Half, right: Half) -> tuple[float, float]:
    """The log-likelihood, and the left mass that puts the mode there, found from `alpha`. NaN if none does."""
    wanted, square = mode / sqrt(1 + mode * mode), 1.0
    for _ in range(30):
        rest = 1 - alpha
        shift = alpha * alpha * left[2] - rest * rest * right[2]
        square = alpha * alpha * alpha * left[3] + rest * rest * rest * right[3]
        widening = 1.5 * (alpha * alpha * left[3] - rest * rest * right[3]) / square
        step = (wanted * sqrt(square) - shift) / (2 * (alpha * left[2] + rest * right[2]) - shift * widening)
        if abs(step) < 1e-13:
            log_peak = 0.5 * log(square / (1 + mode * mode))
            below = exp(left[4] + left[0] * (left[1] + log_peak - log(alpha)))
            above = exp(right[4] + right[0] * (right[1] + log_peak - log(rest)))
            return count * log_peak - below - above, alpha
        alpha = min(max(alpha + step, 0.5 * alpha), 1 - 0.5 * rest)
    return np.nan, 0.5


@kernel
def _power_sums(logs: Floats, power: float, work: Floats) -> tuple[float, float, float]:
    """The logarithm of the sum of exp(`power` logs), and its first two derivatives by the power."""
    terms = work[: logs.size]
    for i in range(logs.size):
        terms[i] = power * logs[i]
    take_exponentials(terms)
    plain = total(terms) + 1e-300
    first = second = 0.0
    for _ in range(2):
        for i in range(logs.size):
            terms[i] *= logs[i]
        first, second = second, total(terms) / plain
    return log(plain), first, second - first * first


@kernel
def _rank(ordered: Floats, value: float) -> int:
    """How many are below `value`."""
    low, high = 0, ordered.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low


@kernel
def _move(power: float, wanted: float) -> float:
    """A change in the logarithm of a power, kept short and within the power's range."""
    return min(max(wanted, -0.5, log(LEAST_POWER / power)), 0.5, log(MOST_POWER / power))


@kernel
def _profile(ordered: Floats, tied: bool, node: Floats, logs: Floats, work: Floats) -> None:
    """Climb from the node's powers to the best for its mode, by Newton's method in their logarithms."""
    count, mode, split = ordered.size, node[_MODE], _rank(ordered, node[_MODE])
    for i in range(count):
        logs[i] = ordered[i] - mode
    take_logs(logs)
    node[_HEIGHT], x, y = -np.inf, 0.0, 0.0
    for _ in range(25):
        d1, d2 = node[_LEFT] * exp(x), node[_RIGHT] * exp(y)
        below, above = _power_sums(logs[:split], d1, work), _power_sums(logs[split:], d2, work)
        left, right = _half(d1, 0.0, below), _half(d2, 0.0, above)
        value, alpha = _height(count, mode, node[_ALPHA], left, right)
        if not value > node[_HEIGHT]:
            x, y = 0.3 * x, 0.3 * y
            if abs(x) + abs(y) < 1e-4:
                return
            continue
        node[_ALPHA], node[_LEFT], node[_RIGHT], node[_HEIGHT] = alpha, d1, d2, value
        left_up, left_down = _half(d1, _STEP, below), _half(d1, -_STEP, below)
        right_up, right_down = _half(d2, _STEP, above), _half(d2, -_STEP, above)
        both = _height(count, mode, alpha, left_up, right_up)[0] - value
        up, down = both, _height(count, mode, alpha, left_down, right_down if tied else right)[0] - value
        gy, hyy, hxy = 0.0, 1.0, 0.0
        if not tied:
            up = _height(count, mode, alpha, left_up, right)[0] - value
            ahead = _height(count, mode, alpha, left, right_up)[0] - value
            behind = _height(count, mode, alpha, left, right_down)[0] - value
            gy, hyy = (ahead - behind) / (2 * _STEP), abs(ahead + behind) / (_STEP * _STEP) + 1e-9
            hxy = (up + ahead - both) / (_STEP * _STEP)
        gx, hxx = (up - down) / (2 * _STEP), abs(up + down) / (_STEP * _STEP) + 1e-9
        hxy = min(max(hxy, -0.99 * sqrt(hxx * hyy)), 0.99 * sqrt(hxx * hyy))
        x = _move(d1, (gx * hyy - gy * hxy) / (hxx * hyy - hxy * hxy))
        y = _move(d2, (gy - hxy * x) / hyy)
        x = _move(d1, (gx - hxy * y) / hxx)
        gain = gx * x + gy * y - 0.5 * (hxx * x * x + hyy * y * y) - hxy * x * y
        y = x if tied else y
        if not np.isfinite(gain):
            return
        if gain < 0.02:
            node[_LEFT], node[_RIGHT], node[_HEIGHT] = d1 * exp(x), d2 * exp(y), value + gain
            return


@kernel
def _bulge(ordered: Floats, low: Floats, high: Floats) -> float:
    """What the curvature of all the shocks, and the kinks of those between two nodes, may add to the chord."""
    width, power = high[_MODE] - low[_MODE], min(low[_LEFT], low[_RIGHT], high[_LEFT], high[_RIGHT])
    between = max(_rank(ordered, high[_MODE]) - _rank(ordered, low[_MODE] + 1e-12), 0)
    return 0.25 * ordered.size * width * width + between * (0.5 * width) ** power / (power * power)


@kernel
def highest_power_peak(ordered: Floats, tied: bool) -> Floats:
    """The left mass and the left and right powers, which are equal if `tied`, for shocks in rising order."""
    nodes, following = np.zeros((_MOST_NODES, 6)), np.full(_MOST_NODES, -1)
    logs, work = np.empty(ordered.size), np.empty(ordered.size)
    nodes[0, _ALPHA], nodes[0, _LEFT], nodes[0, _RIGHT] = 0.5, 1.4, 1.4
    first = last = best = 0
    before = after = -1
    for new in range(_MOST_NODES):
        node = nodes[new]
        _profile(ordered, tied, node, logs, work)
        following[new] = after
        if before >= 0:
            following[before], nodes[before, _BULGE] = new, _bulge(ordered, nodes[before], node)
        if after >= 0:
            node[_BULGE] = _bulge(ordered, node, nodes[after])
        first, last = new if before < 0 else first, new if after < 0 else last
        best = new if node[_HEIGHT] > nodes[best, _HEIGHT] else best
        if new + 1 == _MOST_NODES:
            break

        top, end = nodes[best, _HEIGHT], first if nodes[first, _HEIGHT] > nodes[last, _HEIGHT] else last
        if top - nodes[end, _HEIGHT] < _DEPTH:
            stride = 2 * sqrt((top - nodes[end, _HEIGHT] + 0.4) / ordered.size)
            before, after = (last, -1) if end == last else (-1, first)
            mode, source, other = nodes[end, _MODE] + (stride if end == last else -stride), end, end
        else:
            before, hope = -1, top + _TOLERANCE
            for k in range(new + 1):
                if following[k] >= 0:
                    low, high, bulge = nodes[k, _HEIGHT], nodes[following[k], _HEIGHT], nodes[k, _BULGE]
                    bound = max(low, high) + max(4 * bulge - abs(high - low), 0.0) ** 2 / (16 * bulge)
                    before, hope = (k, bound) if bound > hope else (before, hope)
            if before < 0:
                break
            source, other, after = before, following[before], following[before]
            mode = 0.5 * (nodes[before, _MODE] + nodes[after, _MODE])
            lowest, beyond = _rank(ordered, nodes[before, _MODE] + 1e-12), _rank(ordered, nodes[after, _MODE])
            if lowest < beyond:  # A cusp's tip is at a shock.
                mode = ordered[(lowest + beyond) // 2]
        for column in (_ALPHA, _LEFT, _RIGHT):
            nodes[new + 1, column] = 0.5 * (nodes[source, column] + nodes[other, column])
        nodes[new + 1, _MODE] = mode
    node = nodes[best]  # The last step of its powers has moved the left mass too.
    left, right = _half(node[_LEFT], 0.0, (0.0, 0.0, 0.0)), _half(node[_RIGHT], 0.0, (0.0, 0.0, 0.0))
    node[_ALPHA] = _height(ordered.size, node[_MODE], node[_ALPHA], left, right)[1]
    return node[:_MODE].copy()
