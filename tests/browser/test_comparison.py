import io

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from core.framework.catalogue import run

FIELDS = {"data": "demo-banks", "draws": 0, "firms": "Brokers"}
SPILLOVER = "/spillover?data=demo-banks&draws=0&firms=Brokers&date=2008-08-29"


def test_a_pinned_view_is_compared_swapped_exported_and_restored(tab):
    pinned, current = (
        run("spillover", date=date, **FIELDS).main.set_index("firm")["to_others"]
        for date in ("2008-08-29", "2008-10-02")
    )
    change = (current - pinned)[current.index]
    tab.open(SPILLOVER)
    tab.press("Pin this view")
    tab.type("date", "2008-10-02")
    expect(tab.page.locator(".changed-settings tbody")).to_have_text("As-of date2008-08-292008-10-02")
    expect(tab.page.locator("#comparison-pinned")).to_contain_text("Simulated data")
    assert tab.number("comparison-table", 0, "to_others_difference") == pytest.approx(100 * change.iloc[0], abs=0.051)

    csv, workbook = (
        tab.page.request.get(tab.address + tab.page.locator(f"#comparison-table-{kind}").get_attribute("href")).body()
        for kind in ("csv", "xlsx")
    )
    exported = pd.read_csv(io.BytesIO(csv), comment="#", encoding="utf-8-sig")
    assert exported["to_others_difference"].tolist() == pytest.approx(change.tolist())
    about = dict(openpyxl.load_workbook(io.BytesIO(workbook))["about"].values)
    assert (about["pinned date"], about["current date"]) == ("2008-08-29", "2008-10-02")

    compared = tab.url
    tab.press("Swap")
    expect(tab.field("date").locator("input")).to_have_value("2008-08-29")
    assert tab.number("comparison-table", 0, "to_others_current") == pytest.approx(100 * pinned.iloc[0], abs=0.051)
    tab.press("Unpin")
    expect(tab.page.locator("#comparison")).to_be_hidden()
    assert "pin" not in tab.url
    tab.page.go_back()
    tab.page.go_back()
    expect(tab.page.locator(".changed-settings tbody")).to_have_text("As-of date2008-08-292008-10-02")
    assert tab.url == compared


def test_a_bad_pin_is_explained_and_the_current_view_stays(tab):
    tab.open(SPILLOVER + "&pin.date=1900-01-01&pin.data=demo-banks")
    expect(tab.page.locator("#comparison")).to_contain_text("The pinned view cannot be shown. 1900-01-01 is outside")
    top = run("spillover", date="2008-08-29", **FIELDS).main["to_others"][0]
    assert (tab.trouble, tab.number("senders", 0, "to_others")) == ("", pytest.approx(100 * top, abs=0.051))
