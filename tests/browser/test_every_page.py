"""Every page, on the bundled data, against the page standard. The pages are visited once for all the tests here."""

from collections import defaultdict

import pytest

from pages.site import find_pages
from tests.browser import audit
from tests.browser.conftest import check

pytestmark = pytest.mark.timeout(600)

DESK, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def faults(shared_tab):
    """{check: {page: its faults}}. Pages take turns at being audited wide and light, and narrow and dark."""
    tab, known, found = shared_tab, audit.known_identifiers(), defaultdict(dict)
    tab.page.bring_to_front()
    tab.page.set_default_timeout(180_000)  # Some pages open on minutes of work where cores are few.
    for place, path in enumerate(find_pages()):
        tab.show_as(DESK, "light").open(path).charts_drawn()
        seen = {"identifiers": audit.identifiers(tab, known), "clipped": audit.clipped(tab)}
        if place % 2 == 0:
            seen["axe"] = audit.inaccessible(tab)
        tab.show_as(PHONE, "dark" if place % 2 else "light")
        seen["clipped"] += [f"on a phone, {fault}" for fault in audit.clipped(tab)]
        if place % 2:
            seen["axe"] = audit.inaccessible(tab)
        seen["errors"] = [*tab.errors, *tab.page.get_by_text("Something went wrong").all_inner_texts()]
        tab.errors.clear()
        for name, lines in seen.items():
            found[name] |= {path: lines} if lines else {}
    tab.page.set_default_timeout(60_000)
    check(tab.show_as(DESK, "light"))
    return found


def test_every_page_opens_without_an_error(faults):
    assert faults["errors"] == {}


def test_no_page_has_a_serious_fault_of_accessibility(faults):
    assert faults["axe"] == {}


def test_no_number_is_clipped_and_no_page_scrolls_sideways(faults):
    assert faults["clipped"] == {}


def test_no_page_shows_an_identifier(faults):
    assert faults["identifiers"] == {}


def test_the_checks_find_faults_that_are_planted(tab):
    tab.open("/learn")
    planted = """<div id="planted"><button></button>gjr-fhs <code>dcc-t</code>
        <div class="tile" style="width: 30px; overflow: hidden">2,091,012</div></div>"""
    tab.page.evaluate("html => document.getElementById('page').insertAdjacentHTML('beforeend', html)", planted)
    found = audit.inaccessible(tab), audit.clipped(tab), audit.identifiers(tab, audit.known_identifiers())
    tab.page.evaluate("document.getElementById('planted').remove()")
    assert any(fault.startswith("button-name") for fault in found[0])
    assert found[1] == ["undefined: 2,091,012"]
    assert ("gjr-fhs" in found[2], "dcc-t" in found[2]) == (True, False)
