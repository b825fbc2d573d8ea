"""Where state lives on disk, and how it gets there whole."""

import os
import tempfile
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """What users would miss: datasets, downloads and uploads."""
    home = os.environ.get("TAILWATCH_HOME")
    return Path(home) / "data" if home else platformdirs.user_data_path("tailwatch", appauthor=False)


def cache_folder() -> Path:
    """What can be computed again."""
    home = os.environ.get("TAILWATCH_HOME")
    return Path(home) / "cache" if home else platformdirs.user_cache_path("tailwatch", appauthor=False)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path`, so that a crash or a full disk leaves either the old file or the new one."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        draft = Path(folder) / "draft"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
