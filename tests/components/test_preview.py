"""The quick models come first, say that they are a part, and give way to the whole."""

import pytest

from components.panels import Editing
from components.preview import first_numbers
from components.view import Pending
from core.framework.catalogue import find
from core.framework.request import Request
from core.runtime.jobs import Progress

ANALYSIS = find("option-calibrate")
OPENING = Editing(ANALYSIS.request.parse({"model": "black-scholes,merton", "later_dates": 0}), Request())


class SlowWatcher:
    """Computes anything but the whole request, until it is told that this is ready."""

    ready = False

    def need(self, analysis, request, follows=False):
        if request == OPENING.request and not self.ready:
            raise Pending(Progress(0.5, "Calibrating"))
        return analysis.run(request)


def test_a_part_is_called_one_and_is_drawn_over_by_a_whole_that_agrees_with_it():
    watcher, drawn = SlowWatcher(), set()
    editing, part, progress = first_numbers(ANALYSIS, OPENING, watcher, drawn, opening=True)
    assert part.summary.startswith("A partial result, which may change: Merton still to come. Black-Scholes")
    assert (editing.request.model, progress.share) == (("black-scholes",), 0.5)

    drawn.add("summary")
    assert first_numbers(ANALYSIS, OPENING, watcher, drawn, opening=False)[1].summary == part.summary
    assert "summary" in drawn

    watcher.ready = True
    editing, whole, progress = first_numbers(ANALYSIS, OPENING, watcher, drawn, opening=False)
    assert (editing, progress, drawn) == (OPENING, None, set())
    assert "partial" not in whole.summary
    assert whole.main.set_index("model").mae["black-scholes"] == part.main.mae[0]


def test_a_page_that_shows_a_result_already_waits_for_the_whole():
    with pytest.raises(Pending):
        first_numbers(ANALYSIS, OPENING, SlowWatcher(), set(), opening=False)


@pytest.mark.parametrize("name", ["portfolio-backtest", "option-backtest", "option-calibrate-pooled"])
def test_the_slow_pages_open_with_some_models_quick_and_some_slow(name):
    request = find(name).request.parse({})
    assert set() < set(request.slow_models()) < set(request.model)
