"""A served app and a browser tab, with the gestures that page tests share."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def serving(home, *arguments, **environment):
    """Runs `tailwatch` on a free loopback port; gives its address."""
    environment = os.environ | {"TAILWATCH_HOME": str(home)} | environment
    command = [sys.executable, ROOT / "app.py", "--port", "0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = re.search(r"http://[\d.:]+", process.stdout.readline())
            assert address, "the server did not start"
            yield address[0]
        finally:
            process.kill()


class Tab:
    """`page` is Playwright's. `errors` collects console errors and requests that left the server."""

    def __init__(self, context, address, width=1440, height=900, scheme="light"):
        self.address = address
        self.page = context.new_page()
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.emulate_media(color_scheme=scheme)
        self.page.set_default_timeout(60_000)
        self.errors = []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", self._check_local)

    def _check_local(self, request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            self.errors.append(f"requested {request.url}")

    def open(self, path):
        """Loading the app takes seconds, so a tab that has it already follows the path as it would a link."""
        if self.page.url.startswith(self.address):
            self.page.evaluate("path => window.tailwatch.go(path)", path)
        else:
            self.page.goto(self.address + path)
        return self.settle()

    def settle(self):
        """Waits until every panel is drawn."""
        self.page.wait_for_selector('#page[aria-busy="false"]')
        # A new grid hides its cells until it has sized its columns.
        grids_filled = """() => [...document.querySelectorAll("[data-table] > [data-component]")].every(
            room => !room.children.length || !room.checkVisibility()
                || room.querySelector(".ag-header-cell")?.checkVisibility({visibilityProperty: true}))"""
        self.page.wait_for_function(grids_filled)
        return self._after_frames(3)

    def _after_frames(self, count):
        self.page.evaluate("async count => { while (count--) await new Promise(requestAnimationFrame); }", count)
        return self

    def show_as(self, size, scheme):
        """Changes the window's size and the system's colour scheme, and waits for the tables to fit themselves."""
        self.page.set_viewport_size(size)
        self.page.emulate_media(color_scheme=scheme)
        self.page.wait_for_timeout(150)  # The grid reports its new size after a pause.
        return self._after_frames(3)

    def charts_drawn(self):
        """Waits until plotly has drawn every chart that is on show."""
        drawn = """() => [...document.querySelectorAll(".panel:not(.failed):has([data-image])")].every(
            panel => !panel.checkVisibility() || panel.querySelector(".main-svg"))"""
        self.page.wait_for_function(drawn)
        return self

    @contextmanager
    def answering(self):
        """Waits for the answer to what is done inside it."""
        with self.page.expect_response(lambda response: "_dash-update-component" in response.url):
            yield
        self.settle()

    def plot_area(self, panel):
        """A chart's clickable area, once plotly has drawn it at the width of its panel."""
        drawn = """id => {
            const chart = document.querySelector(`#${id} .js-plotly-plot`), svg = chart?.querySelector("svg");
            return chart?.data?.length && !chart.closest(".dash-graph--pending")
                && Math.abs(svg?.getAttribute("width") - chart.closest(".panel-body").clientWidth) < 3;
        }"""
        self.page.wait_for_function(drawn, arg=panel)
        return self.page.locator(f"#{panel} .nsewdrag")

    def field(self, key):
        return self.page.locator(f"#field-{key}")

    def type(self, key, text):
        box = self.field(key).locator("input:not([type=hidden])").first
        with self.answering():
            box.fill(str(text))
            box.press("Enter")

    def choose(self, key, label):
        self.field(key).locator("input:not([type=hidden])").first.click(force=True)
        with self.answering():
            self.page.get_by_role("option", name=label, exact=True).click()

    def press(self, label):
        """Clicks a button, or a tab, by its text."""
        with self.answering():
            self.page.locator("button, .segments label").get_by_text(label, exact=True).click()

    def cell(self, panel, row, column):
        return self.page.locator(f'#{panel} .ag-row[row-index="{row}"] [col-id="{column}"]')

    def number(self, panel, row, column):
        return float(self.cell(panel, row, column).inner_text().replace(",", "").replace("−", "-"))

    def millions(self, panel, row, column):
        """An amount in millions, whichever unit its heading has: equal to those that would be shown as it is."""
        heading = self.page.locator(f'#{panel} .ag-header-cell[col-id="{column}"]').inner_text()
        size = {"m": 1, "bn": 1e3, "tn": 1e6}[re.search(r"\s(\w+)\)", heading)[1]]
        decimals = len(self.cell(panel, row, column).inner_text().partition(".")[2])
        return pytest.approx(size * self.number(panel, row, column), abs=size * 0.5 * 10**-decimals)

    def edit(self, panel, row, column, text):
        self.cell(panel, row, column).click()
        self.settle()
        with self.answering():
            self.cell(panel, row, column).locator("input").fill(str(text))
            self.page.keyboard.press("Enter")

    @property
    def summary(self):
        return self.page.locator("#summary").inner_text()

    @property
    def url(self):
        return self.page.evaluate("location.href")

    @property
    def trouble(self):
        return self.page.locator("#trouble").inner_text()

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
