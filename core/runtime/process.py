"""Settings for a process that is Tailwatch's own, such as the server or a command. No import applies them."""

import gc
import os


def configure_process() -> None:
    """Keep BLAS to one thread and Arrow to the system's allocator. Call it before NumPy is first imported."""
    # Parallel work has threads of its own, which a threaded BLAS only fights.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Arrow's own allocator holds on to what it frees, for each thread.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def collect_seldom() -> None:
    """Look for cycles of garbage less often. At Python's own rate, that is a sixth of the time of importing."""
    gc.set_threshold(50_000)
