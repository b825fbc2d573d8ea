"""A page's first numbers from its quick models alone, while the slow ones are being computed."""

from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

from components.panels import Editing
from components.view import Pending
from components.watcher import Watcher
from core.framework.analysis import Analysis
from core.framework.result import Result
from core.framework.wording import name_some
from core.runtime.jobs import Progress
from data.errors import InputError

_PARTIAL = "partial"
"""Among the names of what a tab has drawn, this says that it was drawn from the quick models."""


@runtime_checkable
class HasSlowModels(Protocol):
    """A request with a list `model`, each of which gets the same figures whatever others are beside it."""

    def slow_models(self) -> dict[str, str]:
        """The labels, by name, of the chosen models that take most of the time."""


def first_numbers(
    analysis: Analysis[Any], editing: Editing, watcher: Watcher, drawn: set[str], opening: bool
) -> tuple[Editing, Result, Progress | None]:
    """What to draw, and the progress of the whole result if this is only a part of it. Raises as `Watcher.need` does.

    Only a page that is `opening`, on its first tab and with nothing in the cache, is given a part. `drawn` is emptied
    when the whole replaces it.
    """
    request = editing.request
    slow = request.slow_models() if isinstance(request, HasSlowModels) else {}
    quick = tuple(name for name in request.model if name not in slow) if slow else ()
    starting = quick and opening and not drawn and not editing.options.to_text()
    if not (_PARTIAL in drawn or (starting and analysis.task(request).load() is None)):
        return editing, watcher.need(analysis, request), None
    smaller = request.replace(model=quick)
    try:
        part = watcher.need(analysis, smaller)
    except InputError:  # The slow models may yet give an answer, and if not the error is theirs to word.
        return editing, watcher.need(analysis, request), None
    try:
        whole = watcher.need(analysis, request, follows=_PARTIAL not in drawn)
    except Pending as pending:
        drawn.add(_PARTIAL)
        summary = f"A partial result, which may change: {name_some(list(slow.values()))} still to come. {part.summary}"
        return replace(editing, request=smaller), replace(part, summary=summary), pending.progress
    drawn.clear()
    return editing, whole, None
