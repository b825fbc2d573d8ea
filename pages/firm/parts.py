"""The parts of a firm's profile as its page asks for them, and the links to the pages that they come from."""

from collections.abc import Callable
from typing import Any

from dash import html

from components.events import link
from components.notices import notice
from components.sequel import if_ready
from components.view import View
from core.framework.analysis import Analysis
from core.framework.result import Result
from core.framework.wording import is_said
from core.overview.firm.analysis import FIRM
from core.overview.firm.request import PARTS, ProfileRequest
from core.runtime.jobs import Task
from core.srisk.settings import SriskRequest
from data.errors import InputError


class _StandingFirst(Analysis[ProfileRequest]):
    """The first answer is the firm's row of the league table. Each panel then asks for its own part."""

    def task(self, request: ProfileRequest) -> Task[Result]:
        return FIRM.task(request.replace(parts=("srisk",)))


STANDING = _StandingFirst(FIRM.name, FIRM.description, FIRM.request, FIRM.compute)


def part(view: View, name: str, sure: bool = False) -> Result:
    """The profile with that part, and with intervals if `sure`. The reason for a missing part is an `InputError`."""
    result = view.need(FIRM, firm=view.result.figures["firm"], parts=(name, *["intervals"] * sure))
    if reason := result.figures["missing"].get(name):
        raise InputError(reason)
    return result


def best(view: View, name: str) -> Result:
    """A part with its intervals once they have arrived, and without them until then."""
    estimates = part(view, name)
    return if_ready(lambda _: surer(view, name), view) or estimates


def surer(view: View, name: str) -> Result:
    """A part with its intervals. These wait for its estimates and the day's own intervals, whose work they reuse."""
    part(view, name)
    view.need(FIRM, firm=view.result.figures["firm"], parts=("intervals",))
    return part(view, name, sure=True)


def is_ranked(view: View) -> bool:
    return "srisk" not in view.result.figures["missing"]


def is_trading(view: View) -> bool:
    return bool(view.result.figures["last_traded"] == view.result.figures["date"])


def address_of(view: View, result: Result, name: str) -> str:
    """The page that a part is read from, at the settings that give the same figures."""
    settings, firm = result.figures["settings"][name], result.figures["firm"]
    sure = {key: text for key, text in view.request.to_text().items() if key in ("draws", "level")}
    if name in ("srisk", "intervals", "fall"):
        return link("/srisk", SriskRequest.like(view.request).to_text() | sure | {"firm": firm})
    if name == "history":
        return link("/srisk-history", settings | {"tab": "firms", "drawn": (firm,)})
    if name == "change":
        shared = {key: text for key, text in settings.items() if key not in ("intervals", "draws", "level")}
        span = {"start": settings["before"], "end": settings["after"], "paths": view.request.paths}
        return link("/srisk-history", shared | span | {"tab": "change"})
    path = {"covar": "/covar", "spillover": "/spillover", "default": "/default-risk"}[name]
    return link(path, settings | ({} if name == "default" else {"firm": firm}))


def onward(words: str, address: str) -> Any:
    return html.A(f"{words} →", href=address, className="onward")


def caption(name: str, words: str, need: Callable[[View, str], Result] = part) -> Callable[[View], Any]:
    """A part's sentence, and a link with those `words` to its own page."""

    def draw(view: View) -> Any:
        result = need(view, name)
        return [result.figures["words"][name], " ", onward(words, address_of(view, result, name))]

    return draw


def own_warnings(view: View, result: Result, name: str) -> list[Any]:
    """A part's warnings that do not stand at the top of the page already."""
    texts = [text.removeprefix(f"{PARTS[name]}: ") for text in result.warnings]
    return [notice(text, "warning") for text in texts if not is_said(text, view.result.warnings)]
