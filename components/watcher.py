"""The jobs that one browser tab waits for."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from components.view import Pending
from core.framework.analysis import Analysis
from core.framework.request import Request
from core.framework.result import Result
from core.runtime import jobs

PATIENCE_SECONDS = 0.5
"""How long one answer waits for jobs before it reports their progress instead."""
SEQUEL_PATIENCE_SECONDS = 0.04
"""How long a result that is ready is held back for others that may be about to end."""


class Watcher:
    """Lives for one answer. `watching` goes back to the tab, which sends it again with its next question."""

    def __init__(self, client: str, watched: Iterable[str], patience: float = PATIENCE_SECONDS) -> None:
        self.watching: list[str] = []
        self._client = client
        self._watched = set(watched)
        self._deadline = time.monotonic() + patience
        self._outcomes: dict[tuple[str, Request], Result | jobs.Progress] = {}

    def need(self, analysis: Analysis[Any], request: Request, follows: bool = False) -> Result:
        """The result, or `Pending`. One that `follows` the page's first answer gives way to other pages' first ones."""
        if (analysis.name, request) not in self._outcomes:
            task = replace(analysis.task(request), follows=follows)
            if follows and task.key not in self._watched:
                self._hurry()
            outcome = jobs.watch(task, self._client, max(0.0, self._deadline - time.monotonic()))
            self._outcomes[analysis.name, request] = outcome
            if isinstance(outcome, jobs.Progress):
                self.watching.append(task.key)
            elif task.key in self._watched:
                self._hurry()
        outcome = self._outcomes[analysis.name, request]
        if isinstance(outcome, jobs.Progress):
            raise Pending(outcome)
        return outcome

    def _hurry(self) -> None:
        """This answer has something new to show, which must not wait long for the rest."""
        self._deadline = min(self._deadline, time.monotonic() + SEQUEL_PATIENCE_SECONDS)

    def let_go(self) -> None:
        """Leave the jobs that this answer did not ask for again."""
        for key in self._watched.difference(self.watching):
            jobs.leave(key, self._client)
