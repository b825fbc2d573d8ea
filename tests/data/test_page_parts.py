"""The page's layout and previews, without a browser."""

import pytest

from core import drafts
from data import store
from data.dataset import Dataset
from data.errors import InputError
from pages.data.datasets import PAGE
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
    for change in (lambda: drafts.hold_upload("a.csv", b"1"), lambda: drafts.task({"refresh": "mine"})):
        with pytest.raises(InputError, match="read-only"):
            change()


def test_a_question_waits_in_the_cache_and_a_lost_upload_is_said():
    order = {"files": {"a.csv": drafts.hold_upload("a.csv", csv(prices().diff()))}, "answers": {}}
    drafts.task(order).work(lambda *_: None)
    assert drafts.task(order).load().field == "values"
    with pytest.raises(InputError, match="no longer on the server"):
        drafts.task({"files": {"a.csv": "unknown"}, "answers": {}}).work(lambda *_: None)
