"""The workbook layout of the MATLAB SystemicRisk toolbox (Belluzzo): one sheet a table, dates in the first column."""

import datetime as dt
import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from data.dataset import Crisis, Dataset
from data.errors import InputError
from data.limits import MAX_UNPACKED_BYTES, check_file_size, check_shape

Rows = list[list[Any]]

_OPTIONAL_TABLES = {
    "capitalizations": "market_caps",
    "assets": "assets",
    "equity": "equity",
    "separate accounts": "separate_accounts",
    "state variables": "state_variables",
}


def read_workbook(name: str, content: bytes) -> Dataset:
    """Only the Shares sheet is required; its first series is the market."""
    sheets = _sheets(name, content)
    if "shares" not in sheets:
        raise InputError(f"{name} has no sheet named Shares, which must hold the prices.", "data")
    prices = _dated_table(f"{name}, sheet Shares", sheets["shares"])
    tables: dict[str, Any] = {
        table: _dated_table(f"{name}, sheet {sheet.title()}", sheets[sheet])
        for sheet, table in _OPTIONAL_TABLES.items()
        if sheet in sheets
    }
    return Dataset(
        name=name,
        series=prices,
        market=prices.columns[0],
        groups=_groups(f"{name}, sheet Groups", sheets.get("groups", []), list(prices.columns[1:])),
        crises=_crises(f"{name}, sheet Crises", sheets.get("crises", [])),
        source=f"The file {name}",
        **tables,
    )


def _sheets(name: str, content: bytes) -> dict[str, Rows]:
    check_file_size(name, len(content))
    wanted = {"shares", "groups", "crises", *_OPTIONAL_TABLES}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:.0f} GB.", "data")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            key: book.get_sheet_by_name(sheet).to_python()
            for sheet in book.sheet_names
            if (key := sheet.strip().lower()) in wanted
        }
    except (zipfile.BadZipFile, CalamineError) as error:
        raise InputError(f"{name} cannot be read as an Excel workbook (.xlsx).", "data") from error


def _dated_table(place: str, rows: Rows) -> pd.DataFrame:
    if len(rows) < 2 or len(rows[0]) < 2:
        raise InputError(f"{place} needs a header row, a date column and at least one series.", "data")
    check_shape(place, len(rows) - 1, len(rows[0]) - 1)
    names = [str(cell).strip() for cell in rows[0][1:]]
    dates = [_date(f"{place}, row {number}", row[0]) for number, row in enumerate(rows[1:], 2)]
    values = np.full((len(dates), len(names)), np.nan)
    for index, row in enumerate(rows[1:]):
        for column, cell in enumerate(row[1:]):
            if type(cell) in (float, int):
                values[index, column] = cell
            elif cell != "":
                raise InputError(f"{place}, row {index + 2}, column {names[column]}: {cell!r} is no number.", "data")
    return pd.DataFrame(values, index=pd.DatetimeIndex(dates, name="date"), columns=names).sort_index()


def _date(place: str, cell: Any) -> dt.date:
    if isinstance(cell, dt.date):
        return dt.date(cell.year, cell.month, cell.day)
    if quarter := re.fullmatch(r"Q([1-4]) (\d{4})", str(cell).strip()):
        return pd.Period(year=int(quarter[2]), quarter=int(quarter[1]), freq="Q").end_time.date()
    raise InputError(f"{place}: {cell!r} is neither a date nor a quarter such as Q4 2001.", "data")


def _groups(place: str, rows: Rows, firms: list[str]) -> dict[str, str]:
    """Each row names a group and, in its last column, counts the consecutive firms that belong to it."""
    if len(rows) < 2:
        return {}
    counts = [row[-1] for row in rows[1:]]
    if not all(type(count) in (float, int) and count >= 0 and count % 1 == 0 for count in counts):
        raise InputError(f"{place}: the last column must hold each group's number of firms.", "data")
    if sum(counts) != len(firms):
        raise InputError(f"{place} counts {sum(counts):.0f} firms, but there are {len(firms)}.", "data")
    names = [str(row[0]).strip() for row in rows[1:] for _ in range(int(row[-1]))]
    return dict(zip(firms, names, strict=True))


def _crises(place: str, rows: Rows) -> tuple[Crisis, ...]:
    if rows and len(rows[0]) < 3:
        raise InputError(f"{place} needs the columns Name, Start Date and End Date.", "data")
    return tuple(
        Crisis(str(row[0]).strip(), _date(f"{place}, row {number}", row[1]), _date(f"{place}, row {number}", row[2]))
        for number, row in enumerate(rows[1:], 2)
    )
