"""The cache of results and fits, keyed by their inputs and by the code that computed them."""

import hashlib
import json
import os
import threading
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from core.shelf import Shelf
from data.errors import InputError
from data.home import cache_folder

_computing: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_computing_guard = threading.Lock()


@cache
def code_version() -> str:
    """The release, and a digest of the source and numerical libraries: any change to them retires old entries."""
    root = Path(__file__).parent.parent
    digest = hashlib.sha256(" ".join(version(name) for name in ("numpy", "scipy", "arch", "pyvinecopulib")).encode())
    for path in sorted([*root.glob("core/**/*.py"), *root.glob("data/**/*.py")]):
        digest.update(path.read_bytes())
    return f"{version('tailwatch')}+{digest.hexdigest()[:12]}"


def cache_key(*parts: Any) -> str:
    """`parts` are JSON values or dates."""
    text = json.dumps([code_version(), *parts], sort_keys=True, default=lambda date: date.isoformat())
    return hashlib.sha256(text.encode()).hexdigest()


def shelf(name: str = "results") -> Shelf:
    """A named part of the cache folder. The oldest entries go once it passes `TAILWATCH_CACHE_MB` (1,000)."""
    megabytes = os.environ.get("TAILWATCH_CACHE_MB", "1000")
    if not megabytes.isdecimal():
        raise InputError(f"TAILWATCH_CACHE_MB must be a whole number, not {megabytes!r}.")
    return _shelf(cache_folder() / name, int(megabytes) * 1_000_000)


def remember(key: str, compute: Callable[[], bytes], while_waiting: Callable[[], None] = lambda: None) -> bytes:
    """The cached bytes, computed if they are absent. Threads that ask for one key at once compute it once."""
    if (stored := shelf().get(key)) is not None:
        return stored
    with _computing_guard:
        turn = _computing.setdefault(key, threading.Semaphore())
    while not turn.acquire(timeout=0.2):
        while_waiting()
    try:
        if (stored := shelf().get(key)) is None:
            stored = compute()
            shelf().set(key, stored)
        return stored
    finally:
        turn.release()


@cache
def _shelf(folder: Path, size_limit: int) -> Shelf:
    return Shelf(folder, size_limit)
