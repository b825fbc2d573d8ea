"""A stand-in for `yfinance.Ticker`. Its frames and errors are shaped as yfinance 1.9's source shapes them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import yfinance
from yfinance.exceptions import YFException, YFRateLimitError, YFTzMissingError
from yfinance.utils import empty_df

from data.yahoo import boundary

DAYS = pd.bdate_range("2021-01-04", "2023-06-30")
QUARTERS = pd.to_datetime(["2023-03-31", "2022-12-31", "2022-09-30", "2022-06-30", "2022-03-31"])
YEARS = pd.to_datetime(["2022-12-31", "2021-12-31"])


def walk(seed, start=50.0):
    market = np.random.default_rng(0).normal(0, 0.01, len(DAYS))
    return pd.Series(start * np.exp(np.cumsum(market + np.random.default_rng(seed).normal(0, 0.01, len(DAYS)))), DAYS)


@dataclass
class Listing:
    """`close` is adjusted for splits, as Yahoo's is. `shares` are as reported at the time."""

    close: pd.Series
    currency: str = "USD"
    zone: str = "America/New_York"
    dividend_factor: float | pd.Series = 1.0
    splits: dict = field(default_factory=dict)
    shares: list | None = field(default_factory=lambda: [(str(day.date()), 1e9) for day in DAYS[::60]])
    liabilities: float | None = 5e11
    quarters: pd.DatetimeIndex = field(default_factory=lambda: QUARTERS)
    info: dict = field(default_factory=lambda: {"financialCurrency": "USD"})
    multi_level: bool = False


class FakeYahoo:
    """`trouble(symbol)` may raise before any answer. `calls` lists (symbol, method)."""

    def __init__(self, monkeypatch):
        self.listings = {"^GSPC": Listing(walk(0, 4000)), "AAA": Listing(walk(1)), "BBB": Listing(walk(2))}
        self.calls = []
        self.trouble = lambda symbol: None
        self.empty_when_dead = False
        monkeypatch.setattr(yfinance, "Ticker", lambda symbol: _Ticker(self, symbol))
        monkeypatch.setattr(boundary, "BACK_OFF_SECONDS", (0, 0))

    def limit(self, *symbols):
        def trouble(symbol):
            if symbol in symbols:
                raise YFRateLimitError

        self.trouble = trouble


class _Ticker:
    def __init__(self, yahoo, symbol):
        self._yahoo, self._symbol, self._listing = yahoo, symbol, yahoo.listings.get(symbol)

    def _call(self, method):
        self._yahoo.calls.append((self._symbol, method))
        self._yahoo.trouble(self._symbol)
        return self._listing

    def history(self, start=None, end=None, actions=True, auto_adjust=True, timeout=10):
        listing = self._call("history")
        if listing is None:
            if self._yahoo.empty_when_dead:
                return empty_df()
            raise YFTzMissingError(self._symbol)
        adjusted = listing.close * listing.dividend_factor
        close = adjusted if auto_adjust else listing.close
        frame = pd.DataFrame({"Open": close, "High": close, "Low": close, "Close": close, "Adj Close": adjusted})
        frame = frame.drop(columns=["Adj Close"] * auto_adjust).assign(Volume=1000, Dividends=0.0)
        frame["Stock Splits"] = [float(listing.splits.get(str(day.date()), 0)) for day in frame.index]
        frame = frame.loc[start:].tz_localize(listing.zone).rename_axis("Date")
        if listing.multi_level:
            frame.columns = pd.MultiIndex.from_product([frame.columns, [self._symbol]], names=["Price", "Ticker"])
        return frame

    def get_history_metadata(self):
        return {"currency": self._listing.currency, "exchangeTimezoneName": self._listing.zone}

    def get_shares_full(self, start=None, end=None):
        listing = self._call("shares")
        if listing.shares is None:
            return None
        dates, counts = zip(*listing.shares, strict=True)
        return pd.Series(np.array(counts, np.int64), pd.to_datetime(dates).tz_localize(listing.zone)).sort_index()

    def get_balance_sheet(self, as_dict=False, pretty=False, freq="yearly"):
        listing = self._call(freq)
        if listing.liabilities is None:
            raise YFException("Empty fundamentals-timeseries result")
        rows = {
            "TotalEquityGrossMinorityInterest": 0.1 * listing.liabilities,
            "TotalLiabilitiesNetMinorityInterest": listing.liabilities,
            "TotalAssets": 1.1 * listing.liabilities,
        }
        return pd.DataFrame(dict.fromkeys(YEARS if freq == "yearly" else listing.quarters, rows))

    def get_info(self):
        return self._call("info").info
