"""The page's layout and previews, without a browser."""

from dataclasses import replace

import pytest

from core.framework import previews
from data import store
from data.dataset import Dataset
from data.errors import InputError
from data.samples.demo_banks import demo_banks
from pages.data.datasets import PAGE
from pages.data.next_steps import first_result
from pages.data.preview import _card
from tests.data.tabular import csv, prices


def ids(query):
    return str([getattr(each, "id", None) for each in PAGE.layout(query)._traverse()])


def test_a_read_only_server_hides_and_refuses_every_change(monkeypatch):
    store.save(Dataset("mine", prices()))
    controls = ["data-upload", "data-fetch", "download-button", "ask-rename", "ask-delete"]
    assert all(name in ids({}) + ids({"show": "mine"}) for name in controls)
    monkeypatch.setenv("TAILWATCH_READ_ONLY", "1")
    assert not any(name in ids({}) + ids({"show": "mine"}) for name in controls)
    assert "'export'" in ids({"show": "mine"})
    for change in (lambda: previews.hold_upload("a.csv", b"1"), lambda: previews.task({"refresh": "mine"})):
        with pytest.raises(InputError, match="read-only"):
            change()


def test_a_question_waits_in_the_cache_and_a_lost_upload_is_said():
    order = {"files": {"a.csv": previews.hold_upload("a.csv", csv(prices().diff()))}, "answers": {}}
    previews.task(order).work(lambda *_: None)
    assert previews.task(order).load().field == "values"
    with pytest.raises(InputError, match="no longer on the server"):
        previews.task({"files": {"a.csv": "unknown"}, "answers": {}}).work(lambda *_: None)


def test_a_fetch_that_fails_says_what_works_without_a_connection():
    card = str(_card({"yahoo": {"preset": "us-banks"}}, InputError("The SEC cannot be reached."), None))
    assert all(text in card for text in ("The SEC cannot be reached.", "/overview?data=demo-banks", "/data?start=file"))


def test_a_saved_dataset_leads_to_the_first_result_that_it_can_give():
    banks = demo_banks()
    store.save(replace(banks, name="stale", assets=banks.assets.loc[:"2010"], equity=banks.equity.loc[:"2010"]))
    store.save(replace(banks, name="no index", market=None))
    assert first_result("demo-banks")[1] == "/srisk?data=demo-banks"
    assert first_result("stale")[1].startswith("/srisk?data=stale&date=201")
    assert first_result("us-stocks") == ("Rank the firms by their loss in a crash", "/srisk?data=us-stocks")
    assert first_result("no index")[1] == "/backtest?data=no+index"
    assert "/export/report/league.html?data=stale&date=201" in str(PAGE.layout({"show": "stale"}))
