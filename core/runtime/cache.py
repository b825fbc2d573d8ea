"""The cache of results and fits, keyed by their inputs and by the code that computed them."""

import hashlib
import json
import os
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from core.numerics.sources import ROOT, source_digest
from core.runtime.disk_cache import DiskCache
from core.runtime.turns import turn_at
from data.errors import InputError
from data.home import cache_folder

_SHARES = {"results": 0.68, "previews": 0.3, "jobs": 0.02}


@cache
def code_version() -> str:
    """The release, and a digest of the source and numerical libraries: any change to them retires old entries."""
    libraries = [version(name) for name in ("numpy", "scipy", "arch", "pyvinecopulib")]
    sources = source_digest([*ROOT.glob("core/**/*.py"), *ROOT.glob("data/**/*.py")])
    digest = hashlib.sha256(" ".join([*libraries, sources]).encode())
    return f"{version('tailwatch')}+{digest.hexdigest()[:12]}"


def cache_key(*parts: Any) -> str:
    """`parts` are JSON values or dates."""
    text = json.dumps([code_version(), *parts], sort_keys=True, default=lambda date: date.isoformat())
    return hashlib.sha256(text.encode()).hexdigest()


def disk_cache(name: str = "results") -> DiskCache:
    """A named part of the cache folder. Its oldest entries go once it passes its share of `TAILWATCH_CACHE_MB`."""
    megabytes = os.environ.get("TAILWATCH_CACHE_MB", "1000")
    if not megabytes.isdecimal():
        raise InputError(f"TAILWATCH_CACHE_MB must be a whole number, not {megabytes!r}.")
    return _disk_cache(cache_folder() / name, int(_SHARES.get(name, _SHARES["jobs"]) * int(megabytes) * 1_000_000))


def remember(key: str, compute: Callable[[], bytes], while_waiting: Callable[[], None] = lambda: None) -> bytes:
    """The cached bytes, computed if they are absent. Those who ask for one key at once compute it once."""
    if (stored := disk_cache().get(key)) is not None:
        return stored
    with turn_at(key, while_waiting):
        if (stored := disk_cache().get(key)) is None:
            stored = compute()
            disk_cache().set(key, stored)
        return stored


@cache
def _disk_cache(folder: Path, size_limit: int) -> DiskCache:
    return DiskCache(folder, size_limit)
