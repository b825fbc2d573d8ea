from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from core.framework.catalogue import run
from data.library import open_dataset

SPILLOVER = "/spillover?data=demo-banks&draws=0&firms=Brokers"


def query(tab):
    return {key: values[0] for key, values in parse_qs(urlsplit(tab.url).query).items()}


def check_the_table(tab, date):
    top = run("spillover", data="demo-banks", draws=0, firms="Brokers", date=date).main.iloc[0]
    assert tab.number("senders", 0, "to_others") == pytest.approx(100 * top["to_others"], abs=0.051)


def test_keys_step_over_real_dates_and_the_end_is_latest(tab):
    dates = open_dataset("demo-banks").dates.strftime("%Y-%m-%d")
    tab.open(SPILLOVER + "&date=2008-08-29")
    thumb = tab.page.get_by_role("slider", name="As-of date slider")
    # 1 September 2008 was a holiday, and the window takes 252 returns.
    for key, date in [("ArrowRight", "2008-09-02"), ("PageUp", "2008-10-02"), ("Home", dates[252]), ("End", None)]:
        with tab.answering():
            thumb.press(key)
        assert (query(tab).get("date"), tab.trouble) == (date, "")
        assert thumb.get_attribute("aria-valuetext").startswith(date or dates[-1])
        check_the_table(tab, date)
    expect(tab.field("date").locator("input")).to_have_attribute("placeholder", f"{dates[-1]} (latest)")


def test_a_drag_and_a_play_are_one_step_back_each(tab):
    tab.open(SPILLOVER + "&date=2008-08-29")
    thumb = tab.page.get_by_role("slider", name="As-of date slider")
    thumb.hover()
    box = thumb.bounding_box()
    tab.page.mouse.down()
    for pixels in (100, 200):
        with tab.answering():
            tab.page.mouse.move(box["x"] + pixels, box["y"])
        assert query(tab)["date"] == thumb.get_attribute("data-date") > "2008-08-29"
    tab.page.mouse.up()
    dragged = query(tab)["date"]
    check_the_table(tab, dragged)

    tab.page.get_by_role("button", name="Play").click()
    for _ in range(2):
        tab.page.wait_for_function("address => location.href !== address", arg=tab.url)
    tab.page.get_by_role("button", name="Pause").click()
    check_the_table(tab.settle(), query(tab)["date"])
    for date in (dragged, "2008-08-29"):
        tab.page.go_back()
        expect(thumb).to_have_attribute("data-date", date)


def test_a_phone_shows_the_result_first_and_reaches_a_crisis(tab):
    tab.page.set_viewport_size({"width": 390, "height": 800})
    crisis = open_dataset("demo-banks").crises[1]
    tab.open(SPILLOVER)
    expect(tab.field("date")).to_be_hidden()
    with tab.answering():
        tab.page.get_by_label("Go to a crisis").select_option(label=crisis.name)
    check_the_table(tab, crisis.end)
    tab.page.get_by_role("button", name="Settings", exact=True).click()
    expect(tab.field("date")).to_be_visible()
    assert tab.page.locator("#side-bar").evaluate("bar => bar.scrollHeight === bar.clientHeight")
