"""A small record in the form that `Context.cached_record` takes: a line of JSON, and then any number of floats.

Writing a table costs some tenths of a millisecond a column, which adds up over the thousands of dates of a history.
"""

import json
from typing import Any

import numpy as np

from core.numerics.arrays import Floats


def pack_record(facts: Any, numbers: Floats) -> bytes:
    """`facts` are JSON values, in which floats, NaN and infinity come back exactly."""
    return json.dumps(facts).encode() + b"\n" + np.asarray(numbers, "<f8").tobytes()


def unpack_record(packed: bytes) -> tuple[Any, Floats]:
    """The facts, and the numbers as a vector."""
    line, _, numbers = packed.partition(b"\n")
    return json.loads(line), np.frombuffer(numbers, "<f8").copy()
