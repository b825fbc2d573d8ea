"""Names for the array types that signatures use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
ShortIntegers = NDArray[np.int32]
Booleans = NDArray[np.bool_]

TRADING_DAYS = 252
"""Days in a year, wherever a daily figure is annualised."""
