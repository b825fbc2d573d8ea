"""Following a likelihood's peaks from a sample that ended a little earlier, which is quicker than a full search.

`peaks` is the record of `core.numerics.peak_kernels`.
"""

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel
from core.numerics.newton_kernels import SEARCHING, Search
from core.numerics.peak_kernels import CLIMB, OBJECTIVE

_MOST_CLIMB = 0.5
"""A peak that has moved by a standard error, and so by this much log-likelihood, may have new neighbours."""

_LAST_STEP = 1e-4


@kernel
def has_arrived(search: Search) -> bool:
    """Whether the next step is so short, and so little damped, that it can be taken without a look at where it ends."""
    return search.status[0] == SEARCHING and search.predicted_decrease[0] < _LAST_STEP and search.damping[0] < 1e-5


@kernel
def all_followed(peaks: Floats) -> bool:
    """Whether there were earlier peaks, and none of them was lost or has moved far."""
    for row in range(len(peaks)):
        if not peaks[row, CLIMB] < _MOST_CLIMB:
            return False
    return len(peaks) > 0


@kernel
def highest_first(peaks: Floats) -> Floats:
    """The rows whose search converged, overwriting `peaks`. A tie within the search's tolerance goes to the earlier."""
    found = 0
    for row in range(len(peaks)):
        if np.isfinite(peaks[row, OBJECTIVE]):
            place = 0 if peaks[row, OBJECTIVE] < peaks[0, OBJECTIVE] - 1e-6 else found
            for column in range(peaks.shape[1]):
                value = peaks[row, column]
                peaks[found, column] = peaks[place, column]
                peaks[place, column] = value
            found += 1
    return peaks[:found]
