"""Resampling of the market's shocks, steered towards the crisis.

Drawing each day's shock in proportion to the chance of a crisis after it would make every path a crisis path of equal
weight. That chance is approximated backwards in time on a grid of (variance, distance to the threshold), over bins of
similar shocks. The weights are exact whatever the grid, so its error costs precision and never adds bias.

`garch` is (omega, alpha, gamma, beta); `levels` are the grid's variances, evenly spaced in logarithm.
"""

import numpy as np

from core.numerics.arrays import Floats, Integers
from core.numerics.kernel import kernel

VARIANCE_LEVELS, DISTANCES = 14, 40
_NEAR, _FAR = -0.62, 0.9  # the grid's ends in d / (3 + |d|), where d is the distance in standard deviations
_NO_CHANCE = -80.0


@kernel
def _reach(garch: Floats, horizon: int) -> Floats:
    """The variance expected over the n days left is reach[n, 0] + reach[n, 1] times the next day's variance."""
    persistence = garch[1] + 0.5 * garch[2] + garch[3]
    reach = np.zeros((horizon + 1, 2))
    for left in range(1, horizon + 1):
        reach[left, 0] = reach[left - 1, 0] + garch[0] * reach[left - 1, 1]
        reach[left, 1] = 1 + persistence * reach[left - 1, 1]
    return reach


@kernel
def _place(distance: float) -> float:
    """Where a distance lies on its grid, in cells."""
    position = (distance / (3 + abs(distance)) - _NEAR) * ((DISTANCES - 1) / (_FAR - _NEAR))
    return min(max(position, 0.0), DISTANCES - 1.000001)


@kernel
def _exp(x: float) -> float:
    """exp(x) to 1e-12 for |x| <= 80, in arithmetic alone, so that a loop over it is vectorised."""
    small, power = x / 256, 1.0
    for term in (1 / 11, 1 / 10, 1 / 9, 1 / 8, 1 / 7, 1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1.0):
        power = 1 + term * small * power
    for _ in range(8):
        power *= power
    return power


@kernel
def plan_draws(
    garch: Floats, levels: Floats, centres: Floats, shares: Floats, horizon: int, any_time: bool, caution: float
) -> Floats:
    """Cumulative probabilities of the bins, of shape (days left - 1, variance, distance, bin).

    A share `caution` of each draw is left untilted, which bounds the weight that one day can add.
    """
    omega, alpha, gamma, beta = garch
    reach = _reach(garch, horizon)
    spacing = np.log(levels[1] / levels[0])
    distances = np.empty(DISTANCES)
    for j in range(DISTANCES):
        squeezed = _NEAR + (_FAR - _NEAR) * j / (DISTANCES - 1)
        distances[j] = 3 * squeezed / (1 - abs(squeezed))
    plan = np.empty((horizon, levels.size, DISTANCES, centres.size))
    later, now, blend = np.zeros((levels.size, DISTANCES)), np.zeros((levels.size, DISTANCES)), np.empty(DISTANCES)
    odds, positions = np.empty((centres.size, DISTANCES)), np.empty(DISTANCES)
    totals = np.empty(DISTANCES)
    for left in range(1, horizon + 1):
        for i in range(levels.size):
            h = levels[i]
            spread = np.sqrt(reach[left, 0] + reach[left, 1] * h)
            totals.fill(0.0)
            for k in range(centres.size):
                move = np.sqrt(h) * centres[k]
                following = omega + (alpha + gamma * (move < 0)) * move * move + beta * h
                height = min(max(np.log(following / levels[0]) / spacing, 0.0), levels.size - 1.000001)
                row = int(height)
                for j in range(DISTANCES):
                    blend[j] = later[row, j] + (height - row) * (later[row + 1, j] - later[row, j])
                per_spread = 1 / np.sqrt(reach[left - 1, 0] + reach[left - 1, 1] * following)
                chances, share = odds[k], shares[k]
                if left == 1:  # Softened, since the shocks in a bin and the states in a cell differ.
                    for j in range(DISTANCES):
                        gap = distances[j] * spread + move
                        chances[j] = 1 / (1 + _exp(min(max(6 * gap / spread, _NO_CHANCE), -_NO_CHANCE)))
                else:
                    for j in range(DISTANCES):
                        positions[j] = _place((distances[j] * spread + move) * per_spread)
                    for j in range(DISTANCES):
                        cell = np.uint32(positions[j])
                        low, high = blend[cell], blend[cell + np.uint32(1)]
                        chances[j] = low + (positions[j] - cell) * (high - low)
                    for j in range(DISTANCES):
                        chances[j] = _exp(chances[j])
                for j in range(DISTANCES):
                    chances[j] = share if any_time and distances[j] * spread + move < 0 else share * chances[j]
                    totals[j] += chances[j]
            for j in range(DISTANCES):
                now[i, j], totals[j] = max(np.log(totals[j]), _NO_CHANCE), (1 - caution) / totals[j]
            for j in range(DISTANCES):
                cumulative, running = plan[left - 1, i, j], 0.0
                for k in range(centres.size):
                    running += odds[k, j] * totals[j] + caution * shares[k]
                    cumulative[k] = running
                cumulative[-1] = 1.0
        later, now = now, later
    return plan


@kernel
def draw_market(
    garch: Floats,
    variance: float,
    shocks: Floats,
    edges: Integers,
    levels: Floats,
    plan: Floats,
    threshold: float,
    any_time: bool,
    uniforms: Floats,
) -> tuple[Integers, Floats]:
    """Paths from `uniforms` of shape (days, paths): positions in the sorted `shocks`, and each path's weight.

    Bin k holds shocks[edges[k]:edges[k + 1]]. A weight is the likelihood ratio on a crisis path, and otherwise zero.
    """
    omega, alpha, gamma, beta = garch
    horizon, paths = uniforms.shape
    reach = _reach(garch, horizon)
    borders = np.sqrt(levels[:-1] * levels[1:])
    draws = np.empty((horizon, paths), np.int64)
    gaps, variances, weights = np.full(paths, -threshold), np.full(paths, variance), np.ones(paths)
    crossed, states, places = np.zeros(paths, np.bool_), np.empty(paths, np.uint32), np.empty(paths, np.uint32)
    bins, per_shock, moves = edges.size - 1, 1 / shocks.size, np.empty(paths)
    for day in range(horizon):
        left = horizon - day
        fixed, growing = reach[left, 0], reach[left, 1]
        chances, u, drawn = plan[left - 1].ravel(), uniforms[day], draws[day]
        for p in range(paths):
            row = 0
            for border in range(VARIANCE_LEVELS - 1):
                row += variances[p] > borders[border]
            cell = np.int32(_place(gaps[p] / np.sqrt(fixed + growing * variances[p])) + 0.5)
            places[p] = states[p] = (row * DISTANCES + cell) * bins
        # A binary search for each path's bin. The paths take each step together, so that none waits for another.
        remaining = bins
        while remaining > 1:
            half = remaining // 2
            last_below = chances[half - 1 :]
            for p in range(paths):
                places[p] += half * (last_below[places[p]] <= u[p])
            remaining -= half
        for p in range(paths):
            if any_time and crossed[p]:
                drawn[p] = int(u[p] * shocks.size)
            else:
                place, k = np.uint64(places[p]), np.uint64(places[p] - states[p])
                below = chances[place - np.uint64(k > 0)] * (k > 0)
                first, end = edges[k], edges[k + np.uint64(1)]
                per_chance = (end - first) / (chances[place] - below)
                drawn[p] = min(first + int((u[p] - below) * per_chance), end - 1)
                weights[p] *= per_chance * per_shock
            moves[p] = shocks[np.uint64(drawn[p])]
        for p in range(paths):
            move = np.sqrt(variances[p]) * moves[p]
            gaps[p] += move
            crossed[p] |= gaps[p] < 0
            variances[p] = omega + alpha * move * move + gamma * min(move, 0.0) * move + beta * variances[p]
    for p in range(paths):
        weights[p] *= crossed[p] if any_time else gaps[p] < 0
    return draws, weights
