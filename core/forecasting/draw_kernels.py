"""One pass over many draws, in place of a partition, a count and a standard deviation."""

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel


@kernel
def scan_draws(draws: Floats, realised: Floats, limits: Floats, room: int) -> tuple[Floats, Floats]:
    """For each row, its draws up to its limit, padded with infinity to the length `room`; and three figures.

    These are the number of such draws (`room` if there are too many), the number up to `realised`, and the standard
    deviation of them all.
    """
    rows, paths = draws.shape
    lowest, figures = np.full((rows, room + 1), np.inf), np.empty((rows, 3))
    for row in range(rows):
        own, kept, limit, seen, centre = draws[row], lowest[row], limits[row], realised[row], draws[row, 0]
        count, below, total, squares = 0, 0, 0.0, 0.0
        for i in range(paths):
            value = own[i]
            kept[np.uint64(min(count, room))] = value  # It stays only if the count moves on, which spares a branch.
            count, below = count + (value <= limit), below + (value <= seen)
            total, squares = total + (value - centre), squares + (value - centre) * (value - centre)
        kept[min(count, room)] = np.inf
        figures[row, 0], figures[row, 1] = min(count, room), below
        figures[row, 2] = np.sqrt(abs(squares / paths - (total / paths) * (total / paths)))
    return lowest, figures
