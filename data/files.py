"""Datasets from paths. Only the command line and notebooks come here: no web request names a path."""

from dataclasses import replace
from pathlib import Path

from data.dataset import Dataset
from data.downloads import DOWNLOADS
from data.errors import InputError
from data.limits import check_file_size
from data.workbook import read_workbook


def read_bytes(path: Path) -> bytes:
    try:
        check_file_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def read_dataset(path: str | Path) -> Dataset:
    """The dataset in a file, named after it."""
    path = Path(path)
    content = read_bytes(path)
    dataset = read_workbook(path.name, content)
    # The layout has no place for a unit or a source, but those of a public file are known.
    known = next((download for download in DOWNLOADS.values() if download.matches(content)), None)
    return replace(dataset, unit=known.unit, source=known.source) if known else dataset
