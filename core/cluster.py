"""Workers on a dask.distributed cluster, behind the executor seam."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.executor import Workers
from data.errors import InputError


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Tailwatch's `cluster` extra to be installed.", "scheduler") from error
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.", "scheduler") from error
    with client:
        yield Workers(client.get_executor(pure=False), max(1, sum(client.nthreads().values())))
