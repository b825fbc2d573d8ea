"""Chains in files: calls and puts side by side, as in CBOE's quote table, or one option a row."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from data.errors import InputError
from data.option_chains.chain import DAYS_A_YEAR, Chain
from data.tables import ReadOptions, Table, header_key, read_table
from data.tables.dates import date_readings

_STRIKE = ("strike", "strike price", "exercise price", "k")
_EXPIRY = ("expiry", "expiration", "expiration date", "expiry date", "expire date", "exdate", "maturity date")
_YEARS = ("maturity", "years", "time to maturity", "t")
_DAYS = ("days", "dte", "days to expiry", "days to expiration")
_DATE = ("date", "quote date", "trade date", "data date", "as of", "valuation date")
_SPOT = ("spot", "underlying price", "underlying last", "underlying close", "stock price", "index level", "underlying")
_TYPE = ("type", "option type", "cp flag", "call put", "put call", "right", "kind", "cp")
_SYMBOL = ("contract symbol", "option symbol", "symbol", "contract", "contract name")
_BID, _ASK = ("bid", "best bid", "bid price", "bid eod"), ("ask", "offer", "best offer", "ask price", "ask eod")
_MID = ("mid", "mid price", "price", "option price", "premium")
_KINDS = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}
_OCC_SYMBOL = re.compile(r"([A-Z][A-Z0-9.]*?) *\d{6}([CP])\d{8}")


def read_chain(
    name: str,
    content: bytes,
    options: ReadOptions | None = None,
    date: dt.date | None = None,
    field: str | None = "chain",
) -> Chain:
    """`date` dates the quotes of a file without a date column, whatever its heading or name says."""
    table = read_table(name, content, options, expect=[*_STRIKE[:3], *_EXPIRY, *_BID, *_ASK], field=field)
    strike = table.require(*_STRIKE)
    strikes, notes = table.numbers(strike, required=True), []
    if (strikes <= 0).any():
        raise table.error("a strike must be above 0.", int((strikes <= 0).argmax()), strike)
    if table.find("exdate") is not None and table.find("best offer") is not None:
        strikes = strikes / 1000
        notes.append(f"{name} has OptionMetrics' columns, so its strikes were divided by 1,000.")
    dates = _dates(table, date, notes)
    shared = {"date": dates, "expiry": _expiries(table, dates), "strike": strikes, "spot": _spots(table)}
    quotes = pd.concat([pd.DataFrame(shared | side) for side in _sides(table)], ignore_index=True)
    columns = ["date", "expiry", "root", "strike", "call", "bid", "ask", "spot"]
    stated, warnings = _heading_date(table) or _named_date(table.place), []
    if date and stated and date != stated and table.find(*_DATE) is None:
        warnings.append(f"The quotes are taken to be of {date}, as asked, though {name} says {stated}.")
    return Chain(name, quotes[columns], (*table.notes, *notes), tuple(warnings))


def _sides(table: Table) -> list[dict[str, object]]:
    """The root, kind, bid and ask of every row: once for one option a row, twice for a call and a put."""
    if len(table.find_all(*_BID)) == len(table.find_all(*_ASK)) == 2:
        labels = [table.find("calls", "call"), table.find("puts", "put")]
        calls_first = labels[0] is None or labels[1] is None or labels[0] < labels[1]
        roots = _roots(table, labels[0])
        return [
            {"root": roots, "call": call, "bid": _prices(table, bid), "ask": _prices(table, ask)}
            for call, bid, ask in zip(
                (calls_first, not calls_first), table.find_all(*_BID), table.find_all(*_ASK), strict=True
            )
        ]
    symbol = table.find(*_SYMBOL)
    roots = _roots(table, symbol)
    if table.find(*_BID, *_ASK, *_MID) is not None:
        return [{"root": roots, "call": _kinds(table, symbol), **_quote(table, _BID, _ASK, _MID)}]
    sides: list[dict[str, object]] = []
    for word in ("call", "put"):
        bid, ask, mid = ((f"{word} {part}", f"{word[0]} {part}", f"{part} {word}") for part in ("bid", "ask", "price"))
        if table.find(*bid, *ask, *mid, word) is not None:
            sides.append({"root": roots, "call": word == "call", **_quote(table, bid, ask, (*mid, word))})
    if not sides:
        raise table.error("it needs columns named bid and ask, or one named price.")
    return sides


def _quote(table: Table, bid: tuple[str, ...], ask: tuple[str, ...], mid: tuple[str, ...]) -> dict[str, np.ndarray]:
    if table.find(*bid, *ask) is None:
        bid = ask = mid
    return {"bid": _prices(table, table.require(*bid)), "ask": _prices(table, table.require(*ask))}


def _prices(table: Table, column: int) -> np.ndarray:
    prices = table.numbers(column)
    if (prices < 0).any():
        raise table.error("a price cannot be negative.", int((prices < 0).argmax()), column)
    return prices


def _roots(table: Table, symbol: int | None) -> list[str]:
    if (root := table.find("root")) is not None:
        return table.texts(root)
    symbols = [""] * len(table) if symbol is None else table.texts(symbol)
    return [found[1] if (found := _OCC_SYMBOL.fullmatch(text.upper())) else "" for text in symbols]


def _kinds(table: Table, symbol: int | None) -> list[bool]:
    if table.find(*_TYPE) is None and symbol is not None:
        column = symbol
        words = [found[2] if (found := _OCC_SYMBOL.fullmatch(text.upper())) else text for text in table.texts(symbol)]
    else:
        column = table.require(*_TYPE)
        words = table.texts(column)
    for row, word in enumerate(words):
        if word.lower() not in _KINDS:
            raise table.error(f"{word[:40]!r} does not say whether this is a call or a put.", row, column)
    return [_KINDS[word.lower()] for word in words]


def _expiries(table: Table, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    column = table.find(*_EXPIRY, *_DAYS, *_YEARS)
    if column is None or column in table.find_all(*_EXPIRY) or table.holds(column) != "numbers":
        return table.dates(table.require(*_EXPIRY, *_YEARS))
    days = table.numbers(column, required=True) * (1 if column in table.find_all(*_DAYS) else DAYS_A_YEAR)
    if (far := np.abs(days) > 50 * DAYS_A_YEAR).any():
        raise table.error("that is over 50 years. A column of days must be named days.", int(far.argmax()), column)
    return (dates + pd.to_timedelta(np.round(days * 86_400), unit="s")).as_unit("s")


def _dates(table: Table, given: dt.date | None, notes: list[str]) -> pd.DatetimeIndex:
    if (column := table.find(*_DATE)) is not None:
        return table.dates(column)
    day = given or _heading_date(table)
    if day is None and (day := _named_date(table.place)):
        notes.append(f"The quotes' date, {day}, was taken from the name of the file or its sheet.")
    if day is None:
        raise InputError(f"{table.place} does not say when it was quoted. Give the date.", "date")
    return pd.DatetimeIndex([day] * len(table)).as_unit("s")


def _heading_date(table: Table) -> dt.date | None:
    """CBOE writes `Date: April 1, 2022 at 4:15 PM EDT`, and once wrote `Apr 01 2022 @ 16:15 ET`."""
    for row in table.heading[:-1]:
        if found := re.match(r"(?:date: *(.+?)(?: at |$)|(.+?) @ )", " ".join(filter(None, row[:2])), re.IGNORECASE):
            for text in (found[1] or found[2], row[0].partition(":")[2]):
                if isinstance(day := date_readings(text), dt.date):
                    return day
    return None


def _named_date(place: str) -> dt.date | None:
    days = set()
    for year, _, month, day in re.findall(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)", place):
        with suppress(ValueError):
            days.add(dt.date(int(year), int(month), int(day)))
    return days.pop() if len(days) == 1 else None


def _spots(table: Table) -> np.ndarray | float:
    for column in (table.find(name) for name in _SPOT):
        if column is not None and table.holds(column) == "numbers":
            spots = table.numbers(column)
            if (spots <= 0).any():
                raise table.error("the spot must be above 0.", int((spots <= 0).argmax()), column)
            return spots
    for row in table.heading[:-1]:
        for cell, following in zip(row, [*row[1:], ""], strict=True):
            label, _, text = cell.partition(":")
            # An older heading has the index's name in brackets, and then its level.
            labelled = header_key(label) in ("last", "spot") or (cell is row[0] and cell.endswith(")"))
            if labelled and re.fullmatch(r"[1-9]\d*(\.\d+)?", number := text.strip() or following):
                return float(number)
    return np.nan
