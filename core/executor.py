"""The one seam through which parallel work goes."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int


def thread_workers(count: int | None = None) -> Workers:
    count = count or os.cpu_count() or 1
    return Workers(ThreadPoolExecutor(count, thread_name_prefix="worker"), count)


_workers = thread_workers()
_inside = threading.local()


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    """Send all parallel work in this process to `workers` for a while."""
    global _workers
    before, _workers = _workers, workers
    try:
        yield
    finally:
        _workers = before


def parallel_map(
    function: Callable[[A], B], items: Sequence[A], on_progress: Callable[[float], None] = lambda _: None
) -> list[B]:
    """`function` of each item, in order. To run on a cluster, both must be picklable: use `partial`, not a closure.

    `on_progress` gets the share done several times a second, and stops the work by raising. Only a few items are
    handed out at a time, so that a quick job never queues behind the whole of a long one.
    """
    if getattr(_inside, "worker", False):  # A worker that waited for other workers could deadlock the pool.
        return [function(item) for item in items]
    workers = _workers
    running: dict[Future[B], int] = {}
    results: dict[int, B] = {}
    try:
        while len(results) < len(items):
            on_progress(len(results) / len(items))
            for index in range(len(results) + len(running), min(len(items), len(results) + 2 * workers.count)):
                running[workers.executor.submit(partial(_as_worker, function), items[index])] = index
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                results[running.pop(future)] = future.result()
    finally:
        for future in running:
            future.cancel()
    return [results[index] for index in range(len(items))]


def _as_worker(function: Callable[[A], B], item: A) -> B:
    _inside.worker = True
    try:
        return function(item)
    finally:
        _inside.worker = False
