"""The one way in which numerical loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    Division follows NumPy (infinity, not an exception), which lets loops vectorise. `parallel=True` is never used: it
    is unsafe in a threaded or forking server.
    """
    return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})(function))
