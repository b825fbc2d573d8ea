"""Right of way for pages' first answers over the slow parts that follow them, in every process of a server.

The following jobs pause of their own accord, whenever they report progress. The system's thread priorities would not
do: a thread that they hold back may have the GIL, and then stops its whole process.
"""

import json
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from core.runtime.cache import disk_cache
from core.runtime.turns import awaited

RIGHT_OF_WAY_SECONDS = 2.0
"""How long a first answer has the right of way. One that takes longer, such as a daily history, shares the cores."""
LONGEST_PAUSE_SECONDS = 4.0
"""How long one job gives way in all, so that a stream of first answers cannot starve it."""

_KEY = "right-of-way"
_LOOK_SECONDS = 0.025


@contextmanager
def right_of_way() -> Iterator[None]:
    """Held while a first answer is computed."""
    name = uuid.uuid4().hex
    _change(lambda holders: holders | {name: time.time() + RIGHT_OF_WAY_SECONDS})
    try:
        yield
    finally:
        _change(lambda holders: {other: until for other, until in holders.items() if other != name})


class Courtesy:
    """One following job's giving way."""

    def __init__(self) -> None:
        self._left = LONGEST_PAUSE_SECONDS
        self._next_look = 0.0
        self._ended = threading.Event()

    def give_way(self) -> None:
        """Pause while any first answer has the right of way, unless one of them waits for what this one computes."""
        if time.monotonic() < self._next_look:
            return
        while self._left > 0 and not self._ended.is_set() and _holders(disk_cache("jobs").get(_KEY)) and not awaited():
            self._ended.wait(_LOOK_SECONDS)
            self._left -= _LOOK_SECONDS
        self._next_look = time.monotonic() + _LOOK_SECONDS

    def end(self) -> None:
        """Give way no more: the job has become a first answer itself, or is to stop."""
        self._ended.set()


def _holders(stored: bytes | None) -> dict[str, float]:
    return {name: until for name, until in json.loads(stored or b"{}").items() if until > time.time()}


def _change(change: Callable[[dict[str, float]], dict[str, float]]) -> None:
    disk_cache("jobs").change(_KEY, lambda stored: json.dumps(change(_holders(stored))).encode(), RIGHT_OF_WAY_SECONDS)
