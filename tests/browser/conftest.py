import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, Tab, serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on PATH; get it with `apt-get install chromium` or from your system's packages")
    with sync_playwright() as playwright:
        # One context for all tests, so that the scripts are fetched and compiled once.
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS).new_context()


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    """One server with the bundled data, shared by all page tests. Parallel workers' servers share their cache."""
    home, base = tmp_path_factory.mktemp("served"), tmp_path_factory.getbasetemp()
    cache = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "served-cache"
    cache.mkdir(exist_ok=True)
    (home / "cache").symlink_to(cache)
    with serving(home) as address:
        yield address


def check(tab):
    """Fails the test if the tab logged an error or a panel broke."""
    errors, broken = tab.errors.copy(), tab.page.get_by_text("Something went wrong").count()
    tab.errors.clear()
    assert (errors, broken) == ([], 0)


@pytest.fixture
def new_tab(browser):
    """Opens tabs of a test's own, for a server of its own or another window size."""
    tabs = []

    def open_tab(address, **options):
        tabs.append(Tab(browser, address, **options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        check(tab)
        tab.page.close()


@pytest.fixture(scope="session")
def shared_tab(browser, address):
    return Tab(browser, address)


@pytest.fixture
def tab(shared_tab):
    shared_tab.page.set_viewport_size({"width": 1440, "height": 900})
    shared_tab.page.bring_to_front()
    yield shared_tab
    check(shared_tab)


@pytest.fixture(autouse=True)
def no_remembered_choice(browser):
    """The tests share a context, and with it the cookies that hold a chosen dataset and an open lesson."""
    browser.clear_cookies()
