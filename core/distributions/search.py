"""Newton's method in a box, for a likelihood that can be taken at many points in one call."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from core.arrays import Floats
from core.newton_kernels import SEARCHING, advance, start_search


@cache
def _stencil(size: int, step: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Offsets, the matrices that turn the values there into a gradient and a Hessian, and a box's constraint rows."""
    unit, pairs = np.eye(size), list(combinations(range(size), 2))
    offsets = np.array([np.zeros(size), *unit, *-unit, *(unit[i] + unit[j] for i, j in pairs)])
    first, second = np.zeros((size, len(offsets))), np.zeros((size, size, len(offsets)))
    for i in range(size):
        first[i, [1 + i, 1 + size + i]] = 0.5, -0.5
        second[i, i, [0, 1 + i, 1 + size + i]] = -2, 1, 1
    for place, (i, j) in enumerate(pairs, 1 + 2 * size):
        second[i, j, [0, 1 + i, 1 + j, place]] = second[j, i, [0, 1 + i, 1 + j, place]] = 1, -1, -1, 1
    return step * offsets, first / step, second / step**2, np.vstack([unit, -unit])


def minimise(
    objective: Callable[[Floats], Floats], start: Floats, box: Floats, step: float, enough: float
) -> tuple[Floats, float]:
    """The lowest point found, which is never above `start`, and its value; infinite if there was none.

    `objective` maps points of shape (m, k) to values of shape (m,). `box` has shape (k, 2), and the objective must
    exist `step`, that of the finite differences, outside it. The search ends when a move promises under `enough`,
    which also ends it on a cusp, where no derivative vanishes.
    """
    offsets, first, second, rows = _stencil(start.size, step)
    low, high = box.T
    search = start_search(np.clip(start, low, high), rows, np.concatenate([low, -high]))
    with np.errstate(all="ignore"):  # A trial that overflows is rejected.
        while search.status[0] == SEARCHING:
            values = objective(search.trial + offsets)
            changes = values - values[0]
            advance(search, float(values[0]), first @ changes, second @ changes)
            if 0 <= search.pace[1] < enough:
                break
    return np.clip(search.best, low, high), float(search.value[0])
