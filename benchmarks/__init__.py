"""Speed targets, each measured against its peer in the same run: `make bench`."""

import core  # noqa: F401  (before NumPy, so that peers get the same BLAS settings as the product)
