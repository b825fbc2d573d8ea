"""A monthly history of 1,000 simulated firms over ten years, on threads and on a cluster that loses a worker."""

import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context

import pandas as pd

from benchmarks.harness import Finding, at_most, duration, peak_megabytes
from benchmarks.local_cluster import local_cluster
from benchmarks.simulated_firms import simulated_firms
from core.runtime.cluster import cluster_workers
from core.runtime.executor import using
from core.runtime.process import configure_process
from core.runtime.progress import ProgressCallback, no_progress
from core.srisk.history.analysis import SRISK_HISTORY

FEW, MANY = 100, 1_000
_FIELDS = {"start": "2002-02-01", "end": "2012-01-31", "paths": 2_000}
_WORKERS = 3
_LINEAR = MANY / FEW * 4 / 3


@dataclass(frozen=True)
class _Run:
    """`megabytes` is how far the history and its data raised the peak of the process that asked for it."""

    seconds: float
    megabytes: float
    tables: dict[str, pd.DataFrame]
    worker_megabytes: float = 0.0
    killed_at: float | None = None


def findings() -> Iterator[Finding]:
    configure_process()
    threads, cluster = ([_in_new_process(firms, remote) for firms in (FEW, MANY)] for remote in (False, True))
    places = {f"on {os.cpu_count()} threads": threads, f"on {_WORKERS} worker processes": cluster}
    for place, (few, many) in places.items():
        what = f"{len(many.tables['totals'])} months of {MANY:,} firms by dcc at {_FIELDS['paths']:,} paths, {place}"
        yield Finding(what, f"{duration(many.seconds)}, and {many.megabytes:,.0f} MB more memory", "", None)
        yield at_most(f"Its time over that of {FEW} firms", many.seconds / few.seconds, _LINEAR, "times")
        yield at_most(f"Its memory over that of {FEW} firms", many.megabytes / few.megabytes, _LINEAR, "times")
    few, many = cluster
    peaks = f"{many.worker_megabytes:,.0f} MB, against {few.worker_megabytes:,.0f} MB for {FEW} firms"
    yield Finding("The largest worker's peak memory", peaks, "", None)
    for firms, local, remote in zip((FEW, MANY), threads, cluster, strict=True):
        equal = all(table.equals(remote.tables[name]) for name, table in local.tables.items())
        found = f"{len(remote.tables['history']):,} rows {'equal to' if equal else 'unlike'} those on threads"
        killed = "no worker was killed" if remote.killed_at is None else f"a worker killed at {remote.killed_at:.0%}"
        yield Finding(f"{firms:,} firms, {killed}", found, "equal to the last bit", equal and bool(remote.killed_at))


def _in_new_process(firms: int, remote: bool) -> _Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, tempfile.TemporaryDirectory() as home:
        return pool.submit(_on_cluster if remote else _on_threads, firms, home).result()


def _on_threads(firms: int, home: str) -> _Run:
    os.environ["TAILWATCH_HOME"] = home
    return _history(firms)


def _on_cluster(firms: int, home: str) -> _Run:
    os.environ["TAILWATCH_HOME"] = home
    killed_at: list[float] = []
    with local_cluster(_WORKERS) as cluster, cluster_workers(cluster.address) as workers, using(workers):
        from distributed import Client

        def kill_midway(share: float, _: str) -> None:
            if share > 0.5 and not killed_at:
                cluster.workers[0].kill()
                killed_at.append(share)

        run = _history(firms, kill_midway)
        with Client(cluster.address, set_as_default=False) as client:
            peaks = client.run(peak_megabytes)
    lost_one = killed_at and len(peaks) == _WORKERS - 1
    return replace(run, worker_megabytes=max(peaks.values()), killed_at=killed_at[0] if lost_one else None)


def _history(firms: int, report: ProgressCallback = no_progress) -> _Run:
    request = SRISK_HISTORY.request.parse(_FIELDS)
    SRISK_HISTORY.run(request.replace(end="2003-01-31"), simulated_firms(2))  # Every worker loads the kernels.
    before, dataset, start = peak_megabytes(), simulated_firms(firms), time.perf_counter()
    result = SRISK_HISTORY.run(request, dataset, report=report)
    return _Run(time.perf_counter() - start, peak_megabytes() - before, dict(result.tables))
