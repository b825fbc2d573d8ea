"""A page's first numbers from a quicker request, while the whole one is being computed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from components.watcher import Watcher
from core.framework.analysis import Analysis
from core.framework.request import Request
from core.framework.result import Result
from core.framework.wording import name_some
from data.errors import InputError


def preview_of(analysis: Analysis[Any], request: Request, watcher: Watcher) -> tuple[Request, Result] | None:
    """The analysis's `preview` of a request, with its result, or `Pending`. None if it is of no use."""
    if analysis.preview is None:
        return None
    with suppress(InputError):  # The whole request may still have an answer, or else will say what is wrong.
        quick, whole = request.replace(**analysis.preview(request)), analysis.task(request)
        if analysis.task(quick).key == whole.key or whole.load() is not None:
            return None
        result = watcher.need(analysis, quick)
        if later := _left_out(request, quick):
            opening = f"A partial result, which may change: {name_some(later)} still to come."
            result = replace(result, summary=f"{opening} {result.summary}")
        return quick, result
    return None


def _left_out(request: Request, quick: Request) -> list[str]:
    """The labels of the models or methods that only the whole request has."""
    return [
        view.spec.choices.get(choice, choice)
        for name, view in request.fields().items()
        if isinstance(view.spec.choices, Mapping) and isinstance(getattr(request, name), tuple)
        for choice in getattr(request, name)
        if choice not in getattr(quick, name)
    ]
