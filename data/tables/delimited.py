"""CSV and its kin: commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from data.errors import InputError
from data.limits import check_grid
from data.tables.cells import is_missing
from data.tables.numbers import is_number

_DELIMITERS = "\t;|,"
_ONE_COLUMN = "\x1f"


def split_rows(name: str, text: str) -> tuple[list[list[str]], str]:
    """The rows, which may differ in length, and the delimiter."""
    text = text.rstrip("\x1a\x00")
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|[\[{]\s*[\"{\[])", text[:200], re.IGNORECASE):
        raise InputError(f"{name} is a web page, XML or JSON. Save it as CSV or as an Excel workbook.")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text[:400_000])
    lines = max(text.count("\n"), text.count("\r"))
    check_grid(name, lines, text.count(delimiter) // max(lines, 1))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(f"{name}, row {reader.line_num}: a quotation mark before here is never closed.") from error
    if rows and rows[-1] and text.count('"') % 2 and rows[-1][-1].strip().count("\n"):
        raise InputError(f"{name}, row {len(rows)}: a quotation mark is never closed.")
    return rows, delimiter


def _delimiter(sample: str) -> str:
    """The first that splits most lines alike. The comma comes last, since it also stands inside numbers."""
    lines = [line for line in islice(io.StringIO(sample, newline=""), 200) if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    shares = {}
    for delimiter in _DELIMITERS:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
        except csv.Error:
            continue
        if split := Counter(width for width in widths if width > 1):
            shares[delimiter] = split.total() / len(widths)
    if not shares:
        return _ONE_COLUMN
    best = next(delimiter for delimiter, share in shares.items() if share >= 0.7 * max(shares.values()))
    if best == ",":
        # One column of decimal commas, under a header that has no comma.
        words = [line for line in lines if not (is_number(line) or is_missing(line))]
        if words and len(words) < len(lines) / 2 and "," not in words[0] + words[-1]:
            return _ONE_COLUMN
    return best
