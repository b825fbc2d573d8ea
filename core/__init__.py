"""All computation. Nothing here knows about pages or charts."""

import os

# Parallel work has threads of its own, which a threaded BLAS only fights. This counts if NumPy is not loaded yet.
for _variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_variable, "1")
# Arrow's own allocator holds on to what it frees, for each thread.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
