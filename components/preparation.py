"""Computing a page's opening view ahead of its first visitor."""

from components.answer import answer
from components.page import AnalysisPage


def prepare(page: AnalysisPage) -> None:
    """Ask as a browser would until the page is whole, which leaves every result behind it in the cache."""
    ask = {"seq": 0, "client": "preparation", "state": {}, "good": None, "drawn": [], "watching": [], "events": []}
    while (frame := answer(page, ask))["pending"]:
        ask |= {"drawn": frame["drawn"], "watching": frame["watching"]}
