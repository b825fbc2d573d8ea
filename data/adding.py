"""Putting what was read or fetched into the store."""

from collections.abc import Callable
from dataclasses import asdict, replace

from data import store
from data.errors import InputError
from data.importing import Imported
from data.yahoo.download import download
from data.yahoo.query import Query


def add(imported: Imported, name: str, *, overwrite: bool = False, query: Query | None = None) -> str:
    """Store it with the account of how it was read, and the `query` if it came from Yahoo. Returns its name."""
    return store.save(
        replace(imported.dataset, name=name),
        overwrite=overwrite,
        notes=[*imported.notes, *imported.contents],
        warnings=imported.warnings,
        yahoo=query and asdict(query),
    )


def fetch_again(name: str, report: Callable[[float, str], None]) -> tuple[Imported, Query]:
    """A stored Yahoo dataset, brought up to date but not yet saved."""
    manifest = store.manifest_of(name)
    if manifest.yahoo is None:
        raise InputError(f"{manifest.name} did not come from Yahoo Finance, so it cannot be refreshed.")
    query = Query(**manifest.yahoo)
    return download(manifest.name, query, report, store.load(name)), query
