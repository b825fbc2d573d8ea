"""Workers on a dask.distributed cluster, behind the executor seam."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from core.runtime.cache import code_version
from core.runtime.executor import Workers
from data.errors import ClusterError

_PATIENCE = 5
"""Seconds to wait for the scheduler, and then for its first worker."""


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. Raises `ClusterError` unless it has some, all with this very code."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError("A scheduler needs Tailwatch's `cluster` extra to be installed.") from error
    # Given no address, Dask would start a cluster of its own; other schemes make it look for this machine's address.
    if not address.strip() or address.rpartition("://")[0] not in ("", "tcp", "tls"):
        raise ClusterError("A scheduler's address looks like tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise ClusterError(f"No Dask scheduler answers at {address}.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError as error:
            raise ClusterError(f"The scheduler at {address} has no workers.") from error
        try:
            client.run(_require_version, code_version())
        except ImportError as error:
            raise ClusterError(f"A worker lacks Tailwatch ({error}).") from error
        yield Workers(client.get_executor(pure=False), max(1, sum(client.nthreads().values())), partial(_lend, client))


@contextmanager
def _lend(client: Any, function: Callable[[Any], Any]) -> Iterator[Any]:
    """Send the function, which may hold a whole dataset, once and not with every item.

    It goes as a task's result: unlike scattered data, that is made again if the worker that holds it dies.
    """
    from distributed import KilledWorker

    lost = ClusterError("The connection to the scheduler was lost. What had finished is cached.")
    if client.status != "running":
        raise lost
    try:
        yield client.submit(partial(_checked, code_version(), function), pure=False)
    except KilledWorker as error:
        raise ClusterError("Several workers died on one task, perhaps for lack of memory.") from error
    except Exception as error:
        if isinstance(error, CancelledError) or client.status != "running":
            raise lost from error
        raise


def _checked(version: str, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return partial(_call, version, function)


def _call(version: str, function: Callable[[Any], Any], item: Any) -> Any:
    _require_version(version)  # A worker may have joined since the start.
    return function(item)


def _require_version(version: str) -> None:
    if code_version() != version:
        raise ClusterError(f"A worker runs Tailwatch {code_version()}, not {version}, so its numbers could differ.")
