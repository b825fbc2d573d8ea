import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.framework.catalogue import run

QUICK = "/srisk?data=demo-banks&date=2008-08-29&paths=2000&draws=20"
BUTTONS = ["Zoom", "Pan", "Zoom in", "Zoom out", "Reset axes"]


def league(**fields):
    return run("srisk", **{"data": "demo-banks", "date": "2008-08-29", "paths": 2000} | fields).main


def shown(table, amount):
    """An amount in USD m as the page shows it: in USD bn, with a decimal only if the middle firm's is under 10."""
    return round(amount / 1000, int(table.capital_shortfall.abs().median() < 10_000))


def top_srisk(table):
    return shown(table, table.srisk[0])


def test_the_page_opens_on_a_labelled_league_table(tab):
    tab.open("/srisk?draws=20")
    top = run("srisk").main.iloc[0]
    assert tab.cell("league", 0, "firm").inner_text() == top.firm
    assert tab.number("league", 0, "srisk") == top_srisk(run("srisk").main)
    assert "Simulated data" in tab.summary
    assert "failed" in tab.cell("excluded", 0, "reason").inner_text()

    tab.page.get_by_text("Method", exact=True).last.click()
    expect(tab.page.locator(".method mjx-container").first).to_be_visible()
    expect(tab.page.locator(".method")).to_contain_text("Sources")
    expect(tab.page.locator(".method [data-mjx-error]")).to_have_count(0)

    # plotly would offer to upload each chart to its makers.
    expect(tab.page.locator("#by-firm .modebar-btn").first).to_be_attached()
    assert [button.get_attribute("aria-label") for button in tab.page.locator("#by-firm .modebar-btn").all()] == BUTTONS

    chart_text = tab.page.locator("#by-firm .xtitle")
    expect(chart_text).to_have_css("fill", "rgb(33, 37, 41)")
    tab.page.get_by_label("Switch between light and dark").click()
    expect(chart_text).to_have_css("fill", "rgb(222, 226, 230)")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    tab.page.wait_for_function("document.documentElement.scrollWidth <= 390", timeout=30_000)
    tab.page.get_by_label("Switch between light and dark").click()


def test_controls_move_the_numbers_and_the_address_restores_them(tab):
    tab.open(QUICK)
    tab.type("capital-ratio", 7)
    at_seven = top_srisk(league(capital_ratio=0.07))
    assert tab.number("league", 0, "srisk") == at_seven
    assert "capital-ratio=0.07&" in tab.url

    tab.page.wait_for_timeout(600)  # Changes in quick succession share one step of the history.
    with tab.answering():
        tab.page.get_by_role("slider", name="Capital ratio k slider").press("ArrowRight")
    assert tab.number("league", 0, "srisk") == top_srisk(league(capital_ratio=0.075))
    expect(tab.field("capital-ratio").locator("input").first).to_have_value("7.5")

    with tab.answering():
        tab.page.go_back()
    expect(tab.field("capital-ratio").locator("input").first).to_have_value("7")
    assert tab.number("league", 0, "srisk") == at_seven

    tab.press("A 40% fall in six months")
    expect(tab.field("horizon").locator("input").first).to_have_value("126")
    tab.type("date", "2011-10-03")
    tab.choose("method", "Closed form from beta")
    expect(tab.field("horizon")).to_be_hidden()
    tab.page.reload()
    tab.settle()
    expected = league(capital_ratio=0.07, decline=0.4, method="beta", date="2011-10-03")
    assert tab.number("league", 0, "srisk") == top_srisk(expected)

    with tab.page.expect_download() as download:
        tab.page.locator("#league-csv").click()
    text = download.value.path().read_text(encoding="utf-8-sig")
    assert "# decline,0.4" in text
    assert pd.read_csv(io.StringIO(text), comment="#").srisk[0] == pytest.approx(expected.srisk[0])


def test_intervals_and_model_choices_follow_the_table(tab):
    fields = {"data": "demo-banks", "date": "2008-08-29", "paths": 2000}
    tab.open(QUICK)
    tab.type("capital-ratio", 6)
    sure = run("srisk-uncertainty", draws=20, capital_ratio=0.06, **fields).main
    ends = tab.cell("league", 0, "srisk_range").inner_text().split("\N{EN DASH}")
    assert [*map(float, ends)] == [shown(sure, sure.srisk_low[0]), shown(sure, sure.srisk_high[0])]
    expect(tab.page.locator("#headline")).to_contain_text("90% interval")
    expect(tab.page.locator("#headline")).to_contain_text("its error")
    last = league(capital_ratio=0.06).tail(1)
    assert tab.number("league", last.index[0], "surplus") == shown(sure, -last.capital_shortfall.iloc[0])
    clipped = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length"
    assert tab.page.locator("#league .ag-right-aligned-cell").evaluate_all(clipped) == 0

    tab.press("A 40% fall, as NYU publishes")
    v_lab = league(capital_ratio=0.06, method="beta", decline=0.4)
    expect(tab.page.locator("#choices")).to_be_hidden()
    tab.press("Balance sheets and what-ifs")
    tab.edit("league", 0, "liabilities", 9_000)
    assert tab.number("league", 0, "srisk") == shown(v_lab, 540_000 - 0.94 * (1 - v_lab.lrmes[0]) * v_lab.market_cap[0])
    tab.press("Undo all what-ifs")
    tab.press("See the totals and ranks under other models")
    assert tab.number("choices", 0, "srisk") == round(v_lab.srisk.sum() / 1000)
    expect(tab.cell("ranks", 0, "firm")).to_have_text(v_lab.firm[0])
    tab.choose("method", "Stochastic volatility")
    expect(tab.page.locator("#how-sure")).to_contain_text("has no intervals")


def test_a_bad_value_gets_a_message_and_the_last_result_stays(tab):
    tab.open(QUICK + "&horizon=abc")
    expect(tab.field("horizon")).to_contain_text("Horizon must be a whole number")
    good = top_srisk(league())
    assert tab.number("league", 0, "srisk") == good

    tab.type("horizon", 22)
    assert tab.trouble == ""
    tab.type("decline", 95)
    expect(tab.field("decline")).to_contain_text("at most 0.9 (90%)")
    tab.type("decline", 10)
    tab.type("date", "2000-03-01")
    expect(tab.field("date")).to_contain_text("too short")
    assert tab.number("league", 0, "srisk") == good
    assert "date=2008-08-29" in tab.url
    tab.type("date", "2003-06-30")
    assert "from 2003-06-30" in tab.summary


def test_what_ifs_take_prices_alone_from_lrmes_to_srisk(tab):
    tab.open(QUICK + "&method=beta")
    with tab.answering():
        tab.cell("league", 2, "lrmes").click()
    expect(tab.page.locator("#by-decline-title")).to_contain_text(league(method="beta").firm[2])

    tab.page.get_by_label("Dataset").first.click()
    with tab.answering():
        tab.page.get_by_role("option", name="US stocks").click()
    expect(tab.page.locator("#summary")).to_contain_text("would lose the most")
    tab.settle()
    firm, lrmes = run("srisk", data="us-stocks", method="beta").main.loc[3, ["name", "lrmes"]]
    tab.edit("league", 3, "market_cap", "lots")
    assert "not an amount" in tab.trouble
    expect(tab.cell("league", 3, "market_cap")).to_have_text("")
    tab.edit("league", 3, "market_cap", 10)
    tab.edit("league", 3, "liabilities", 500)
    expect(tab.cell("league", 0, "firm")).to_have_text(firm)
    assert tab.number("league", 0, "srisk") == round(0.08 * 500 - 0.92 * (1 - lrmes) * 10)
    tab.press("Undo all what-ifs")
    assert "would lose the most" in tab.summary


def test_a_long_job_shows_progress_and_can_be_cancelled(tab):
    tab.open(QUICK + "&horizon=252")
    before = tab.number("league", 0, "srisk")
    tab.page.get_by_text("More settings").click()
    tab.field("paths").locator("input").fill("2000000")
    expect(tab.page.locator("#progress")).to_contain_text("Simulating crises")
    tab.press("Cancel")
    expect(tab.page.locator("#trouble")).to_contain_text("Cancelled")
    expect(tab.page.locator("#progress")).to_be_hidden()
    assert tab.number("league", 0, "srisk") == before
