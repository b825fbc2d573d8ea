"""Datasets that have been read or fetched but not saved. They wait in the cache, where every process finds them."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from core import jobs
from core.cache import cache_key, shelf
from core.context import Report
from core.reading import ImportRequest
from data.adding import fetch_again
from data.downloads import import_files
from data.errors import InputError
from data.home import require_writable
from data.importing import Imported, file_stem
from data.limits import check_file_size
from data.stored_form import Manifest, pack, unpack
from data.tables import AmbiguityError
from data.yahoo.download import download
from data.yahoo.query import Query

_KEEP_SECONDS = 6 * 3600.0

Order = Mapping[str, Any]
"""JSON: `files` (name to reference) with `answers`, or `yahoo` (what `Query.parse` takes), or `refresh` (a name).

Anything else in it only tells one order from another.
"""


@dataclass(frozen=True)
class Draft:
    imported: Imported
    query: Query | None = None


def hold_upload(name: str, content: bytes) -> str:
    """Keep an uploaded file for some hours; returns its reference."""
    require_writable()
    check_file_size(name, len(content))
    reference = hashlib.sha256(content).hexdigest()
    _put(reference, content)
    return reference


def task(order: Order) -> jobs.Task[Draft | AmbiguityError]:
    """The job that fills an order. Its outcome is the draft, or the question that must be answered first."""
    require_writable()
    key = cache_key("draft", order)

    def work(report: Report) -> Draft | AmbiguityError:
        try:
            draft = _make(order, report)
        except AmbiguityError as question:
            _put(key, json.dumps({"question": [question.question, question.field, question.choices]}).encode())
            return question
        imported = draft.imported
        facts = {"notes": [*imported.notes, *imported.contents], "warnings": imported.warnings}
        manifest, files = pack(imported.dataset, yahoo=draft.query and asdict(draft.query), **facts)
        for name, content in files.items():
            _put(name, content)
        _put(key, json.dumps({"manifest": manifest.model_dump(mode="json"), "values": imported.values}).encode())
        return draft

    return jobs.Task(key, lambda: _load(key), work)


def _make(order: Order, report: Callable[[float, str], None]) -> Draft:
    if "refresh" in order:
        return Draft(*fetch_again(order["refresh"], report))
    if "yahoo" in order:
        query = Query.parse(**order["yahoo"])
        return Draft(download(query.preset or "yahoo", query, report), query)
    report(0.2, "Reading")
    files = {name: shelf("drafts").get(reference) for name, reference in order["files"].items()}
    if not (contents := {name: content for name, content in files.items() if content is not None}).keys() >= set(files):
        raise InputError("The upload is no longer on the server. Choose the files again.")
    name = file_stem(next(iter(files))) if len(files) == 1 else "my-data"
    return Draft(import_files(name, contents, ImportRequest.parse(order["answers"]).import_options))


def _put(key: str, content: bytes) -> None:
    shelf("drafts").set(key, content, _KEEP_SECONDS)


def _load(key: str) -> Draft | AmbiguityError | None:
    if (stored := shelf("drafts").get(key)) is None:
        return None
    facts = json.loads(stored)
    if "question" in facts:
        return AmbiguityError(*facts["question"])
    manifest = Manifest.model_validate(facts["manifest"])
    try:
        dataset = unpack(manifest, lambda name: shelf("drafts").get(name) or b"")
    except ValueError:
        return None
    imported = Imported(dataset, facts["values"], manifest.notes, manifest.warnings)
    return Draft(imported, Query(**manifest.yahoo) if manifest.yahoo else None)
