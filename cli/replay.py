"""Answering a repeated command from what it printed before, or another table or format from its result.

Looking a result up needs its request, and so the analysis's modules with numba and SciPy, which are slow to load.
This key needs none of them: it is made of the arguments, the files that they name, the stored datasets and the code.
"""

import datetime as dt
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import click

from core.numerics.sources import ROOT, source_digest
from core.runtime.cache import cache_key, disk_cache
from data.errors import InputError
from data.home import data_folder

_ALWAYS_RUN = ("--output", "--no-cache", "--scheduler")
_SHOWING = ("--table", "--format", "--output")
_LARGEST_INPUT = 200_000_000

_transcript: list[tuple[str, bool]] = []


def say(text: str, err: bool = False) -> None:
    """Print a line of a command's answer, to standard output or with `err` to standard error."""
    _transcript.append((text, err))
    click.echo(text, err=err)


def replay_key(arguments: Sequence[str]) -> str | None:
    """None for a command that must really run."""
    if not arguments or arguments[0].startswith("-") or any(each.startswith(_ALWAYS_RUN) for each in arguments):
        return None
    try:
        named = [(str(file), _content(file)) for each in arguments[1:] for file in _files(each)]
        stored = [
            (str(file), file.stat().st_size, file.stat().st_mtime_ns)
            for folder in ("datasets", "downloads")
            for file in sorted((data_folder() / folder).rglob("*"))
            if file.is_file() and file.suffix in (".json", ".parquet", ".xlsx")
        ]
    except (OSError, ValueError):
        return None
    return cache_key("command", list(arguments), named, stored, source_digest(ROOT.glob("cli/*.py")), dt.date.today())


@dataclass(frozen=True)
class Repeat:
    """A command that may have been run before.

    `key` stands for what it computes, and `showing` holds its flags that only say how the result is shown or saved.
    """

    key: str
    showing: Mapping[str, str]

    @classmethod
    def of(cls, arguments: Sequence[str]) -> Self | None:
        """None for a command that must really run."""
        computing, showing, words = [], {}, iter(arguments)
        for word in words:
            flag, equals, value = word.partition("=")
            if flag in _SHOWING:
                showing[flag] = value if equals else next(words, "")
            else:
                computing.append(word)
        if any(not value or value.startswith("-") for value in showing.values()) or computing[:1] != [*arguments[:1]]:
            return None
        key = replay_key(computing)
        # The report is a document, and no table.
        return None if key is None or computing[0] == "report" else cls(key, showing)

    def answer(self) -> bool:
        """Print the answer from what is kept, if that can be done. If not, nothing has been printed."""
        try:
            return self._say_again() or self._show_kept_result()
        except InputError:  # The command itself reports it.
            return False

    def keep_result(self, result_key: str, how_read: Sequence[str]) -> None:
        """Note where the cache holds this command's result, and what was said of how its files were read."""
        disk_cache().set(self.key, json.dumps([result_key, how_read]).encode())

    def keep_answer(self) -> None:
        """Keep what has been said, unless a file was written too."""
        if "--output" not in self.showing:
            disk_cache().set(cache_key(self.key, self.showing), json.dumps(_transcript).encode())

    def _say_again(self) -> bool:
        kept = disk_cache().get(cache_key(self.key, self.showing))
        for text, err in json.loads(kept or b"[]"):
            click.echo(text, err=err)
        return kept is not None

    def _show_kept_result(self) -> bool:
        if (kept := disk_cache().get(self.key)) is None:
            return False
        result_key, how_read = json.loads(kept)
        if (stored := disk_cache().get(result_key)) is None:
            return False
        from cli.output import FORMATS, print_result, save_result
        from core.framework.serialisation import deserialise_result

        table, format, output = (self.showing.get(flag) for flag in _SHOWING)
        if format not in (None, *FORMATS) or (output and Path(output).suffix.lower() not in (".csv", ".xlsx")):
            return False
        result = deserialise_result(stored)
        if output:
            save_result(result, table, Path(output))
        print_result(result, table, format or "text")
        for line in how_read:
            say(line, err=True)
        self.keep_answer()
        return True


def _files(argument: str) -> Iterator[Path]:
    text = argument.partition("=")[2] if argument.startswith("--") else argument
    path = Path(text).expanduser() if text.startswith("~/") else Path(text)
    if text and path.exists():
        yield from sorted(file.resolve() for file in (path.iterdir() if path.is_dir() else [path]) if not file.is_dir())


def _content(file: Path) -> str:
    if not file.is_file() or file.stat().st_size > _LARGEST_INPUT:  # A pipe can be read only once.
        raise ValueError(f"{file} is not to be read twice")
    return hashlib.sha256(file.read_bytes()).hexdigest()
