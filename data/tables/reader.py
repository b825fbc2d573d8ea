"""From a file's bytes to its sheets. The content says what kind of file it is; the name is only for messages."""

import gzip
import io
import zlib
from collections.abc import Sequence

from data.errors import InputError
from data.limits import MAX_FILE_BYTES, check_file_size
from data.tables.decoding import decode
from data.tables.delimited import split_rows
from data.tables.excel import open_sheets
from data.tables.options import ENCODINGS, ReadOptions
from data.tables.parquet import parquet_rows
from data.tables.sheet import Sheet
from data.tables.table import Table

_EXCEL = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheets(name: str, content: bytes, options: ReadOptions | None = None, field: str | None = None) -> list[Sheet]:
    """A workbook's sheets, each read when first used, or the one sheet of any other file.

    `field` is the request field that errors are reported at.
    """
    options = options or ReadOptions()
    try:
        check_file_size(name, len(content))
        if content.startswith(b"\x1f\x8b"):
            content = _unzip(name, content)
        if content.startswith(_EXCEL):
            return [Sheet(name, title, rows, options, field) for title, rows in open_sheets(name, content).items()]
        if content.startswith(b"PAR1"):
            cells = parquet_rows(name, content)
            return [Sheet(name, None, lambda: cells, options, field)]
        text, inferred = decode(name, content, options.encoding)
        lines, delimiter = split_rows(name, text)
    except InputError as error:
        error.field = error.field or field
        raise
    notes = [f"{name} is not Unicode; it was read as {ENCODINGS[inferred]}."] if inferred else []
    return [Sheet(name, None, lambda: lines, options, field, delimiter, notes)]


def read_table(
    name: str,
    content: bytes,
    options: ReadOptions | None = None,
    *,
    expect: Sequence[str] = (),
    field: str | None = None,
) -> Table:
    """The table in a file; of a workbook, the first sheet that has one of the `expect`ed headers, or else any cells."""
    first = None
    for sheet in read_sheets(name, content, options, field):
        if not sheet.is_empty:
            if not expect or sheet.find_header(expect) is not None:
                return sheet.table(expect)
            first = first or sheet
    if first is None:
        raise InputError(f"{name} is empty.", field)
    return first.table()


def _unzip(name: str, content: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is damaged or cut short.") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_FILE_BYTES / 1e6:,.0f} MB, the limit for a file.")
    return content
