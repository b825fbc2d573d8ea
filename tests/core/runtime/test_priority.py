import subprocess
import sys
import threading
import time
import uuid
from dataclasses import replace
from pathlib import Path

import pytest

from core.runtime import jobs, priority
from core.runtime.cache import remember


@pytest.fixture(autouse=True)
def lasting_right_of_way(monkeypatch):
    """No test may pass because a pause has run out."""
    monkeypatch.setattr(priority, "RIGHT_OF_WAY_SECONDS", 600)
    monkeypatch.setattr(priority, "LONGEST_PAUSE_SECONDS", 600)


def task(work, follows=False):
    return jobs.Task(uuid.uuid4().hex, lambda: None, work, follows)


def test_a_following_job_pauses_while_a_first_answer_is_computed():
    begun, release = threading.Event(), threading.Event()
    first, sequel = task(lambda _: begun.set() or release.wait(30)), task(lambda _: "sequel", follows=True)
    jobs.watch(first, "one")
    assert begun.wait(30)
    assert jobs.watch(sequel, "two", 0.15) == jobs.Progress()
    release.set()
    assert jobs.watch(sequel, "two", 30) == "sequel"


@pytest.mark.parametrize("limit", ["RIGHT_OF_WAY_SECONDS", "LONGEST_PAUSE_SECONDS"])
def test_no_first_answer_starves_a_following_job(limit, monkeypatch):
    monkeypatch.setattr(priority, limit, 0.05)
    with priority.right_of_way():
        assert jobs.watch(task(lambda _: "sequel", follows=True), "tab", 30) == "sequel"


def test_a_following_job_that_becomes_a_first_answer_neither_pauses_nor_queues_and_runs_once():
    runs = []
    sequels = [task(lambda _, n=n: runs.append(n) or "done", follows=True) for n in range(jobs.MAX_FOLLOWING + 1)]
    with priority.right_of_way():
        for sequel in sequels:
            jobs.watch(sequel, "one")
        for sequel in (sequels[-1], sequels[0]):
            assert jobs.watch(replace(sequel, follows=False), "two", 30) == "done"
        assert runs == [jobs.MAX_FOLLOWING, 0]
    assert [jobs.watch(sequel, "one", 30) for sequel in sequels] == ["done"] * len(sequels)
    assert sorted(runs) == list(range(len(sequels)))


def fit_in_a_following_job(asked):
    """Starts a job that holds the turn at "fits", and reports its progress once `asked` is set."""
    fitting = threading.Event()

    def fit(report):
        fitting.set()
        asked.wait(30)
        time.sleep(0.05)
        report(0.5, "")
        return b"fits"

    jobs.watch(task(lambda report: remember("fits", lambda: fit(report)), follows=True), "one")
    assert fitting.wait(30)


def test_a_following_job_goes_on_if_a_first_answer_waits_for_its_fits():
    asked = threading.Event()
    fit_in_a_following_job(asked)
    assert jobs.watch(task(lambda _: remember("fits", lambda: b"again", asked.set)), "two", 30) == b"fits"


def test_a_following_job_still_pauses_if_only_another_one_waits_for_its_fits():
    waiting, asked = threading.Event(), threading.Event()
    fit_in_a_following_job(asked)
    waiter = task(lambda _: remember("fits", lambda: b"again", waiting.set), follows=True)
    jobs.watch(waiter, "two")
    assert waiting.wait(30)
    with priority.right_of_way():
        asked.set()
        assert jobs.watch(waiter, "two", 0.3) == jobs.Progress()
    assert jobs.watch(waiter, "two", 30) == b"fits"


@pytest.mark.skipif(sys.platform == "win32", reason="a server has only one process there")
@pytest.mark.parametrize(("killed", "expected"), [(False, b"theirs"), (True, b"ours")])
def test_another_processs_work_is_waited_for_unless_it_dies(killed, expected, home):
    program = "from core.runtime.cache import remember; remember('fits', lambda: print(flush=True) or input().encode())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=Path(__file__).parents[3], **pipes) as other:
        other.stdout.readline()

        def let_it_end():
            if other.poll() is None:
                other.kill() if killed else other.communicate(b"theirs\n")

        assert remember("fits", lambda: b"ours", let_it_end) == expected
    assert not list((home / "cache" / "turns").iterdir())
