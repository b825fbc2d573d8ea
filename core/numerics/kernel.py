"""The one way in which numerical loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

import core.numerics.kernel_cache

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    Division follows NumPy (infinity, not an exception), which lets loops vectorise. `parallel=True` is never used: it
    is unsafe in a threaded or forking server. No kernel is passed as an argument, so none needs a wrapper for C.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"}, no_cfunc_wrapper=True)(function)
    # The import above is a plain one, so that an edit to the cache's own code recompiles nothing.
    core.numerics.kernel_cache.keep_on_disk(compiled)
    return cast(F, compiled)
