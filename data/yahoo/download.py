"""A dataset from Yahoo Finance, in the currency of its market index."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pandas as pd

from data.calendars import on_market_days
from data.dataset import Dataset
from data.errors import InputError
from data.importing import Imported
from data.samples.us_stocks import SP500_CRISES
from data.yahoo.arrivals import Arrivals
from data.yahoo.boundary import OfflineError, RateLimitedError, Yahoo
from data.yahoo.presets import FORMER_SYMBOLS, PRESETS
from data.yahoo.query import Query
from data.yahoo.repairs import SHARE_COUNT_DAYS, SUBUNITS, as_of, in_whole_units, shares_of_today

_BOOKS = ("liabilities", "assets", "equity")
_RATE_DAYS = 7
_MILLION = 1e6


def download(
    name: str, query: Query, report: Callable[[float, str], None] = lambda *_: None, earlier: Dataset | None = None
) -> Imported:
    """If Yahoo stops answering, the firms so far are returned with a warning, and asking again fetches only the rest.

    What an `earlier` version holds and Yahoo no longer sends, such as old balance sheets, is kept.
    """
    done = 0.0
    arrivals = Arrivals(Yahoo(lambda text: report(done, text)), query.start)
    report(0, f"Fetching {query.market}")
    firms = _Firms(arrivals, query)
    warnings = []
    for position, symbol in enumerate(query.tickers):
        done = (position + 1) / (len(query.tickers) + 1)
        report(done, f"Fetching {symbol}, {position + 1} of {len(query.tickers)}")
        try:
            firms.add(symbol)
        except (OfflineError, RateLimitedError) as error:
            if len(firms.tables["series"]) == 1:
                raise
            waiting = ", ".join(list(query.tickers)[position:])
            warnings.append(f"{error} Not fetched yet: {waiting}. What has arrived is kept; a refresh gets the rest.")
            break
    else:
        arrivals.forget()
    if len(firms.tables["series"]) == 1:
        raise InputError(" ".join(firms.warnings()), "tickers")
    tables: dict[str, Any] = {key: pd.DataFrame(columns).sort_index() for key, columns in firms.tables.items()}
    notes = [f"The market is {query.market}. Prices are adjusted for splits and dividends; market caps are not."]
    unit = f"{firms.currency} m"
    if earlier is not None:
        tables, kept = _with_earlier(tables, earlier, unit)
        notes += [f"The earlier prices of {', '.join(kept)} were kept."] * bool(kept)
    tables["series"], dropped = on_market_days(tables["series"], query.market, returns=False)
    if dropped:
        notes.append(
            f"Days without a value for {query.market} ({dropped:,}) were left out; moves on them count next day."
        )
    if converted := [currency for currency in firms.rates if currency != firms.currency]:
        notes.append(f"Amounts in {', '.join(converted)} were converted to {firms.currency} at each day's rate.")
    if query.preset in PRESETS and (gone := PRESETS[query.preset].gone.split()):
        notes.append(f"{len(gone)} firms of the sample have since merged or failed, and are absent: {', '.join(gone)}.")
    dataset = Dataset(
        name=name,
        market=query.market,
        groups={symbol: group for symbol, group in query.tickers.items() if group and symbol in tables["series"]},
        crises=SP500_CRISES if query.market == "^GSPC" else (),
        unit=unit,
        source=f"Yahoo Finance through yfinance, {dt.datetime.now(dt.UTC):%Y-%m-%d}; for personal and research use",
        **tables,
    )
    return Imported(dataset, "prices", notes, warnings + firms.warnings())


class _Firms:
    """Collects each table's columns, in the market's currency."""

    def __init__(self, arrivals: Arrivals, query: Query) -> None:
        self._arrivals = arrivals
        self._start = query.start
        self._remarks: dict[str, list[str]] = defaultdict(list)
        self.rates: dict[str, pd.Series] = {}
        index, currency = arrivals.quotes(query.market)
        if (index["adjusted"] > 0).sum() < 2 or not currency:
            raise InputError(f"Yahoo Finance has no prices for the market index {query.market}.", "market")
        self.currency = SUBUNITS.get(currency, currency)
        self.tables: dict[str, dict[str, pd.Series]] = defaultdict(dict)
        self.tables["series"][query.market] = in_whole_units(index["adjusted"], currency)[0]

    def warnings(self) -> list[str]:
        return [f"{remark}: {', '.join(symbols)}." for remark, symbols in self._remarks.items()]

    def add(self, name: str) -> None:
        """All of a firm's columns, or none if Yahoo stops answering half-way."""
        remarks: list[str] = []
        for table, column in self._columns(name, remarks).items():
            if column.notna().any():
                self.tables[table][name] = column.dropna()
        for remark in remarks:
            self._remarks[remark].append(name)

    def _columns(self, symbol: str, remarks: list[str]) -> dict[str, pd.Series]:
        quotes, quoted_in = self._arrivals.quotes(symbol)
        if quotes.empty and symbol in FORMER_SYMBOLS:
            symbol = FORMER_SYMBOLS[symbol]
            quotes, quoted_in = self._arrivals.quotes(symbol)
        adjusted, mended = in_whole_units(quotes["adjusted"], quoted_in)
        if len(adjusted) < 2:
            remarks.append("Yahoo Finance has no prices, so the symbol is delisted or mistyped")
            return {}
        prices = self._converted(adjusted, quoted_in)
        if prices.count() < 2:
            remarks.append(f"Left out, for want of a rate from {quoted_in or 'an unknown currency'} to {self.currency}")
            return {}
        remarks += ["Prices that jumped between pence and pounds, or the like, were mended"] * bool(mended)
        remarks += ["Adjusted prices below zero were left out"] * bool((quotes["adjusted"] < 0).any())
        counts, books = self._arrivals.share_counts(symbol), self._arrivals.balance_sheets(symbol)
        profile = self._arrivals.profile(symbol)

        # Dividends lower the adjusted price of every earlier day, but not what the firm was worth on it.
        close = in_whole_units(quotes["close"], quoted_in)[0]
        shares = shares_of_today(counts if (counts > 0).any() else books["shares"], quotes["split"])
        caps = (close * as_of(shares, close.index, SHARE_COUNT_DAYS)).dropna()
        if caps.empty:
            remarks.append("No share counts, and so no market caps")
        elif caps.index[-1] == close.index[-1] and (stated := profile.get("marketCap")):
            scale = stated / caps.iloc[-1]
            if 1.15 < max(scale, 1 / scale) < 30:
                caps *= scale
                remarks.append("Market caps were scaled to Yahoo's latest one, as the counts miss a class of shares")
        columns = {"series": prices, "market_caps": self._converted(caps, quoted_in) / _MILLION}

        books["liabilities"] = books["liabilities"].fillna(books["assets"] - books["equity"])
        if not books["liabilities"].notna().any():
            remarks.append("No balance sheets")
        elif not (reported_in := profile.get("financialCurrency")):
            remarks.append("Balance sheets were left out, since Yahoo does not give their currency")
        else:
            columns |= {book: self._converted(books[book], reported_in) / _MILLION for book in _BOOKS}
            if not columns["liabilities"].notna().any():
                remarks.append(f"Balance sheets were left out, for want of a rate from {reported_in}")
        return columns

    def _converted(self, amounts: pd.Series, currency: str) -> pd.Series:
        """NaN on days without a rate."""
        currency = SUBUNITS.get(currency, currency)
        if currency == self.currency or not currency:
            return amounts if currency else amounts.iloc[:0]
        if currency not in self.rates:
            # Balance sheets reach back four years, whatever the start.
            start = min(self._start, f"{dt.date.today().year - 6}-01-01")
            rates = self._arrivals.quotes(f"{currency}{self.currency}=X", start)[0]["close"]
            self.rates[currency] = rates[rates > 0]
        return amounts * as_of(self.rates[currency], amounts.index, _RATE_DAYS)


def _with_earlier(tables: dict[str, Any], earlier: Dataset, unit: str) -> tuple[dict[str, Any], list[str]]:
    """Amounts are joined date by date. Adjusted prices are not, since each dividend rescales all before it."""
    if earlier.unit != unit:
        raise InputError(f"Yahoo now gives {earlier.name} in {unit}, not {earlier.unit}. Add it anew.")
    prices, old = tables["series"], earlier.series
    # Yahoo cuts a delisted firm's history down to its last few days.
    kept = [name for name in old if name not in prices or prices[name].count() < old[name].count() / 2]
    merged = {"series": prices.drop(columns=kept, errors="ignore").join(old[kept], how="outer") if kept else prices}
    for key in ("market_caps", *_BOOKS):
        new, before = tables.get(key), getattr(earlier, key)
        if new is not None or before is not None:
            merged[key] = before if new is None else new if before is None else new.combine_first(before)
    return merged, kept
