"""Background jobs that pages poll.

Claims, progress and watchers are kept on disk, so that every process of a server sees the same jobs. A job runs once
however many people watch it, stops when the last of them leaves, and is taken over if its process dies.
"""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from core.runtime.cache import disk_cache
from core.runtime.disk_cache import DiskCache
from core.runtime.memory import give_back
from core.runtime.priority import Courtesy, right_of_way
from core.runtime.progress import Cancelled, ProgressCallback
from core.runtime.turns import unhurried
from data.errors import InputError

T = TypeVar("T")
log = logging.getLogger(__name__)

MAX_RUNNING = 8
MAX_FOLLOWING = 3
"""Of those, how many run what follows a page's first answer. They have threads apart, so that no first answer queues
behind them."""
MAX_JOBS = 64
CLAIM_SECONDS = 8.0
"""A claim that is not renewed for this long belongs to a dead process."""

_BEAT_SECONDS = 0.2
_LOOK_SECONDS = 0.04
_OUTCOME_SECONDS = 3.0
_WATCH_SECONDS = 86_400.0

UNEXPECTED = "Something went wrong in Tailwatch, not in your input. The server's log has the details."


class BusyError(InputError):
    """The server has as much work as it takes. The same request may succeed later."""


@dataclass(frozen=True)
class Task(Generic[T]):
    """`work` leaves its outcome where `load` finds it, in any process; until then `load` gives None.

    A task that `follows` is a later part of a page, such as its intervals.
    """

    key: str
    load: Callable[[], T | None]
    work: Callable[[ProgressCallback], T]
    follows: bool = False


@dataclass(frozen=True)
class Progress:
    share: float = 0.0
    doing: str = "Starting"


@dataclass
class _Job:
    future: Future[Any] = field(default_factory=Future)
    progress: Progress = field(default_factory=Progress)
    started: threading.Lock = field(default_factory=threading.Lock)
    unwanted: bool = False
    ended: float | None = None
    courtesy: Courtesy | None = None  # while it only follows first answers

    def report(self, share: float, doing: str) -> None:
        if (courtesy := self.courtesy) is not None and not self.unwanted:
            courtesy.give_way()
        if self.unwanted:
            raise Cancelled
        self.progress = Progress(max(share, self.progress.share), doing or self.progress.doing)


_jobs: dict[str, _Job] = {}
_guard = threading.Lock()
_pool = ThreadPoolExecutor(MAX_RUNNING - MAX_FOLLOWING, thread_name_prefix="job")
_following_pool = ThreadPoolExecutor(MAX_FOLLOWING, thread_name_prefix="following-job")
_keeper: threading.Thread | None = None


def watch(task: Task[T], watcher: str, patience: float = 0.0) -> T | Progress:
    """The task's outcome if it is ready within `patience` seconds, or else its progress. Starts it if nobody has.

    A failure is raised as `InputError`.
    """
    if (outcome := task.load()) is not None:
        return outcome
    _change_watchers(task.key, lambda watchers: watchers | {watcher})
    job = _local_job(task)
    if job is None:
        return _watch_elsewhere(task, patience)
    if wait([job.future], patience).done and not isinstance(job.future.exception(), Cancelled):
        finished: T = job.future.result()
        return finished
    return job.progress


def _watch_elsewhere(task: Task[T], patience: float) -> T | Progress:
    """Wait for the process that has the job to give up its claim."""
    progress = still_running([task.key], patience)
    if (outcome := task.load()) is not None:
        return outcome
    return progress or Progress()


def still_running(keys: Sequence[str], patience: float) -> Progress | None:
    """The first job's progress if all of them run on for `patience` seconds; None as soon as one of them does not.

    Unlike `watch`, it reads no result and writes nothing, so a crowd that waits takes little from the jobs.
    """
    deadline = time.monotonic() + patience
    while True:
        progress = [_progress_of(key) for key in keys]
        if None in progress:
            return None
        if (left := deadline - time.monotonic()) <= 0:
            return progress[0]
        local = [job.future for key in keys if (job := _jobs.get(key))]
        if len(local) == len(keys):
            wait(local, left, FIRST_COMPLETED)
        else:
            time.sleep(min(left, _LOOK_SECONDS))


def _progress_of(key: str) -> Progress | None:
    if (job := _jobs.get(key)) is not None:
        return None if job.future.done() else job.progress
    if (posted := _board().get(f"claim/{key}")) is None:
        return None
    return Progress(*json.loads(posted)) if posted else Progress()


def leave(key: str, watcher: str) -> None:
    """Stop watching a job. It is cancelled if nobody else watches."""
    _change_watchers(key, lambda watchers: watchers - {watcher})


def forget(key: str) -> None:
    """Drop a job that has ended. Its failure would else be the answer for a few seconds, even to a new attempt."""
    with _guard:
        if key in _jobs and _jobs[key].future.done():
            del _jobs[key]


def cancel_all() -> None:
    """Stop this process's jobs, so that it can exit."""
    with _guard:
        for job in _jobs.values():
            job.unwanted = True


def _board() -> DiskCache:
    return disk_cache("jobs")


def _change_watchers(key: str, change: Callable[[set[str]], set[str]]) -> None:
    def edit(stored: bytes | None) -> bytes:
        return json.dumps(sorted(change(set(json.loads(stored or b"[]"))))).encode()

    _board().change(f"watchers/{key}", edit, _WATCH_SECONDS)


def _local_job(task: Task[Any]) -> _Job | None:
    """This process's job for the task, started if need be; None if another process has it."""
    global _keeper
    with _guard:
        job = _jobs.get(task.key)
        if job is not None and not (job.future.done() and isinstance(job.future.exception(), Cancelled)):
            if job.courtesy is not None and not task.follows:  # One page's sequel is another's first answer.
                job.courtesy.end()
                job.courtesy = None
                _pool.submit(_start, task, job)
            return job
        if sum(each.ended is None for each in _jobs.values()) >= MAX_JOBS:
            raise BusyError("The server is busy with other work. Try again in a moment.")
        if not _board().claim(f"claim/{task.key}", CLAIM_SECONDS):
            return None
        job = _jobs[task.key] = _Job(courtesy=Courtesy() if task.follows else None)
        (_following_pool if task.follows else _pool).submit(_start, task, job)
        if _keeper is None or not _keeper.is_alive():
            _keeper = threading.Thread(target=_keep, name="job-keeper", daemon=True)
            _keeper.start()
        return job


def _start(task: Task[Any], job: _Job) -> None:
    """A job may stand in both queues. The first thread to come to it runs it."""
    if job.started.acquire(blocking=False):
        try:
            job.future.set_result(_run(task, job))
        except BaseException as error:
            job.future.set_exception(error)


def _run(task: Task[T], job: _Job) -> T:
    try:
        with right_of_way() if job.courtesy is None else unhurried(lambda: job.courtesy is not None):
            job.report(0, "")
            return task.work(job.report)
    except InputError:
        raise
    except Exception as error:
        log.exception("A job failed")
        raise InputError(UNEXPECTED) from error
    finally:
        with _guard:
            job.ended = time.monotonic()
            _board().delete(f"claim/{task.key}")
            _board().delete(f"watchers/{task.key}")


def _keep() -> None:
    """Renew claims with the latest progress, notice who has left, and forget outcomes once they could be fetched."""
    while True:
        time.sleep(_BEAT_SECONDS)
        with _guard:
            before = len(_jobs)
            for key, job in list(_jobs.items()):
                if job.ended is None:
                    posted = json.dumps([job.progress.share, job.progress.doing]).encode()
                    _board().set(f"claim/{key}", posted, CLAIM_SECONDS)
                    job.unwanted = job.unwanted or _board().get(f"watchers/{key}") == b"[]"
                elif time.monotonic() - job.ended > _OUTCOME_SECONDS:
                    del _jobs[key]
            forgot = len(_jobs) < before
        if forgot:
            give_back()
