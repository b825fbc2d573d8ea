"""A Dask scheduler and workers in processes of their own, which use no address but loopback."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from benchmarks.harness import ROOT, Unavailable, environment_for

LOOPBACK = "127.0.0.1"
_PATIENCE_SECONDS = 120
_DASK = f"import {__name__} as cluster; cluster.run_dask()"


@dataclass(frozen=True)
class LocalCluster:
    """The scheduler's address, and the workers' processes."""

    address: str
    workers: list[subprocess.Popen[bytes]]


def run_dask() -> None:
    """The `dask` command, which ends at once if it is about to use any other address."""

    def guard(event: str, arguments: tuple[object, tuple[str, int]]) -> None:
        if event in ("socket.connect", "socket.bind") and arguments[1][0] != LOOPBACK:
            os._exit(9)

    sys.addaudithook(guard)
    from dask.__main__ import main

    main()


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Starts that many workers of one thread each, which nothing restarts, and ends every process afterwards."""
    try:
        import distributed
    except ImportError as error:
        raise Unavailable("the `cluster` extra is not installed") from error
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        # Dask would find this machine's own address by aiming a socket at a public one.
        stack.enter_context(mock.patch("distributed.utils._get_ip", return_value=LOOPBACK))
        environment = environment_for(ROOT, folder) | {"DASK_TEMPORARY_DIRECTORY": folder}
        local = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]

        def start(*arguments: str) -> subprocess.Popen[bytes]:
            command = [sys.executable, "-c", _DASK, *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        card, deadline = Path(folder, "scheduler.json"), time.monotonic() + _PATIENCE_SECONDS
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(card))
        while not (card.exists() and card.read_text().endswith("}")):
            if scheduler.poll() is not None or time.monotonic() > deadline:
                raise Unavailable("the Dask scheduler did not start")
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        processes = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(workers)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=_PATIENCE_SECONDS)
        yield LocalCluster(address, processes)
